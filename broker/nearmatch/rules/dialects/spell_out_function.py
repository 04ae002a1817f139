import re
from collections.abc import Iterator, Sequence

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import DATE_PARTS, Type
from nearmatch.cypher.expressions import Call, Expression, Property
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span, index_at
from nearmatch.rules.dialects.operands import enclosed, fitted, is_condition
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_OPERATIONS = {
    ("contains", 2): "{0} CONTAINS {1}",
    ("startswith", 2): "{0} STARTS WITH {1}",
    ("endswith", 2): "{0} ENDS WITH {1}",
    ("matches", 2): "{0} =~ {1}",
    ("regexplike", 2): "{0} REGEXP {1}",
    ("in", 2): "{0} IN {1}",
    ("arraycontains", 2): "{1} IN {0}",
    ("equals", 2): "{0} = {1}",
    ("isnull", 1): "{0} IS NULL",
    ("isnotnull", 1): "{0} IS NOT NULL",
    ("like", 2): "{0} LIKE {1}",
    ("mod", 2): "{0} % {1}",
    ("pow", 2): "{0} ^ {1}",
    ("power", 2): "{0} ^ {1}",
    ("log2", 1): "log({0}) / log(2)",
    ("dayofweek", 1): "{0}.dayOfWeek % 7 + 1",
    ("dow", 1): "{0}.dayOfWeek % 7",
}
"""By a function's name without underscores, and its number of arguments."""
_JOINED = (
    "reduce(_text = null, _x IN collect({distinct}{0}) | coalesce(_text + %s, '') + toString(_x))"
)
_VALUES = {
    **{(part.lower(), 1): f"{{0}}.{part}" for part in DATE_PARTS if part != "dayOfWeek"},
    ("dayofmonth", 1): "{0}.day",
    ("isodow", 1): "{0}.dayOfWeek",
    ("datediff", 2): "duration.inDays(date({1}), date({0})).days",
    ("isnull", 2): "coalesce({0}, {1})",
    ("if", 3): "CASE WHEN {0} THEN {1} ELSE {2} END",
    ("iif", 3): "CASE WHEN {0} THEN {1} ELSE {2} END",
    ("first", 1): "head(collect({0}))",
    ("median", 1): "percentileCont({distinct}{0}, 0.5)",
    ("total", 1): "toFloat(sum({distinct}{0}))",
    ("countdistinct", 1): "count(DISTINCT {0})",
    ("groupconcat", 1): _JOINED % "','",
    ("listagg", 1): _JOINED % "''",
    **{(name, 2): _JOINED % "{1}" for name in ("groupconcat", "listagg", "stringagg")},
    ("apoc.coll.toset", 1): "reduce(_s = [], _x IN {0} | CASE WHEN any(_y IN _s WHERE "
    "_y = _x OR _y IS NULL AND _x IS NULL) THEN _s ELSE _s + [_x] END)",
    ("apoc.coll.flatten", 1): "reduce(_all = [], _x IN {0} | _all + coalesce(_x, [null]))",
    ("apoc.coll.sum", 1): "reduce(_sum = 0.0, _x IN {0} | _sum + _x)",
    ("degree", 1): "COUNT {{ ({0})--() }}",
}
"""These need no parentheses around them."""
_DISPUTED = {
    ("dayofweek", 1): "Dialects number the days differently. This has Sunday as 1, as MySQL does.",
    ("week", 1): "Dialects number the weeks differently. These are ISO's.",
    ("listagg", 1): "Dialects differ on its separator. This has none, as in Oracle.",
    ("first", 1): "It may mean the first item of a list, or the first value of a group.",
}
"""The functions that are a guess, each with the reason."""
_CASTS = {
    name: own
    for own, names in {
        "toInteger": "BIGINT INT INTEGER",
        "toFloat": "DECIMAL DOUBLE FLOAT NUMERIC REAL",
        "toString": "CHAR STRING TEXT VARCHAR",
        "toBoolean": "BOOL BOOLEAN",
        "date": "DATE",
        "datetime": "DATETIME TIMESTAMP",
    }.items()
    for name in names.split()
}
_CAST = re.compile(r"(?is)cast\s*\((.+)\bAS\s+(\w+)\s*\)")
_EXTRACT = re.compile(r"(?is)extract\s*\(\s*(\w+)\s+FROM\b(.+)\)")
_OPERAND = re.compile(r"[\w.$]+(\([^()]*\))?")


