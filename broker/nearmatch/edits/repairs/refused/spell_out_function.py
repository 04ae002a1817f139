import re
from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import DATE_PARTS
from nearmatch.cypher.expressions import (
    And,
    Arithmetic,
    Call,
    Compare,
    Expression,
    Is,
    Not,
    Or,
    Property,
)
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span, index_at
from nearmatch.edits.repairs.correction import Confidence, Correction

_TESTS = {
    ("contains", 2): "{0} CONTAINS {1}",
    ("startswith", 2): "{0} STARTS WITH {1}",
    ("endswith", 2): "{0} ENDS WITH {1}",
    ("matches", 2): "{0} =~ {1}",
    ("regexplike", 2): "{0} =~ {1}",
    ("in", 2): "{0} IN {1}",
    ("arraycontains", 2): "{1} IN {0}",
    ("equals", 2): "{0} = {1}",
    ("isnull", 1): "{0} IS NULL",
    ("isnotnull", 1): "{0} IS NOT NULL",
    ("like", 2): "{0} LIKE {1}",
    ("mod", 2): "{0} % {1}",
    ("pow", 2): "{0} ^ {1}",
    ("power", 2): "{0} ^ {1}",
}
"""By a function's name without underscores, and its number of arguments."""
_VALUES = {
    ("isnull", 2): "coalesce({0}, {1})",
    ("if", 3): "CASE WHEN {0} THEN {1} ELSE {2} END",
    ("iif", 3): "CASE WHEN {0} THEN {1} ELSE {2} END",
    ("datediff", 2): "duration.inDays({1}, {0}).days",
    ("first", 1): "head({0})",
    ("median", 1): "percentileCont({0}, 0.5)",
    ("countdistinct", 1): "count(DISTINCT {0})",
    ("dayofmonth", 1): "{0}.day",
    ("apoc.coll.toset", 1): "reduce(_s = [], _x IN {0} | _s + [_y IN [_x] WHERE NOT _y IN _s])",
    ("apoc.coll.flatten", 1): "reduce(_all = [], _x IN {0} | _all + _x)",
    ("apoc.coll.sum", 1): "reduce(_sum = 0.0, _x IN {0} | _sum + _x)",
    ("degree", 1): "COUNT {{ ({0})--() }}",
} | {(part.lower(), 1): f"{{0}}.{part}" for part in DATE_PARTS}
"""These need no parentheses around them."""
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


def spell_out_function(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Write what is no function in Cypher as the operator or the field that it is.

    `startsWith(a, b)` becomes `a STARTS WITH b`, and `year(d)` becomes `d.year`.
    """
    query = analysed.query
    tight = {
        operand
        for each in query.find(Expression)
        if isinstance(each, Arithmetic | Compare | Property | Is)
        for operand in each.operands
    }
    for call in query.find(Call):
        if own := _spelt_out(call, is_operand=call in tight):
            written = query.text[call.span.start : call.parentheses.start].strip()
            finding = f"This Neo4j has no function {written}."
            yield Correction(
                call.span, finding, f"wrote {own}", [Splice(*call.span, own)], Confidence.SURE
            )
    for read in query.find(Property):
        word = query.tokens[index_at(query.tokens, read.span.end)]
        if word.key.lower() in DATE_PARTS:
            span, own = Span(read.span.end, word.end), f".{word.key.lower()}"
            yield Correction(
                span,
                "A part of a date follows a dot.",
                f"wrote {own}",
                [Splice(*span, own)],
                Confidence.SURE,
            )


def _spelt_out(call: Call, *, is_operand: bool) -> str | None:
    if (cast := _CAST.fullmatch(call.text)) and cast[2].upper() in _CASTS:
        return f"{_CASTS[cast[2].upper()]}({cast[1].strip()})"
    if part := _EXTRACT.fullmatch(call.text):
        return f"{part[2].strip()}.{part[1].lower()}"
    loose = Arithmetic | Compare | And | Or | Not
    texts = [f"({a.text})" if isinstance(a, loose) else a.text for a in call.arguments]
    form = call.name.replace("_", ""), len(texts)
    if form in _VALUES:
        return _VALUES[form].format(*texts)
    own = " + ".join(texts) if call.name == "concat" else _TESTS.get(form, "").format(*texts)
    return f"({own})" if own and is_operand else own
