from collections.abc import Iterator

from nearmatch.cypher.mentions import find_conditions
from nearmatch.cypher.pattern import Expression, Stance
from nearmatch.cypher.similarity import as_written
from nearmatch.cypher.splices import cut_conjuncts
from nearmatch.cypher.tokens import tokens_in
from nearmatch.edits.edit import Revision
from nearmatch.fit.reading import Reading


def remove_conjunct(reading: Reading) -> Iterator[Revision]:
    """Drop one condition: `WHERE a.x = 1 AND a.y = 2` becomes `WHERE a.x = 1`.

    A negation stays: what an author has shut out is not what they were looking for.
    """
    for where, _ in find_conditions(reading.query, reading.bindings):
        for conjunct in where.expression.split():
            if where.stance is not Stance.NEGATED and not _negates(reading, conjunct):
                splices = list(cut_conjuncts(where, conjunct.__eq__))
                text = " ".join(as_written(conjunct.text).split())
                yield Revision(
                    splices, f"dropped the condition {text}", conjunct.span, where.stance
                )


def _negates(reading: Reading, conjunct: Expression) -> bool:
    keys = [token.key for token in tokens_in(reading.query.tokens, conjunct.span)]
    spelt = f" {' '.join(keys)} ".replace(" IS NOT ", " ").replace(" ! = ", " ")
    asks_for_none = any(
        part.span.overlaps(conjunct.span) for part in reading.query.nested
    ) and conjunct.text.endswith((" 0", "=0"))
    return asks_for_none or any(f" {word} " in spelt for word in ("NOT", "NONE (", "!"))
