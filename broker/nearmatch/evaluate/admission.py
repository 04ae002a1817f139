"""Decide whether a request may run, and say why not."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from nearmatch.cypher.guard import guard
from nearmatch.cypher.parser import parse
from nearmatch.cypher.pins import Pins, find_text, pin
from nearmatch.cypher.revisions import origin_of, revise, settle
from nearmatch.cypher.similarity import spell_out
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.edits.table import Rules, price
from nearmatch.errors import InvalidRequestError, NearmatchError
from nearmatch.graph.database import Database
from nearmatch.graph.values import to_parameters
from nearmatch.regular.conjuncts import Marked
from nearmatch.regular.marking import read_marked
from nearmatch.settings import Settings
from nearmatch.text import line_and_column
from nearmatch_client import protocol

logger = logging.getLogger(__name__)

SHORT_TEXT = 2000
_parse_again = lru_cache(maxsize=256)(parse)
"""Dashboards and applications send the same few texts again and again."""


@dataclass(frozen=True)
class Admitted:
    """A request that the broker has no objection to. Neo4j may yet have one."""

    query: Query
    rules: Rules
    pins: Pins
    params: Mapping[str, Any]
    marked: Marked | None = None
    """If there is one, `query` is its skeleton."""

    async def check(self, database: Database) -> list[str]:
        """Return the columns. Raise unless Neo4j plans it as a read."""
        # Neo4j will not EXPLAIN a PROFILE. Blanks keep every position as it is.
        blanks = (Splice(m.start, m.end, " " * (m.end - m.start)) for m in self.query.modes)
        try:
            return await database.check(apply(self.query.text, blanks), self.params)
        except NearmatchError as error:
            if error.offset is not None:
                place = min(error.offset, len(self.query.text))
                is_ours = self.marked and self.marked.is_rdf
                error.offset = None if is_ours else origin_of(self.query, Span(place, place)).start
            raise


def admit(request: protocol.Question | protocol.Why, settings: Settings) -> Admitted:
    options = request.options or protocol.Options()
    rules = price(options.profile, options.costs)
    params, is_why = to_parameters(request.params or {}), isinstance(request, protocol.Why)
    if not isinstance(request, protocol.Why) and request.language == "sparql":
        from nearmatch.regular.sparql import read_sparql  # rdflib takes long to load.

        return _admit_marked(read_sparql(request.text), options, settings, params)
    written = (_parse_again if len(request.text) <= SHORT_TEXT else parse)(request.text)
    if len(written.tokens) == 1:
        raise InvalidRequestError("The query is empty.")
    splices = list(spell_out(written))
    query = revise(written, settle(written, splices)) if splices else written
    if marked := read_marked(query, request.text):
        if is_why:
            raise InvalidRequestError("why takes no marked path.")
        return _admit_marked(marked, options, settings, params)
    guard(written, settings.allow)
    return Admitted(query, rules, _pins(written, options.pin, settings.pin), params)


def _admit_marked(
    marked: Marked, options: protocol.Options, settings: Settings, params: Mapping[str, Any]
) -> Admitted:
    if marked.is_rdf:
        query = parse(marked.whole([branch.skeleton.text for branch in marked.branches]))
    else:
        # What is taken out of the skeleton runs too.
        guard(written := parse(marked.text), settings.allow)
        query = marked.branches[0].skeleton
        pins = _pins(written, options.pin, settings.pin)
        for span in (conjunct.span for conjunct in marked.branches[0].conjuncts):
            if not pins.allow([Splice(*span)]):
                raise InvalidRequestError(
                    "A marked path may not hold a pinned part.", offset=span.start
                )
    return Admitted(query, Rules(()), Pins(), params, marked)


def describe(error: Exception, text: str = "") -> protocol.Error:
    """The event for a failure of the query `text`. An unforeseen one goes to the log instead."""
    if not isinstance(error, NearmatchError):
        logger.error("An operation failed", exc_info=error)
        error = NearmatchError("The broker failed. Its log has the details.")
    line = column = None
    if error.offset is not None:
        line, column = line_and_column(text, error.offset)
    return protocol.Error(
        code=error.code,
        message=str(error),
        retryable=error.retryable,
        retry_after=error.retry_after,
        line=line,
        column=column,
    )


def _pins(query: Query, asked: Iterable[str | protocol.Part], standing: Iterable[str]) -> Pins:
    """A user's pin that holds nothing is refused: they would think a part safe that is not."""
    spans = [span for text in standing for span in find_text(query, text)]
    for part in asked:
        if isinstance(part, str):
            found = find_text(query, part)
        else:
            found = [Span(part.start, part.end)] if part.start < part.end <= len(query.text) else []
        if not found:
            raise InvalidRequestError(f"The pin {part!r} matches no part of the query.")
        spans += found
    return pin(query, spans)
