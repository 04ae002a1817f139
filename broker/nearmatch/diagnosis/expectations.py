"""An expected row, as conditions that can be moved back to where their values come from."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from nearmatch.cypher.constants import NotConstantError, render
from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.expressions import (
    Call,
    Expression,
    Iteration,
    MapProjection,
    Nested,
    Property,
    Variable,
)
from nearmatch.cypher.parser import parse_again
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Branch, Match, OpaqueClause, Projection, Query, scopes_in
from nearmatch.cypher.tokens import Span
from nearmatch.cypher.volatility import is_volatile
from nearmatch.runtime.dates import read_date
from nearmatch.runtime.errors import InvalidRequestError
from nearmatch_client import values
from nearmatch_client.display import show
from nearmatch_client.hints import did_you_mean

MAX_RANK = 100_000
_MAX_INTEGER = 2**63
_MAX_LENGTH = 10_000
"""That of a value which is followed back. Each WITH may double it."""


@dataclass(frozen=True)
class Wanted:
    """The value that one column should have."""

    column: str
    test: str
    """What follows the column in a condition, such as `= 'Walker'`."""
    words: str
    function: str = "{}"
    """What the column passes through before the test."""
    is_null: bool = False


@dataclass(frozen=True)
class Expectation:
    """A condition that the expected row passes at one place of a branch."""

    query: Query
    subject: str
    """Cypher over the variables that are in scope there."""
    test: str
    position: int
    """The index of the clause before which it holds."""
    span: Span
    """The column that it is about."""
    words: str
    is_null: bool = False

    @property
    def condition(self) -> str:
        return f"{self.subject} {self.test}"

    @cached_property
    def parsed(self) -> Query:
        return parse_again(f"RETURN {self.subject}", self.query.functions)

    @property
    def expression(self) -> Expression:
        [[clause]] = self.parsed.branches
        assert isinstance(clause, Projection)
        return clause.items[0].expression


def read_expected(expect: Mapping[str, Any]) -> tuple[Wanted, ...]:
    """Read the option `expect`. Raise if a value cannot be looked for."""
    found = []
    for column, wire in expect.items():
        try:
            found.append(_wanted(column, values.decode(wire)))
        except ValueError:
            raise InvalidRequestError(
                f"`expect` cannot look for that value of {column!r:.200}. It takes a text, number, "
                "boolean, date or time, a list of those, null, a node or a relationship."
            ) from None
    return tuple(found)


def check_columns(expected: Iterable[Wanted], columns: Sequence[str]) -> None:
    for column in (each.column for each in expected if each.column not in columns):
        hint = did_you_mean(column, columns) or f" Its columns are {', '.join(columns)}."
        raise InvalidRequestError(f"The query has no column {column!r:.200} to expect.{hint}")


def _wanted(column: str, value: Any) -> Wanted:
    words = f"{column} = {show(value)}"
    if isinstance(value, values.Node | values.Relationship):
        return Wanted(column, f"= {render(value.id)}", words, "elementId({})")
    if value is None:
        return Wanted(column, "IS NULL", words, is_null=True)
    if value == "null":
        return Wanted(column, "= 'null'", f"{column} = null", "coalesce({}, 'null')", is_null=True)
    others = list(_spelt_by(value)) if isinstance(value, str) else []
    if others:
        return Wanted(column, f"IN {render([value, *others])}", f"{column} = {value}")
    return Wanted(column, f"= {render(value)}", words)


def _spelt_by(text: str) -> Iterator[Any]:
    """Yield the number, boolean, list or date that a person who types a text may mean by it."""
    with suppress(ValueError, RecursionError, NotConstantError):
        value = json.loads(text.lower() if text.isalpha() else text, parse_int=_read_integer)
        if not isinstance(value, str) and render(value):
            yield value
    if (date := read_date(text)) and len(days := set(date.days.values())) == 1:
        day = days.pop().isoformat()
        if not date.time:
            yield values.Temporal("date", day)
        else:
            kind: values.TemporalKind = "datetime" if date.zone else "localdatetime"
            yield values.Temporal(kind, f"{day}T{date.time}{date.zone}")


def _read_integer(digits: str) -> int | float:
    """A longer one is no literal of Cypher."""
    return number if abs(number := int(digits)) < _MAX_INTEGER else float(digits)


def expectations_of(query: Query, branch: Branch, expected: Iterable[Wanted]) -> list[Expectation]:
    """Return the conditions on the rows that come out of a branch's RETURN."""
    result = branch[-1]
    assert isinstance(result, Projection)
    spans = {item.name: item.span for item in result.items}
    return [
        Expectation(
            query,
            each.function.format(quote_name(each.column)),
            each.test,
            len(branch),
            spans.get(each.column, result.columns),
            each.words,
            each.is_null,
        )
        for each in expected
    ]


