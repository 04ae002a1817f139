import datetime as dt
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Stored
from nearmatch.analysis.mismatches import Code
from nearmatch.analysis.stored_values import PARTS, RANGES, kind_of, scalars
from nearmatch.analysis.types import NUMBERS, Type
from nearmatch.cypher.constants import render
from nearmatch.cypher.expressions import Literal, Parameter
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice
from nearmatch.rules.grades import guess, likely
from nearmatch.rules.proofs import Conversion, lossless
from nearmatch.rules.rule import Change, explores
from nearmatch.rules.splicing import quote_mark, restate
from nearmatch.rules.values.revaluing import Offer, revalue
from nearmatch_client.values import Temporal

_TRUTHS = {
    "true": True,
    "yes": True,
    "y": True,
    "1": True,
    "false": False,
    "no": False,
    "n": False,
    "0": False,
}

# A number is taken for a moment from 1973 on: in seconds, or if it is larger in milliseconds.
_SECONDS, _MILLISECONDS = 10**8, 10**11


_CONVERSIONS = {
    "text": Conversion("STRING", "toString"),
    "number": Conversion("INTEGER | FLOAT", "toInteger"),
    "boolean": Conversion("BOOLEAN", "toBoolean"),
    "date": Conversion("DATE", "date"),
}


@explores(0.2, {Code.TYPE_CLASH: likely, Code.VALUE_NOT_STORED: guess})
def convert_value(analysed: AnalysedQuery) -> Iterator[Change]:
    """Give a value the type that is stored: `{id: 77}` becomes `{id: '77'}`.

    Where that would change the meaning, as text does not sort like numbers, the property is
    converted instead: `n.price > 5` becomes `toFloat(n.price) > 5`.
    """
    for change in revalue(analysed, _converted, "converted {} to {}"):
        yield _with_conversion(analysed, change)
    for comparison in analysed.comparisons:
        for value, stored in analysed.found(comparison)[:1]:
            if not stored.holds and (function := _converter(comparison, value, stored)):
                yield from _convert_property(analysed, comparison, function)
        if comparison.key is None and comparison.operator in ("=", *RANGES):
            yield from _convert_unseen(analysed, comparison)


def _with_conversion(analysed: AnalysedQuery, change: Change) -> Change:
    """Mark a change that loses nothing. A parameter then stays in the text, and is converted."""
    query = analysed.query
    comparison = next(c for c in analysed.comparisons if c.value_span == change.span and c.key)
    if not (conversion := _lossless(comparison, change.replacement)):
        return change
    literals = (each for each in query.find(Literal) if change.span.holds(each.span))
    if any(
        kind_of(each.value) == "number" and each.text != render(each.value) for each in literals
    ):
        return change  # `1.10` would come back as `1.1`.
    if any(parameter.span.overlaps(change.span) for parameter in query.find(Parameter)):
        item = next(fresh_names(query, "item"))
        form = f"{conversion.function}({{}})"
        if isinstance(comparison.value, list):
            form = f"[{item} IN {{}} | {form.format(item)}]"
        splices = [Splice(*each.span, form.format(query[each.span])) for each in change.splices]
        description = f"converted {query[change.span]} with {conversion.function}()"
        change = replace(change, splices=splices, description=description)
    return replace(change, proof=lossless(analysed, change.splices, conversion))


def _lossless(comparison: Comparison, new: Any) -> Conversion | None:
    olds, news = (comparison.value, new) if isinstance(new, list) else ([comparison.value], [new])
    kinds = set(map(kind_of, news))
    if len(kinds) > 1 or not (conversion := _CONVERSIONS.get(kind := kinds.pop())):
        return None
    if kind == "text" and comparison.operator in RANGES:
        return None  # Texts have another order.
    for old, other in zip(olds, news, strict=True):
        is_via_text = "text" in (kind, kind_of(old)) or kind == kind_of(old)
        if not is_via_text or _text_of(old) is None or _text_of(old) != _text_of(other):
            return None
    if any(isinstance(each, float) for each in news):
        conversion = conversion._replace(function="toFloat")
    if comparison.operator == "HAS":
        lists = (f"LIST<{name}>" for name in conversion.cypher_type.split(" | "))
        conversion = conversion._replace(cypher_type=" | ".join(lists))
    return conversion


def _text_of(value: Any) -> str | None:
    """Return what Cypher's `toString` gives, or None where Python might write it otherwise."""
    match value:
        case str(text) | Temporal("date", text):
            return text
        case bool() | int():
            return render(value)
        case float() if 1e-3 <= abs(value) < 1e7:
            return render(value)
    return None


