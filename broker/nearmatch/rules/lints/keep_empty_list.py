from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import gaps_of
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import Call, Expression, PatternComprehension, Subquery
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection, Query, Unwind
from nearmatch.rules.clauses import branch_of
from nearmatch.rules.regrouping import read_outside_aggregates
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects


@detects("empty_list", Stage.ACCEPTED)
def keep_empty_list(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Guess that `UNWIND c.tags` was meant to keep a row whose list is empty."""
    query = analysed.query
    for clause in query.find(Unwind):
        [items] = clause.expressions
        if not (items.uses and _shows_its_row(query, clause) and _may_be_empty(analysed, items)):
            continue
        own = f"CASE WHEN size({items.text}) > 0 THEN {items.text} ELSE [null] END"
        change = Change(
            clause.span,
            f"kept the rows in which {items.text} is empty",
            [Splice(*items.span, own)],
            Confidence.GUESS,
            needs=Evidence.CHANGES_ROWS,
        )
        yield Diagnostic.of(f"Where {items.text} is empty, UNWIND drops the whole row.", change)


def _shows_its_row(query: Query, clause: Unwind) -> bool:
    """Whether what follows has a column of the row itself, and is not only about the items."""
    later = branch_of(query, clause)[branch_of(query, clause).index(clause) + 1 :]
    projection = next((each for each in later if isinstance(each, Projection)), None)
    read = (
        read_outside_aggregates(item.expression)
        for item in (projection.items if projection else ())
    )
    return any(names and names.isdisjoint(clause.binds) for names in read)


def _may_be_empty(analysed: AnalysedQuery, items: Expression) -> bool:
    if key := analysed.key_read_by(items):
        return bool((gaps := gaps_of(analysed, key)) and (gaps.empty_lists or gaps.missing))
    match analysed.bindings.source(items):
        case Call("collect", [item]) if key := analysed.key_read_by(item):
            return key.binding.polarity is Polarity.OPTIONAL
        case Call("collect", [item]):
            source = analysed.bindings.source(item)
            return isinstance(source, Binding) and source.polarity is Polarity.OPTIONAL
        case PatternComprehension() | Subquery():
            return True
    return False
