"""Decide whether a request may run. Every query comes in through `accept`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import chain, islice
from typing import Any, NamedTuple

from nearmatch.config.settings import Settings
from nearmatch.cypher.functions import UNASKED, Functions
from nearmatch.cypher.input import pasting
from nearmatch.cypher.input.allow_list import AllowList
from nearmatch.cypher.input.guard import NewSyntaxError, guard
from nearmatch.cypher.input.limits import (
    MAX_CHARACTERS,
    MAX_DEPTH,
    MAX_PARTS,
    check_length,
    check_parts,
    parse_within_bounds,
)
from nearmatch.cypher.input.mistakes import check_one_statement, explain
from nearmatch.cypher.input.sim import spell_out
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.parser import parse
from nearmatch.cypher.pins import MAX_PLACES, Finder, Pins, pin, within_limit
from nearmatch.cypher.revisions import settle
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.expectations import check_columns, read_expected
from nearmatch.engine.engine import Engine
from nearmatch.engine.request import Accepted, AdmittedRequest, Marked, Refused
from nearmatch.graph.database import Database
from nearmatch.graph.values import to_parameters
from nearmatch.rules.costs import price
from nearmatch.runtime.errors import (
    CypherSyntaxError,
    InvalidRequestError,
    NotReadOnlyError,
    QueryFailedError,
    TooLargeError,
)
from nearmatch.runtime.scheduler import Share
from nearmatch.search.paths.conjuncts import MarkedQuery
from nearmatch.search.paths.marking import read_marked
from nearmatch_client import protocol

Message = protocol.Question | protocol.Why

REFUSALS = (CypherSyntaxError, NotReadOnlyError, QueryFailedError, TooLargeError)
SHORT_TEXT = 2000
"""What is worked out of such a text is kept, since applications send the same few again."""
MAX_VALUES = 250_000
MIN_COST, MAX_COST = 1e-6, 1e6
"""Between these, sums of costs that differ still do so as JSON numbers."""


class ParsedText(NamedTuple):
    source: Source
    query: Query


class Admission(NamedTuple):
    request: AdmittedRequest
    objection: NewSyntaxError | None = None
    """The guard's refusal, if it stands only where Neo4j knows the query's syntax."""


async def accept(
    message: Message,
    engine: Engine,
    share: Share,
    before_planning: Callable[[AdmittedRequest], None] | None = None,
) -> AdmittedRequest:
    """Admit a request, and have Neo4j confirm that it is a valid read. Raise if it is refused.

    A query that is to be assessed is returned with its syntax error, since it may have a fix.
    """
    catalogue = engine.database.functions
    functions = catalogue.known
    if not _is_sparql(message):
        functions = await catalogue.covering(read_cypher(message.text, functions).query)
    request, objection = admit(message, engine.settings, functions)
    request, status = replace(request, is_assessed=is_assessed(message)), request.status
    if before_planning:
        before_planning(request)
    try:
        columns = tuple(await _plan(request, objection, engine.database, share))
    except CypherSyntaxError as error:
        if not request.may_get_a_fix:
            raise
        return replace(request, status=Refused(error))
    check_columns(request.expected, columns)
    status = Marked(status.paths, columns) if isinstance(status, Marked) else Accepted(columns)
    return replace(request, status=status)


def is_assessed(message: Message) -> bool:
    is_default = (message.options or protocol.Options()).profile == "default"
    return is_default and not (isinstance(message, protocol.Why) or _is_sparql(message))


async def plan_fix(fix: Query, request: AdmittedRequest, engine: Engine, share: Share) -> list[str]:
    """Return the columns of a fix. Raise one of `REFUSALS` if it could not be sent as a query."""
    check_length(fix.text)
    check_parts(fix)
    objection = _guard(fix, AllowList(engine.settings.allow, fix.functions))
    return await _plan(replace(request, query=fix), objection, engine.database, share)


def admit(message: Message, settings: Settings, functions: Functions = UNASKED) -> Admission:
    """Make every check that needs no Neo4j. Raise if one fails."""
    options, wire_params = message.options or protocol.Options(), message.params or {}
    check_length(message.text)
    _check_options(options)
    check_parameters(wire_params)
    rules, params = price(options.profile, options.costs), to_parameters(wire_params)
    if options.expect and (rules.relaxes or _is_sparql(message)):
        raise InvalidRequestError("`expect` takes neither SPARQL nor the profile why_empty.")
    if _is_sparql(message):
        source, query, sparql = _read_sparql(message.text, options)
        request = AdmittedRequest(source, query, options, rules, wire_params, params)
        return Admission(replace(request, status=Marked(sparql)))

    cleaned = read_cypher(message.text, functions)
    source, query = _expand_sim(cleaned)
    pinned = _pinned(cleaned, options.pin, settings.pin)
    with source.placing_errors():
        objection = _guard(query, AllowList(settings.allow, functions))
        check_one_statement(query)
        pins = pin(query, within_limit(map(source.inward, pinned)))
        marked, keeps_params = read_marked(query), options.keep_params
        if keeps_params is None:
            keeps_params = options.profile == "default" and not marked
        focus = tuple(source.inward(Span(part.start, part.end)) for part in options.focus)
        expected = read_expected(options.expect)
        request = AdmittedRequest(
            source, query, options, rules, wire_params, params, pins, focus, keeps_params, expected
        )
        if marked:
            if isinstance(message, protocol.Why) or expected:
                raise InvalidRequestError(
                    f"{'`expect`' if expected else 'why'} takes no marked path."
                )
            skeleton = _skeleton(marked, request.nearby_pins)
            return Admission(replace(request, query=skeleton, status=Marked(marked)), objection)
    if request.scope.conditions:  # A new hop would return a neighbour from outside the scope.
        rules = price(options.profile, options.costs | {"insert_hop": None})
    return Admission(replace(request, rules=rules), objection)


async def _plan(
    request: AdmittedRequest, objection: NewSyntaxError | None, database: Database, share: Share
) -> list[str]:
    """Return the query's columns. Raise unless Neo4j plans it as a read."""
    query = request.query
    marked = request.status.paths if isinstance(request.status, Marked) else None
    with request.source.placing_errors():
        try:
            columns = await database.check(query.text_to_explain, request.params, share.exact)
        except NotReadOnlyError as error:
            raise objection or error from None
        except CypherSyntaxError as error:
            explained = explain(query, error)
            if marked and marked.is_rdf:
                explained.offset = None
            raise explained from None
        if objection:
            raise objection
    if marked and marked.cut_out:
        try:
            await database.check(marked.cut_out, request.params, share.exact)
        except CypherSyntaxError as error:
            error.offset = None
            raise
    return columns