def _converted(comparison: Comparison, value: Any, stored: Stored) -> list[Offer]:
    values = [] if stored.holds else scalars(comparison, stored)
    sorts_wrongly = comparison.operator in RANGES and kind_of(value) == "number"
    converted: dict[str, Any] = {}
    for sample in {(kind_of(sample), _unit(sample)): sample for sample in values}.values():
        if kind_of(sample) == "text" and kind_of(value) != "text" and not sorts_wrongly:
            others = _as_text(value, values)
        else:
            others = [] if comparison.operator in PARTS else list(_as_kind_of(sample, value))
        converted |= {repr(other): other for other in others if repr(other) != repr(value)}
    return [Offer(other) for other in converted.values()]


def _as_text(value: Any, stored: list[Any]) -> list[str]:
    """As it is stored, if it is: 18 may be `'18.00'` and true may be `'Yes'`."""
    if isinstance(value, Temporal):
        return [value.value]
    texts = (text for text in stored if isinstance(text, str))
    same = [text for text in texts if value in _as_kind_of(value, text)]
    return same[:3] or [str(value).lower()]


def _as_kind_of(sample: Any, value: Any) -> Iterator[Any]:
    kind, given = kind_of(sample), kind_of(value)
    if kind == "boolean" and (truth := _TRUTHS.get(str(value).strip().lower())) is not None:
        yield truth
    elif kind == "number" and given == "boolean":
        yield int(value)
    elif kind == "number" and given == "text" and (number := _number(value)) is not None:
        yield number
    elif kind in ("time", "localtime") and given in ("text", "time", "localtime"):
        with suppress(ValueError):
            clock = dt.time.fromisoformat(value if given == "text" else value.value)
            yield Temporal(sample.kind, clock.isoformat())
    elif moment := _moment(value):
        if unit := _unit(sample):
            yield round(moment.replace(tzinfo=moment.tzinfo or dt.UTC).timestamp() * unit)
        elif kind != given and kind in ("date", "datetime", "localdatetime"):
            local = moment.date() if kind == "date" else moment.replace(tzinfo=None)
            yield Temporal(sample.kind, (moment if kind == "datetime" else local).isoformat())


def _converter(comparison: Comparison, value: Any, stored: Stored) -> str | None:
    values, operator = scalars(comparison, stored), comparison.operator
    kinds = set(map(kind_of, values))
    if operator in RANGES and kind_of(value) == "number":
        return (
            "toFloat"
            if any(isinstance(v, str) and _number(v) is not None for v in values)
            else None
        )
    if operator in PARTS and kind_of(value) == "text" and kinds and "text" not in kinds:
        return "toString"
    is_day = operator == "=" and kind_of(value) == "date"
    return "date" if is_day and kinds & {"datetime", "localdatetime"} else None


def _convert_property(
    analysed: AnalysedQuery, comparison: Comparison, function: str
) -> Iterator[Change]:
    query, subject = analysed.query, comparison.subject
    if comparison.where:
        splices = [Splice(*subject, f"{function}({query[subject]})")]
    else:
        splices = (
            restate(query, comparison, f"{function}(", f") = {query[comparison.value_span]}") or []
        )
    if splices:
        yield Change.nearby(
            subject, f"compared {query[subject]} through {function}()", splices, comparison.polarity
        )


def _convert_unseen(analysed: AnalysedQuery, comparison: Comparison) -> Iterator[Change]:
    """The values of an expression such as `size(n.tags)` are stored nowhere, so go by its type."""
    query, value, span = analysed.query, comparison.value, comparison.value_span
    kind = analysed.types.of(comparison.compared) if comparison.compared else Type.ANY
    other: Any = None
    if isinstance(value, str) and kind in (Type.ANY, *NUMBERS):
        other = _number(value)
    elif (
        kind_of(value) == "number"
        and comparison.operator == "="
        and kind in (Type.ANY, Type.STRING)
    ):
        other = str(value)
    if other is not None:
        literal = render(other, quote_mark(query, comparison))
        description = f"converted {query[span]} to {literal}"
        yield Change.nearby(span, description, [Splice(*span, literal)], comparison.polarity)


def _unit(value: Any) -> int:
    """The parts of a second that a number counts since 1970, or 0 if it is no moment."""
    if kind_of(value) != "number" or not _SECONDS <= value < _MILLISECONDS * 1000:
        return 0
    return 1000 if value >= _MILLISECONDS else 1


def _number(text: str) -> int | float | None:
    for read in (int, float):
        with suppress(ValueError):
            number: int | float = read(text)
            return number if abs(number) < 2**63 else None
    return None


def _moment(value: Any) -> dt.datetime | None:
    with suppress(ValueError, OverflowError, OSError):
        if unit := _unit(value):
            return dt.datetime.fromtimestamp(value / unit, dt.UTC)
        text = value.value if isinstance(value, Temporal) else value
        if isinstance(text, str):
            return dt.datetime.fromisoformat(text.partition("[")[0].strip())
    return None