@detects("unknown_function", Stage.REFUSED)
def spell_out_function(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write what is no function in Cypher as the operator or the field that it is.

    `startsWith(a, b)` becomes `a STARTS WITH b`, and `year(d)` becomes `d.year`.
    """
    query = analysed.query
    for call in query.find(Call):
        form, texts = _read(call)
        if own := _spelt_out(analysed, call, form, texts):
            written = query.text[call.span.start : call.parentheses.start].strip()
            change = Change(
                call.span,
                f"wrote {own}",
                [Splice(*call.span, own)],
                Confidence.GUESS if form in _DISPUTED else Confidence.LIKELY,
                fact=_DISPUTED.get(form, ""),
                proof=_proof(call),
            )
            yield Diagnostic.of(f"This Neo4j has no function {written}.", change)
    for read in query.find(Property):
        word = query.tokens[index_at(query.tokens, read.span.end)]
        if word.key.lower() in DATE_PARTS:
            span, own = Span(read.span.end, word.end), f".{word.key.lower()}"
            change = Change(span, f"wrote {own}", [Splice(*span, own)], Confidence.LIKELY)
            yield Diagnostic.of("A part of a date follows a dot.", change)


def _read(call: Call) -> tuple[tuple[str, int], list[str]]:
    """Return a call's key in the tables, and its arguments. EXTRACT calls the part it names."""
    name, texts = call.name, [enclosed(argument) for argument in call.arguments]
    if part := _EXTRACT.fullmatch(call.text):
        name, date = part[1].lower(), part[2].strip()
        texts = [date if _OPERAND.fullmatch(date) else f"({date})"]
    return (name.replace("_", ""), len(texts)), texts


def _spelt_out(
    analysed: AnalysedQuery, call: Call, form: tuple[str, int], texts: Sequence[str]
) -> str | None:
    query = analysed.query
    if (cast := _CAST.fullmatch(call.text)) and cast[2].upper() in _CASTS:
        return f"{_CASTS[cast[2].upper()]}({cast[1].strip()})"
    if call.name == "concat" and texts:
        if any(map(call.span.holds, query.unread)):
            return None  # A part such as a CAST shows its type only once it is mended.
        return fitted(query, call, _concatenation(analysed, call.arguments))
    if form == ("first", 1) and analysed.types.of(call.arguments[0]) in (Type.LIST, Type.ANY):
        return f"head({texts[0]})"
    if form in _VALUES:
        quantifier = query.tokens[index_at(query.tokens, call.parentheses.start + 1)]
        distinct = "DISTINCT " if quantifier.key == "DISTINCT" else ""
        return _VALUES[form].format(*texts, distinct=distinct)
    return fitted(query, call, _OPERATIONS[form].format(*texts)) if form in _OPERATIONS else None


def _concatenation(analysed: AnalysedQuery, parts: Sequence[Expression]) -> str:
    """Join lists, or else texts. One null makes the whole null, as in MySQL."""
    type_of = analysed.types.of
    if Type.LIST in map(type_of, parts):
        return " + ".join(map(enclosed, parts))
    return " + ".join(
        enclosed(part) if type_of(part) is Type.STRING else f"toString({part.text})"
        for part in parts
    )


def _proof(call: Call) -> Translation | None:
    match call:
        case Call("starts_with" | "ends_with"):
            return Translation.AFFIX_TEST
        case Call("if" | "iif", [test, _, _]) if is_condition(test):
            return Translation.IF
    return None
