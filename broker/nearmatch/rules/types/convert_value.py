from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Stored
from nearmatch.analysis.mismatches import Code
from nearmatch.analysis.stored_values import PARTS, RANGES, kind_of, scalars
from nearmatch.analysis.text_formats import date_format
from nearmatch.analysis.types import NUMBERS, Type
from nearmatch.cypher.constants import render
from nearmatch.cypher.expressions import Call, Expression
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.splices import Splice
from nearmatch.rules.grades import guess, likely
from nearmatch.rules.proofs import Lossless
from nearmatch.rules.rule import Change, explores
from nearmatch.rules.splicing import quote_mark, restate
from nearmatch.rules.types.coercion import MADE_BY
from nearmatch.rules.types.constants import coerce_constant, epoch_unit
from nearmatch.rules.types.lossless import CONVERSIONS, with_proof
from nearmatch.rules.values.revaluing import Offer, revalue
from nearmatch_client.values import Temporal


@explores(0.2, {Code.TYPE_CLASH: likely, Code.VALUE_NOT_STORED: guess})
def convert_value(analysed: AnalysedQuery) -> Iterator[Change]:
    """Give a value the type that is stored: `{id: 77}` becomes `{id: '77'}`.

    Where that would change the meaning, the property is converted instead: `n.price > 5` becomes
    `toFloat(n.price) > 5`. It is only a guess if some stored values have the type as written.
    """
    for change in revalue(analysed, _as_stored, "converted {} to {}"):
        yield with_proof(analysed, change)
    for comparison in analysed.comparisons:
        for value, stored in analysed.found(comparison)[:1]:
            if not stored.holds and (function := _converter(comparison, value, stored)):
                yield from _convert_property(analysed, comparison, function)
        yield from _as_moment(analysed, comparison)
        if (new := _as_computed(analysed, comparison)) is not None:
            span, literal = (
                comparison.value_span,
                render(new, quote_mark(analysed.query, comparison)),
            )
            description = f"converted {analysed.query[span]} to {literal}"
            yield Change.nearby(span, description, [Splice(*span, literal)], comparison.polarity)


def _as_stored(comparison: Comparison, value: Any, stored: Stored) -> list[Offer]:
    """Offer a value in each other type that is stored."""
    values, given = [] if stored.holds else scalars(comparison, stored), kind_of(value)
    found = []
    for like in {(kind_of(each), epoch_unit(each)): each for each in values}.values():
        if not isinstance(like, str):
            found += [] if comparison.operator in PARTS else [coerce_constant(value, like)]
        elif given != "text":
            found += _as_text(comparison, value, [each for each in values if isinstance(each, str)])
    distinct = {repr(each): each for each in found if each is not None}
    return [Offer(each) for text, each in distinct.items() if text != repr(value)]


def _as_text(comparison: Comparison, value: Any, texts: list[str]) -> list[Any]:
    """Spell a value as it is stored, if it is: 18 may be '18.00' and true may be 'Yes'."""
    formats = [date_format([text]) for text in texts] if isinstance(value, Temporal) else []
    is_iso = all(each.is_iso for each in formats if each)
    if comparison.operator in RANGES and (kind_of(value) == "number" or not is_iso):
        return []  # Such texts have another order than their values.
    same = [text for text in texts if coerce_constant(text, value) == value]
    return same[:3] or ([coerce_constant(value, like="")] if is_iso else [])


def _as_computed(analysed: AnalysedQuery, comparison: Comparison) -> Any:
    """Return the value in the type of an expression such as `size(n.tags)`, which is not stored."""
    if comparison.key or not comparison.compared:
        return None
    computed, value = analysed.types.of(comparison.compared), comparison.value
    match kind_of(value), comparison.operator:
        case "text", operator if operator in ("=", *RANGES) and computed in (Type.ANY, *NUMBERS):
            return coerce_constant(value, like=0)
        case "number", "=" if computed in (Type.ANY, Type.STRING):
            return coerce_constant(value, like="")
    return None


def _as_moment(analysed: AnalysedQuery, comparison: Comparison) -> Iterator[Change]:
    """Read a text as a date, if it is compared with a call such as `date(o.at)`."""
    source = comparison.compared and analysed.bindings.source(comparison.compared)
    call = source.bare if isinstance(source, Expression) else None
    text, span = comparison.value, comparison.value_span
    if not (isinstance(call, Call) and call.name in MADE_BY and isinstance(text, str)):
        return
    written = date_format([text])
    if written and written.is_read_by(call.name) and comparison.span.holds(span):
        splices = [Splice(*span, f"{call.name}({analysed.query[span]})")]
        description = f"converted {analysed.query[span]} with {call.name}()"
        change = Change.nearby(span, description, splices, comparison.polarity)
        # The call gives nothing but dates, so there is no stored key to check.
        yield replace(
            change, proof=Lossless(CONVERSIONS["date"], ()) if call.name == "date" else None
        )


def _converter(comparison: Comparison, value: Any, stored: Stored) -> str | None:
    """Return the function to apply to the property, if no change of the value would do."""
    values, operator = scalars(comparison, stored), comparison.operator
    kinds = set(map(kind_of, values))
    match kind_of(value):
        case "number" if operator in RANGES:
            numbers = (coerce_constant(each, like=0) for each in values if isinstance(each, str))
            return "toFloat" if any(each is not None for each in numbers) else None
        case "text" if operator in PARTS and kinds and "text" not in kinds:
            return "toString"
        case "date" if operator == "=" and kinds & {"datetime", "localdatetime"}:
            return "date"
    return None


def _convert_property(
    analysed: AnalysedQuery, comparison: Comparison, function: str
) -> Iterator[Change]:
    query, subject = analysed.query, comparison.subject
    description = f"compared {query[subject]} through {function}()"
    splices: list[Splice] | None
    if comparison.where:
        splices = [Splice(*subject, f"{function}({query[subject]})")]
    else:
        splices = restate(query, comparison, f"{function}(", f") = {query[comparison.value_span]}")
    if splices:
        yield Change.nearby(subject, description, splices, comparison.polarity)
