from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import gaps_of
from nearmatch.cypher.expressions import Arithmetic, Call, Expression, Is, Property
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection
from nearmatch.rules.clauses import clause_after, filter_before
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects


@detects("nulls_first", Stage.ACCEPTED)
def skip_nulls(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Guess that nulls were not meant to come first.

    `ORDER BY x DESC LIMIT 3` gains `x IS NOT NULL`.
    """
    query = analysed.query
    for clause in query.find(Projection):
        after = clause_after(query, clause)
        is_cut = clause.slice or (isinstance(after, Projection) and after.slice and not after.order)
        if not (clause.order and is_cut):
            continue
        key = clause.order.keys[0]
        if "DESC" not in query.text[key.expression.span.end : key.span.end].upper():
            continue
        column = next((item for item in clause.items if item.name == key.expression.text), None)
        value = column.expression if column else key.expression
        if not _may_be_null(analysed, value):
            continue
        own_columns = {item.name for item in clause.items if item.span != item.expression.span}
        if value.aggregates or (not column and value.uses & own_columns):
            start = key.span.start
            splices, description = (
                [Splice(start, start, f"{key.expression.text} IS NULL, ")],
                "put nulls last",
            )
        else:
            condition = f"{value.text} IS NOT NULL"
            splices, description = filter_before(query, clause, condition), f"added {condition}"
        message = f"Under DESC, the rows in which {key.expression.text} is null come first."
        change = Change(
            key.span, description, splices, Confidence.GUESS, needs=Evidence.CHANGES_ROWS
        )
        yield Diagnostic.of(message, change)


def _may_be_null(analysed: AnalysedQuery, value: Expression) -> bool:
    """Whether it rests on a key that some owner lacks, and the author has not seen to that."""
    source = analysed.bindings.source(value)
    value = source if isinstance(source, Expression) else value
    if any(test.subject.text == value.text for test in analysed.query.find(Is)):
        return False
    match value.bare:
        case Call("count" | "sum" | "collect" | "coalesce"):
            return False
        case Call("nullif"):
            return True
        case Call("tofloat" | "tointeger", [text]) if gaps := gaps_of(
            analysed, analysed.key_read_by(text)
        ):
            return bool(gaps.missing or gaps.blanks)
        case Property() if key := analysed.key_read_by(value):
            gaps = gaps_of(analysed, key)
            return bool(gaps and (gaps.missing or key.binding.polarity is Polarity.OPTIONAL))
        case Property() | Call() | Arithmetic():
            return any(_may_be_null(analysed, operand) for operand in value.bare.operands)
    return False
