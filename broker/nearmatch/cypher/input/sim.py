"""`sim(a, b)`, spelt out in plain Cypher."""

from nearmatch.cypher.expressions import Call
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span, index_at
from nearmatch.runtime.errors import InvalidRequestError, TooLargeError

MAX_CALLS = 50

_PAIRS = "[i IN range(0, size({0})) | substring(' ' + {0} + ' ', i, 2)]"
_DICE = (
    f"head([g IN [[{_PAIRS.format('c[0]')}, {_PAIRS.format('c[1]')}]] | "
    "1.0 * (size([x IN g[0] WHERE x IN g[1]]) + size([x IN g[1] WHERE x IN g[0]])) "
    "/ (size(g[0]) + size(g[1]))])"
)
_COMPARED = (
    "[[s[0], s[1], 1.0]] + [w IN split(s[0], ' ') | [w, s[1], 0.9]] "
    "+ [w IN split(s[1], ' ') | [s[0], w, 0.9]]"
)
OPENING = "head([s IN [[t IN ["
CLOSING = (
    f"] | toLower(toStringOrNull(t))]] | "
    f"reduce(best = 0.0, d IN [c IN {_COMPARED} | c[2] * {_DICE}] "
    "| CASE WHEN d <= best THEN best ELSE d END)])"
)
"""Dice's coefficient of the letter pairs, or 0.9 of that for the likest single word."""


def as_written(text: str) -> str:
    """Return words that quote a query, with each spelt-out call as its author wrote it."""
    return text.replace(OPENING, "sim(").replace(CLOSING, ")")


def spell_out(query: Query) -> list[Splice]:
    """The arguments stay where they are, so edits and positions still reach them."""
    calls = [call for call in query.find(Call) if call.name == "sim"]
    if len(calls) > MAX_CALLS:
        raise TooLargeError(f"A query may call sim {MAX_CALLS} times.")
    splices: list[Splice] = []
    for call in calls:
        start, end = call.parentheses
        if len(call.arguments) != 2 or Span(end, end) in query.unread:
            raise InvalidRequestError(
                "sim takes two strings, as in sim(n.name, 'Ann').", offset=call.span.start
            )
        closing = query.tokens[index_at(query.tokens, end) - 1]
        opening = query.tokens[index_at(query.tokens, start)]
        splices += Splice(call.span.start, opening.end, OPENING), Splice(*closing.span, CLOSING)
    return splices