def way_back(expectation: Expectation, branch: Branch) -> Iterator[Expectation]:
    """Yield an expectation, and then what it asks of the rows before each earlier clause.

    It ends at the clause that finds or aggregates the value.
    """
    scopes, moved = scopes_in(branch), expectation
    yield moved
    for position in reversed(range(1, expectation.position)):
        clause, uses = branch[position], moved.expression.uses
        if isinstance(clause, Projection):
            if (subject := _before_projection(moved.expression, clause)) is None:
                return
        elif (isinstance(clause, Match) or clause.is_removable) and uses <= scopes[position]:
            subject = moved.subject
        else:
            return
        moved = replace(moved, subject=subject, position=position)
        if len(subject) > _MAX_LENGTH or is_volatile(moved.parsed) or not moved.expression.uses:
            return
        yield moved


def at_position(
    expectations: Iterable[Expectation], branch: Branch, position: int
) -> list[Expectation]:
    """Return what the expectations ask of the rows before one clause, as far as that is known."""
    ways = (moved for each in expectations for moved in way_back(each, branch))
    return [moved for moved in ways if moved.position == position]


def _before_projection(expression: Expression, clause: Projection) -> str | None:
    """Write an expression over a projection's columns in terms of what those are computed from."""
    items = (item for item in clause.items if item.name in expression.uses)
    computed = {i.name: i.expression for i in items if not i.passes_on}
    # In these a variable may be declared, or must stand by itself.
    has_fixed_names = any(
        isinstance(part, Nested | Iteration | MapProjection) for part in expression.parts()
    )
    if any(value.aggregates for value in computed.values()) or (computed and has_fixed_names):
        return None
    reads = (p for p in expression.parts() if isinstance(p, Variable) and p.name in computed)
    splices = sorted(Splice(*read.span, _as_operand(computed[read.name])) for read in reads)
    return apply(expression.source, splices, expression.span)


def _as_operand(value: Expression) -> str:
    return value.text if isinstance(value, Variable | Property | Call) else f"({value.text})"


def only_expected(query: Query, branch: Branch, expectations: Sequence[Expectation]) -> str:
    """Return clauses that lack a RETURN, and give just those rows of a branch that are expected."""
    filtered = excerpt(query, branch, branch[-1].span.end, early_filters(branch, expectations))
    return f"{filtered}\nWITH * WHERE {all_of(expectations)}"


def early_filters(branch: Branch, expectations: Iterable[Expectation]) -> Iterator[Splice]:
    """Filter the rows as soon as no SKIP or LIMIT lies ahead, which spares Neo4j the others."""
    slices = (n for n, clause in enumerate(branch) if _counts_rows(clause))
    first = max(slices, default=0) + 1
    for expectation in expectations:
        places = [each for each in way_back(expectation, branch) if each.position >= first]
        if places and (earliest := places[-1]).position < len(branch):
            at = branch[earliest.position].span.start
            yield Splice(at, at, f"WITH * WHERE {earliest.condition}\n")


def _counts_rows(clause: Match | Projection | OpaqueClause) -> bool:
    return isinstance(clause, Projection) and clause.sliced


def rank_query(query: Query, branch: Branch, slice: Span, after: Sequence[Expectation]) -> str:
    """Return Cypher for the expected row's place before a slice, and the rows that were read."""
    return (
        f"{excerpt(query, branch, slice.start)}\n"
        f"WITH {all_of(after) or 'true'} AS hit LIMIT {MAX_RANK}\n"
        "WITH collect(coalesce(hit, false)) AS hits\n"
        "RETURN head([rank IN range(1, size(hits)) WHERE hits[rank - 1]]), size(hits)"
    )


def all_of(expectations: Iterable[Expectation]) -> str:
    return " AND ".join(each.condition for each in expectations)
