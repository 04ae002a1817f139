from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Call, Literal, PatternPredicate
from nearmatch.cypher.parser.keywords import words
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_ALIASES = {
    alias: own
    for own, aliases in {
        "avg": "average mean",
        "ceil": "ceiling",
        "coalesce": "ifnull nvl",
        "collect": "array_agg collect_list list",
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
        "stDevP": "stddev_pop",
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
    "startNode sum tail timestamp type"
).union(_ALIASES.values())
_PROOFS = {
    ("ifnull", 2): Translation.IF_NULL,
    ("nvl", 2): Translation.IF_NULL,
    ("length", 1): Translation.LENGTH,
    ("distance", 2): Translation.RENAMED_FUNCTION,
    ("rels", 1): Translation.RENAMED_FUNCTION,
    ("toint", 1): Translation.RENAMED_FUNCTION,
}
"""By a function's name and its number of arguments."""
_DISPUTED = ("std", "stddev")
"""MySQL takes these of the population, and others of a sample."""
_NO_TYPOS = words(
    """
    agg counta countd countx datename element_at lag least loc long mad map maxa maxx mid mina minx
    mix randn rank sem sort sub sumx timestamptz
    """
)
"""Functions of SQL and of other languages that are one slip from another of Cypher's."""


@detects("unknown_function", Stage.REFUSED)
def rename_function(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Call a function by Cypher's name for it: `length` of a text becomes `size`."""
    query = analysed.query
    for call in query.find(Call):
        span = Span(call.span.start, call.parentheses.start)
        written = query[span].strip()
        for own, message in _names(analysed, call, written):
            confidence = Confidence.GUESS if call.name in _DISPUTED else Confidence.LIKELY
            description, splices = f"replaced {written} with {own}", [Splice(*span, own)]
            proof = _PROOFS.get((call.name, len(call.arguments)))
            change = Change(call.span, description, splices, confidence, proof=proof)
            change = _counted_from_zero(call, change) if call.name == "substr" else change
            yield Diagnostic.of(message, change)


def _counted_from_zero(call: Call, renaming: Change) -> Change:
    """SQL's `substr` counts from 1 and JavaScript's from 0, so only a start of 0 or 1 tells."""
    match call.arguments:
        case [_, Literal(0), *_]:
            return renaming
        case [text, Literal(int(number)) as start, *_]:
            from_end = f"size({text.text}) - size(right({text.text}, {-number}))"
            own = str(number - 1) if number > 0 else from_end
        case [_, start, *_]:
            own = f"{start.text} - 1"
        case _:
            return renaming
    return replace(
        renaming,
        fact="It counts from 0.",
        splices=[*renaming.splices, Splice(*start.span, own)],
        confidence=Confidence.LIKELY if own == "0" else Confidence.GUESS,
    )


def _names(analysed: AnalysedQuery, call: Call, written: str) -> Iterator[tuple[str, str]]:
    kinds = [analysed.types.of(argument) for argument in call.arguments]
    if call.name == "size" and kinds == [Type.PATH]:
        yield "length", "A path has a length(), and no size()."
    elif call.name == "length":
        has_pattern = any(isinstance(each.bare, PatternPredicate) for each in call.arguments)
        if kinds != [Type.PATH] and not has_pattern:
            yield "size", "Only a path has a length(). A text or a list has a size()."
    elif call.name in _ALIASES or not analysed.query.functions.is_built_in(call.name):
        own = _ALIASES.get(call.name) or _mistyped(written)
        if own and own.lower() != call.name:
            yield own, f"Cypher has no function {written}. Did you mean {own}?"


def _mistyped(written: str) -> str | None:
    """Return the function that a name misspells, unless the name may be another function's.

    `log2`, `lead` and `fsum` are near `log`, `head` and `sum`. But another digit or another first
    letter makes a new name far more often than a typo.
    """
    name, own = written.lower(), likeness.nearest_name(written, _OWN, Likeness.MISTYPED)
    if not own or name in _NO_TYPOS or likeness.differ_in_digits(name, own):
        return None
    return own if name[0] == own[0] or sorted(name) == sorted(own.lower()) else None
