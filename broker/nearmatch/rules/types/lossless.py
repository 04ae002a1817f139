"""Claim that converting a constant loses nothing, so that the judge may make the change sure."""

from dataclasses import replace
from typing import Any

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.stored_values import RANGES, kind_of
from nearmatch.cypher.constants import render
from nearmatch.cypher.expressions import Literal, Parameter
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice
from nearmatch.rules.proofs import Conversion, lossless
from nearmatch.rules.rule import Change
from nearmatch_client.values import Temporal

CONVERSIONS = {
    "text": Conversion("STRING", "toString"),
    "number": Conversion("INTEGER | FLOAT", "toInteger"),
    "boolean": Conversion("BOOLEAN", "toBoolean"),
    "date": Conversion("DATE", "date"),
}


def with_proof(analysed: AnalysedQuery, change: Change) -> Change:
    """Add the claim to a change, if it is so. A parameter then stays, and Cypher converts it."""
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
    if len(kinds) > 1 or not (conversion := CONVERSIONS.get(kind := kinds.pop())):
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
