from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import format_of, values_where
from nearmatch.analysis.types import Type
from nearmatch.cypher.constants import render
from nearmatch.cypher.expressions import Call, Expression, Literal
from nearmatch.cypher.mentions import Name, find_conditions, quote_mark_of, sides_of
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Diagnostic, Stage, detects

_MOMENTS = (Type.ZONED_DATETIME, Type.LOCAL_DATETIME)


@detects("last_day_left_out", Stage.ACCEPTED)
def include_last_day(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Take in the times on a range's last day: `<= '1997-12-31'` becomes `< '1998-01-01'`."""
    for where, _ in find_conditions(analysed.query, analysed.bindings):
        sides = (side for test, _ in where.leaves() for side in sides_of(test))
        for subject, operator, mark, bound in sides:
            if operator != "<=" or not (literal := _text_of(bound)):
                continue
            if (following := _day_after(str(literal.value))) is None:
                continue
            key = analysed.key_read_by(_unwrapped(subject))
            if key and _has_times_on(analysed, key, str(literal.value)):
                after = render(following, quote_mark_of(literal))
                strict = analysed.query[mark].rstrip("=")
                splices = [Splice(*mark, strict), Splice(*literal.span, after)]
                change = Change.guess(bound.span, f"took in all of {literal.text}", splices)
                fact = f"{subject.text} has times, and those on that day come after it"
                yield Diagnostic.of(f"The bound {literal.text} has no time. {fact}.", change)


def _unwrapped(value: Expression) -> Expression:
    match value.bare:
        case Call("datetime" | "localdatetime", [inner]):
            return inner
    return value.bare


def _text_of(bound: Expression) -> Literal | None:
    inner = _unwrapped(bound)
    return inner if isinstance(inner, Literal) and isinstance(inner.value, str) else None


def _day_after(text: str) -> str | None:
    with suppress(ValueError, OverflowError):
        if (day := date.fromisoformat(text)).isoformat() == text:
            return (day + timedelta(days=1)).isoformat()
    return None


def _has_times_on(analysed: AnalysedQuery, key: Name, day: str) -> bool:
    written = format_of(analysed, key)
    has_times = analysed.types.of_key(key.binding, key.text) in _MOMENTS or (
        written and written.gap
    )
    test = f"toStringOrNull(v) STARTS WITH {render(day)}"
    return bool(has_times and values_where(analysed, key, test, 1))
