"""A request as the engine sees it: checked, parsed, and never changed."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Lookup, Stored
from nearmatch.assessment.verdict import Fix
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.pins import Pins, pin
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.cypher.volatility import is_volatile
from nearmatch.diagnosis.expectations import Wanted
from nearmatch.diagnosis.scope import Scope
from nearmatch.rules.costs import Rules, exact_cost
from nearmatch.rules.rule import Confidence
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.search.paths.conjuncts import MarkedQuery
from nearmatch_client import protocol
from nearmatch_client.values import decode_entries

_APPLIED: Mapping[protocol.When, tuple[Confidence, ...]] = {
    "if_sure": (Confidence.SURE,),
    "if_likely": (Confidence.SURE, Confidence.LIKELY),
    "never": (),
}
"""For each `when` that asks for one table, the confidences of the fixes that may supply it."""


class Accepted(NamedTuple):
    """A plain query. It has its columns once Neo4j has planned it."""

    columns: tuple[str, ...] = ()


class Marked(NamedTuple):
    """A query with marked paths. The request's `query` is their skeleton."""

    paths: MarkedQuery
    columns: tuple[str, ...] = ()


class Refused(NamedTuple):
    """A query that Neo4j has refused. It is admitted only to be assessed."""

    error: CypherSyntaxError


class Failed(NamedTuple):
    """A plain query that has failed as it ran."""

    error: QueryFailedError
    columns: tuple[str, ...]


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
    keeps_params: bool = False
    expected: tuple[Wanted, ...] = ()
    is_assessed: bool = False
    """Whether its client gets an assessment."""
    status: Accepted | Marked | Refused | Failed = Accepted()  # noqa: RUF009 (frozen)

    @property
    def columns(self) -> tuple[str, ...]:
        return () if isinstance(self.status, Refused) else self.status.columns

    @property
    def may_get_a_fix(self) -> bool:
        return self.is_assessed and not isinstance(self.status, Marked)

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

    def analysed(self, schema: SchemaGraph, stored: Mapping[Lookup, Stored]) -> AnalysedQuery:
        """Return the query as read against a graph, within the request's scope."""
        params = decode_entries(self.wire_params)
        return AnalysedQuery(
            self.query,
            schema,
            params,
            stored,
            pins=self.pins,
            keeps_params=self.keeps_params,
        )

    @property
    def wants_one_table(self) -> bool:
        return self.options.when in _APPLIED

    @property
    def may_apply_a_fix(self) -> bool:
        """Whether the rows of a fix may take the place of the query's own."""
        is_allowed = self.may_get_a_fix and self.options.max_rewrites != 0
        return is_allowed and bool(_APPLIED.get(self.options.when))

    def applies(self, fix: Fix) -> bool:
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
