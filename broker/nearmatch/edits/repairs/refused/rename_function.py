from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Call, Nested
from nearmatch.cypher.parser.keywords import words
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.edits.repairs.correction import Confidence, Correction

_ALIASES = {
    alias: own
    for own, aliases in {
        "avg": "average mean",
        "ceil": "ceiling",
        "coalesce": "ifnull nvl",
        "collect": "array_agg collect_list group_concat list listagg",
        "date": "curdate current_date to_date today todate",
        "datetime": "current_timestamp getdate now to_timestamp todatetime",
        "keys": "fields",
        "labels": "label",
        "log": "ln",
        "max": "maximum",
        "min": "minimum",
        "point.distance": "distance",
        "rand": "random",
        "relationships": "edges rels",
        "size": "array_length cardinality len length strlen",
        "stDev": "std stddev stddev_samp",
        "substring": "substr",
        "sum": "total",
        "toBoolean": "bool boolean",
        "toFloat": "double float number parsefloat todouble tonumber",
        "toInteger": "int integer parseint toint tolong",
        "toLower": "lcase lowercase tolowercase",
        "toString": "str string to_char",
        "toUpper": "touppercase ucase uppercase",
        "trim": "strip",
    }.items()
    for alias in aliases.split()
}
_OWN = words(
    "abs count duration elementId endNode floor head last left length nodes percentileCont "
    "percentileDisc properties range replace reverse right round shortestPath split sqrt "
    "startNode tail timestamp type"
).union(_ALIASES.values())


def rename_function(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Call a function by Cypher's name for it: `length` of a text becomes `size`."""
    query = analysed.query
    for call in query.find(Call):
        span = Span(call.span.start, call.parentheses.start)
        written = query[span].strip()
        for own, finding in _names(analysed, call, written):
            description = f"replaced {written} with {own}"
            correction = Correction(
                call.span, finding, description, [Splice(*span, own)], Confidence.SURE
            )
            yield _counted_from_zero(call, correction) if own == "substring" else correction


def _counted_from_zero(call: Call, renaming: Correction) -> Correction:
    """SQL's `substr` counts from 1 and JavaScript's from 0, so only a start of 0 or 1 tells."""
    if call.name != "substr" or len(call.arguments) < 2 or call.arguments[1].text == "0":
        return renaming
    start = call.arguments[1]
    return replace(
        renaming,
        finding=f"{renaming.finding} It counts from 0.",
        splices=[*renaming.splices, *[Splice(*start.span, "0")] * (start.text == "1")],
        confidence=Confidence.LIKELY,
    )


def _names(analysed: AnalysedQuery, call: Call, written: str) -> Iterator[tuple[str, str]]:
    kinds = [analysed.types.of(argument) for argument in call.arguments]
    if call.name == "size" and kinds == [Type.PATH]:
        yield "length", "A path has a length(), and no size()."
    elif call.name == "length":
        if kinds != [Type.PATH] and not any(isinstance(a, Nested) for a in call.arguments):
            yield "size", "Only a path has a length(). A text or a list has a size()."
    elif not analysed.query.functions.is_built_in(call.name):
        like = likeness.nearest_name(written, _OWN, Likeness.MISTYPED)
        if (own := _ALIASES.get(call.name, like)) and own.lower() != call.name:
            yield own, f"Cypher has no function {written}. Did you mean {own}?"