def _guard(query: Query, allowed: AllowList) -> NewSyntaxError | None:
    """Raise the guard's refusal, or return it if Neo4j must first be asked about the syntax."""
    try:
        guard(query, allowed)
    except NewSyntaxError as refusal:
        return refusal
    return None


def _is_sparql(message: Message) -> bool:
    return not isinstance(message, protocol.Why) and message.language == "sparql"


def read_cypher(text: str, functions: Functions = UNASKED) -> ParsedText:
    """Clean and parse a text of any size."""
    check_length(text)
    return (_read_short if len(text) <= SHORT_TEXT else _read_long)(text, functions)


def _read(text: str, functions: Functions) -> ParsedText:
    source = Source.of(text).revised(pasting.clean(text))
    with source.placing_errors():
        return ParsedText(source, parse_within_bounds(source.text, functions))


_read_short = lru_cache(maxsize=256)(_read)
_read_long = lru_cache(maxsize=1)(_read)
"""A request is read twice in a row: for the functions that it calls, and then to admit it."""


def _expand_sim(cleaned: ParsedText) -> ParsedText:
    with cleaned.source.placing_errors():
        splices = spell_out(cleaned.query)
    if not splices:
        return cleaned
    source = cleaned.source.revised(settle(cleaned.query, splices))
    with source.placing_errors():
        return ParsedText(source, parse_within_bounds(source.text, cleaned.query.functions))


