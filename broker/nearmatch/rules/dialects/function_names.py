"""The names that Cypher's functions have elsewhere, and the function that a typo stands for."""

from nearmatch.analysis import likeness
from nearmatch.analysis.likeness import Likeness
from nearmatch.cypher.parser.keywords import words

ALIASES = {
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
).union(ALIASES.values())
_NO_TYPOS = words(
    """
    agg counta countd countx datename element_at lag least loc long mad map maxa maxx mid mina minx
    mix randn rank sem sort sub sumx timestamptz
    """
)
"""Functions of SQL and of other languages that are one slip from another of Cypher's."""


def mistyped(written: str) -> str | None:
    """Return the function that a name misspells, unless the name may be another function's.

    `log2`, `lead` and `fsum` are near `log`, `head` and `sum`. But another digit or another first
    letter makes a new name far more often than a typo.
    """
    name, own = written.lower(), likeness.nearest_name(written, _OWN, Likeness.MISTYPED)
    if not own or name == own.lower() or name in _NO_TYPOS or likeness.differ_in_digits(name, own):
        return None
    return own if name[0] == own[0] or sorted(name) == sorted(own.lower()) else None
