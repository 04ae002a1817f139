from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Literal
from nearmatch.cypher.parser.cursor import pair_brackets
from nearmatch.cypher.parser.keywords import READING_CLAUSES, words
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.cypher.tokens import Kind, Span
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.regrouping import regroup

_FINDING = "Cypher needs no GROUP BY here. It groups by the columns that are not aggregates."
_AFTER_KEYS = READING_CLAUSES | words("HAVING UNION WHERE } ) ;")


def drop_group_by(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Leave out GROUP BY: `RETURN c.name, count(o) GROUP BY c.name` loses its last three words."""
    query = analysed.query
    in_place = [clause for clause in query.find(Projection) if clause.grouping]
    for clause in in_place:
        assert clause.grouping
        splices = _without_grouping(query, clause)
        yield Correction(
            clause.grouping.span, _FINDING, "left out GROUP BY", splices, Confidence.SURE
        )
    for span in _all_groupings(query):
        if not any(clause.grouping and clause.grouping.span.overlaps(span) for clause in in_place):
            yield Correction(
                span, _FINDING, "left out GROUP BY", [Splice(*span)], Confidence.LIKELY
            )


def _without_grouping(query: Query, clause: Projection) -> list[Splice]:
    assert clause.grouping
    shown = {text for item in clause.items for text in (item.name, item.expression.text)}
    keys = [key.expression for key in clause.grouping.keys]
    hidden = [key for key in keys if key.text not in shown and not isinstance(key, Literal)]
    if hidden:
        return regroup(query, clause, [clause.where.expression] if clause.where else [], hidden)
    start = clause.columns.start
    distinct = [] if clause.aggregates or clause.distinct else [Splice(start, start, "DISTINCT ")]
    return [*distinct, Splice(*clause.grouping.span)]


def _all_groupings(query: Query) -> Iterator[Span]:
    """Yield each GROUP BY with its keys, wherever it stands."""
    tokens, closers = query.tokens, pair_brackets(query.tokens)
    for index in range(1, len(tokens) - 2):
        if (tokens[index].key, tokens[index + 1].key) == ("GROUP", "BY"):
            last = index + 1
            while tokens[last + 1].kind is not Kind.END and (
                tokens[last + 1].key not in _AFTER_KEYS or tokens[last].key == "."
            ):
                last = closers.get(last + 1, last + 1)
            yield Span(tokens[index - 1].end, tokens[last].end)