def _read_sparql(text: str, options: protocol.Options) -> tuple[Source, Query, MarkedQuery]:
    from nearmatch.search.paths.sparql.reading import read_sparql  # rdflib takes long to load.

    if options.pin:
        raise InvalidRequestError("A SPARQL query takes no pin. Only its marked patterns change.")
    source = Source.of(text).revised(pasting.clean(text, pasting.SPARQL))
    with source.placing_errors():
        marked = read_sparql(source.text)
    query = parse(marked.whole([branch.skeleton.text for branch in marked.branches]))
    return source, query, marked


def _skeleton(marked: MarkedQuery, pins: Pins) -> Query:
    [branch] = marked.branches
    check_parts(branch.skeleton)
    for span in (conjunct.span for conjunct in branch.conjuncts):
        if not pins.allow([Splice(*span)]):
            raise InvalidRequestError(
                "A marked path may not hold a part that a pin or `keep_params` keeps.",
                offset=span.start,
            )
    return branch.skeleton


def _pinned(
    cleaned: ParsedText, asked: Iterable[str | protocol.Part], from_settings: Iterable[str]
) -> Iterator[Span]:
    """Yield the pinned spans of the text as sent.

    A user's pin that holds nothing is refused, since they would trust it.
    """
    source, finder = cleaned.source, Finder(cleaned.query)
    for text in from_settings:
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


def check_parameters(params: Mapping[str, Any]) -> None:
    check_values(params.values(), MAX_VALUES, "The parameters")


def check_values(values: Iterable[Any], most: int, subject: str) -> None:
    """Refuse values that are too many or too deep. It stops at the limit, and so is quick."""
    level, count = [values], 0
    for _ in range(MAX_DEPTH + 1):
        inner: list[Iterable[Any]] = []
        for value in chain.from_iterable(level):
            if (count := count + 1) > most:
                raise TooLargeError(f"{subject} may hold {most:,} values.")
            if isinstance(value, list | dict):
                inner.append(value.values() if isinstance(value, dict) else value)
        if not (level := inner):
            return
    raise TooLargeError(f"{subject} may be nested {MAX_DEPTH} deep.")


def _check_options(options: protocol.Options) -> None:
    substitutions = options.substitutions or {}
    prices: dict[str, list[float | None]] = {
        "costs": list(options.costs.values()),
        "insertions": list((options.insertions or {}).values()),
        "substitutions": [cost for table in substitutions.values() for cost in table.values()],
    }
    sizes = {"pin": len(options.pin), "focus": len(options.focus), "expect": len(options.expect)}
    for name, size in (sizes | {name: len(costs) for name, costs in prices.items()}).items():
        if size > MAX_PARTS:
            raise TooLargeError(f"`{name}` has {size:,} entries, and the limit is {MAX_PARTS}.")
    if sum(len(pin) for pin in options.pin if isinstance(pin, str)) > MAX_CHARACTERS:
        raise TooLargeError(f"The pins have over {MAX_CHARACTERS:,} characters.")
    check_values(options.expect.values(), MAX_PARTS, "`expect`")
    if len(repr(options.expect)) > MAX_CHARACTERS:
        raise TooLargeError(f"`expect` has over {MAX_CHARACTERS:,} characters.")
    for name, costs in prices.items():
        if any(cost and not MIN_COST <= cost <= MAX_COST for cost in costs):
            raise InvalidRequestError(
                f"A cost in `{name}` is not between {MIN_COST:f} and {MAX_COST:,.0f}."
            )
