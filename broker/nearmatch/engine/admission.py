"""Decide whether a request may run. Every query comes in through `admit`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from nearmatch.config.settings import Settings
from nearmatch.cypher.functions import UNASKED, Functions
from nearmatch.cypher.input import pasting
from nearmatch.cypher.input.allow_list import AllowList
from nearmatch.cypher.input.guard import NewSyntaxError, guard
from nearmatch.cypher.input.limits import check_length, check_parts, parse_within_bounds
from nearmatch.cypher.input.mistakes import check_one_statement, explain
from nearmatch.cypher.input.sim import spell_out
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.origins import origin_of
from nearmatch.cypher.parser import parse
from nearmatch.cypher.pins import MAX_PLACES, Finder, Pins, pin
from nearmatch.cypher.revisions import settle
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.edits.table import Rules, price
from nearmatch.engine.sizes import check_options, check_parameters
from nearmatch.graph.database import Database
from nearmatch.graph.values import to_parameters
from nearmatch.runtime.errors import CypherSyntaxError, InvalidRequestError, NotReadOnlyError
from nearmatch.search.paths.conjuncts import Marked
from nearmatch.search.paths.marking import read_marked
from nearmatch_client import protocol

Request = protocol.Question | protocol.Why

SHORT_TEXT = 2000
"""What is worked out of such a text is kept, since applications send the same few again."""


class Plain(NamedTuple):
    source: Source
    query: Query


@dataclass(frozen=True)
class Admitted:
    """A request that the broker has no objection to. Neo4j may yet have one."""

    source: Source
    query: Query
    rules: Rules
    params: Mapping[str, Any]
    pins: Pins = Pins()  # noqa: RUF009 (frozen)
    focus: tuple[Span, ...] = ()
    marked: Marked | None = None
    """If there is one, `query` is its skeleton."""
    refusal: NewSyntaxError | None = None
    """The guard's objection, if it stands only where Neo4j knows the query's syntax."""

    async def check(self, database: Database, owner: object = None) -> list[str]:
        """Return the columns. Raise unless Neo4j plans it as a read."""
        query = self.query
        # Neo4j will not EXPLAIN a PROFILE. Blanks keep every position as it is.
        blanks = (Splice(*mode.span, " " * mode.span.size) for mode in query.modes)
        with self.source.placing_errors():
            try:
                columns = await database.check(apply(query.text, blanks), self.params, owner)
            except NotReadOnlyError as error:
                raise self.refusal or error from None
            except CypherSyntaxError as error:
                told = explain(query, error)
                if self.marked and self.marked.is_rdf:
                    told.offset = None
                elif told.offset is not None:
                    place = min(told.offset, len(query.text))
                    told.offset = origin_of(query, Span(place, place)).start
                raise told from None
            if self.refusal:
                raise self.refusal
            return columns


async def learn_functions(request: Request, database: Database) -> Functions:
    """Return what is known of the server's functions, having asked about the query's own."""
    known = database.functions.known
    if _is_sparql(request):
        return known
    return await database.functions.covering(read_cypher(request.text, known).query)


def admit(request: Request, settings: Settings, functions: Functions = UNASKED) -> Admitted:
    options = request.options or protocol.Options()
    check_length(request.text)
    check_options(options)
    check_parameters(request.params or {})
    rules, params = price(options.profile, options.costs), to_parameters(request.params or {})
    if _is_sparql(request):
        return _admit_sparql(request.text, options, params)

    cleaned = read_cypher(request.text, functions)
    source, query = _spelt_out(cleaned)
    pinned = _pinned(cleaned, options.pin, settings.pin)
    with source.placing_errors():
        refusal = _guard(query, AllowList(settings.allow, functions))
        check_one_statement(query)
        pins = pin(query, map(source.inward, pinned))
        if marked := read_marked(query):
            if isinstance(request, protocol.Why):
                raise InvalidRequestError("why takes no marked path.")
            skeleton = _skeleton(marked, pins)
            return Admitted(source, skeleton, Rules(()), params, marked=marked, refusal=refusal)
    focus = tuple(source.inward(Span(part.start, part.end)) for part in options.focus)
    return Admitted(source, query, rules, params, pins, focus, refusal=refusal)


def _guard(query: Query, allowed: AllowList) -> NewSyntaxError | None:
    """Raise the guard's refusal, or return it if Neo4j must first be asked about the syntax."""
    try:
        guard(query, allowed)
    except NewSyntaxError as refusal:
        return refusal
    return None


def _is_sparql(request: Request) -> bool:
    return not isinstance(request, protocol.Why) and request.language == "sparql"


def read_cypher(text: str, functions: Functions = UNASKED) -> Plain:
    """Tidy and parse a text of any size."""
    check_length(text)
    return (_read_short if len(text) <= SHORT_TEXT else _read_long)(text, functions)


def _read(text: str, functions: Functions) -> Plain:
    source = Source.of(text).revised(pasting.clean(text))
    with source.placing_errors():
        return Plain(source, parse_within_bounds(source.text, functions))


_read_short = lru_cache(maxsize=256)(_read)
_read_long = lru_cache(maxsize=1)(_read)
"""A request is read twice in a row: for the functions that it calls, and then to admit it."""


def _spelt_out(cleaned: Plain) -> Plain:
    with cleaned.source.placing_errors():
        splices = spell_out(cleaned.query)
    if not splices:
        return cleaned
    source = cleaned.source.revised(settle(cleaned.query, splices))
    with source.placing_errors():
        return Plain(source, parse_within_bounds(source.text, cleaned.query.functions))


def _admit_sparql(text: str, options: protocol.Options, params: Mapping[str, Any]) -> Admitted:
    from nearmatch.search.paths.sparql import read_sparql  # rdflib takes long to load.

    if options.pin:
        raise InvalidRequestError("A SPARQL query takes no pin. Only its marked patterns change.")
    source = Source.of(text).revised(pasting.clean(text, pasting.SPARQL))
    with source.placing_errors():
        marked = read_sparql(source.text)
    query = parse(marked.whole([branch.skeleton.text for branch in marked.branches]))
    return Admitted(source, query, Rules(()), params, marked=marked)


def _skeleton(marked: Marked, pins: Pins) -> Query:
    [branch] = marked.branches
    check_parts(branch.skeleton)
    for span in (conjunct.span for conjunct in branch.conjuncts):
        if not pins.allow([Splice(*span)]):
            raise InvalidRequestError(
                "A marked path may not hold a pinned part.", offset=span.start
            )
    return branch.skeleton


def _pinned(
    cleaned: Plain, asked: Iterable[str | protocol.Part], standing: Iterable[str]
) -> Iterator[Span]:
    """In the text as sent. A user's pin that holds nothing is refused, lest they trust it."""
    source, finder = cleaned.source, Finder(cleaned.query)
    for text in standing:
        yield from map(source.outward, finder.find(text))
    for part in asked:
        if isinstance(part, str):
            found = list(map(source.outward, islice(finder.find(part), MAX_PLACES + 1)))
        else:
            is_within = part.start < part.end <= len(source.sent)
            found = [Span(part.start, part.end)] if is_within else []
        if not found:
            raise InvalidRequestError(f"The pin {part!r:.200} matches no part of the query.")
        yield from found
