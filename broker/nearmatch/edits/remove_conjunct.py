from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.input.sim import as_written
from nearmatch.cypher.mentions import find_conditions
from nearmatch.cypher.pattern import Expression, Polarity
from nearmatch.cypher.splices import cut_conjuncts
from nearmatch.cypher.tokens import tokens_in
from nearmatch.edits.edit import Revision


def remove_conjunct(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Drop one condition: `WHERE a.x = 1 AND a.y = 2` becomes `WHERE a.x = 1`.

    A negation stays: what an author has shut out is not what they were looking for.
    """
    for where, _ in find_conditions(analysed.query, analysed.bindings):
        for conjunct in where.expression.split():
            if where.polarity is not Polarity.NEGATED and not _negates(analysed, conjunct):
                splices = list(cut_conjuncts(where, conjunct.__eq__))
                text = " ".join(as_written(conjunct.text).split())
                yield Revision(
                    splices, f"dropped the condition {text}", conjunct.span, where.polarity
                )


def _negates(analysed: AnalysedQuery, conjunct: Expression) -> bool:
    keys = [token.key for token in tokens_in(analysed.query.tokens, conjunct.span)]
    spelt = f" {' '.join(keys)} ".replace(" IS NOT ", " ").replace(" ! = ", " ")
    asks_for_none = any(
        part.span.overlaps(conjunct.span) for part in analysed.query.nested
    ) and conjunct.text.endswith((" 0", "=0"))
    return asks_for_none or any(f" {word} " in spelt for word in ("NOT", "NONE (", "!"))
