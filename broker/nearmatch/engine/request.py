"""A request as the engine sees it: checked, parsed, and never changed."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Lookup, Stored
from nearmatch.cypher.input.guard import NewSyntaxError
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.pins import Pins, pin
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.cypher.volatility import is_volatile
from nearmatch.diagnosis.scope import Scope
from nearmatch.edits.table import Rules, exact_cost
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.schema.reachability import Walker
from nearmatch.search.paths.conjuncts import MarkedQuery
from nearmatch_client import protocol
from nearmatch_client.values import decode_entries

_APPLIED: Mapping[protocol.When, tuple[protocol.Confidence, ...]] = {
    "if_sure": ("sure",),
    "if_likely": ("sure", "likely"),
    "never": (),
}
"""For each `when` that asks for one table, the confidences of the fixes that may supply it."""


@dataclass(frozen=True)
class AdmittedRequest:
    source: Source
    query: Query
    options: protocol.Options
    rules: Rules
    wire_params: Mapping[str, Any]
    """The parameters as the client sent them, which is the form that cache keys hold."""
    params: Mapping[str, Any]
    """The parameters as Neo4j's driver takes them."""
    pins: Pins = Pins()  # noqa: RUF009 (frozen)
    focus: tuple[Span, ...] = ()
    marked: MarkedQuery | None = None
    """The marked paths, if there are any. Admission then gives their skeleton as `query`."""
    refusal: NewSyntaxError | None = None
    """The guard's objection, if it stands only where Neo4j knows the query's syntax."""
    keeps_params: bool = False
    columns: tuple[str, ...] = ()
    """The query's columns, once Neo4j has planned it."""
    is_assessed: bool = False
    """Whether its client gets an assessment."""
    syntax_error: CypherSyntaxError | None = None
    """Why Neo4j has refused it, if it has. It is then admitted only to be assessed."""
    failure: QueryFailedError | None = None
    """Why it has failed as it ran, once it has."""

    @property
    def error(self) -> CypherSyntaxError | QueryFailedError | None:
        return self.syntax_error or self.failure

    @cached_property
    def scope(self) -> Scope:
        return Scope(self.query, self.pins, self.keeps_params)

    @cached_property
    def nearby_pins(self) -> Pins:
        """What no nearby query may change: the pins, and all that keeps it to the scope."""
        if not self.scope.conditions:
            return self.pins
        kept = pin(self.query, self.scope.parameters.kept_nearby())
        return replace(self.pins, spans=(*self.pins.spans, *kept.spans))

    def analysed(self, walker: Walker, stored: Mapping[Lookup, Stored]) -> AnalysedQuery:
        """Return the query as read against a graph, within the request's scope."""
        params = decode_entries(self.wire_params)
        return AnalysedQuery(
            self.query, walker, params, stored, pins=self.pins, keeps_params=self.keeps_params
        )

    @property
    def wants_one_table(self) -> bool:
        return self.options.when in _APPLIED

    @property
    def may_apply_a_fix(self) -> bool:
        """Whether the rows of a fix may take the place of the query's own."""
        is_allowed = self.is_assessed and not self.marked and self.options.max_rewrites != 0
        return is_allowed and bool(_APPLIED.get(self.options.when))

    def applies(self, fix: protocol.Fix) -> bool:
        return self.may_apply_a_fix and fix.confidence in _APPLIED[self.options.when]

    @property
    def wants_whole_fix(self) -> bool:
        """Whether a fix is sent alone and with all its rows, if it is sent."""
        return self.may_apply_a_fix or self.options.when == "if_wrong"

    @cached_property
    def is_volatile(self) -> bool:
        """Whether the query's rows can change while the data does not."""
        # `date($spec)` means today if that map has only a time zone.
        has_zone = any(isinstance(v, dict) and "timezone" in v for v in self.params.values())
        return has_zone or is_volatile(self.query)

    @property
    def max_cost(self) -> Decimal:
        return exact_cost(self.options.max_cost)

    @property
    def row_cap(self) -> int:
        """The most new rows to send of one rewrite."""
        return self.options.rows_per_rewrite or sys.maxsize

    @property
    def has_pattern(self) -> bool:
        """Whether the query is understood, asks for rows, and has a path to edit."""
        return self.query.has_answers and bool(self.query.pattern.paths)

    @property
    def can_afford_an_edit(self) -> bool:
        return self.has_pattern and self.rules.cheapest <= self.max_cost
