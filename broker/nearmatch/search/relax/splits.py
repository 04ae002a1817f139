"""Keep a relaxation that cuts the pattern in two from running as a huge cross product."""

from nearmatch.cypher.syntax import Projection, variables_in
from nearmatch.diagnosis.constraints import ELEMENTS, ConstraintSet, MatchStage
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.search.relax.relaxations import Relaxations

MAX_COMBINATIONS = 10_000


async def rejoin(
    oracle: Oracle, relaxations: Relaxations, part: ConstraintSet
) -> ConstraintSet | None:
    """Delete the pieces that a relaxation has split off, or return None if they may not go.

    The piece that the query reads most of stays. So does any other that it reads, as long as
    their matches have few combinations.
    """
    stage = oracle.stage
    read = _read_later(stage)

    def read_of(piece: ConstraintSet) -> set[str]:
        return {name for c in stage.of(*ELEMENTS, within=piece) for name in c.names} & read

    def priority(piece: ConstraintSet) -> tuple[bool, int, int]:
        return stage.source in piece, len(read_of(piece)), len(piece)

    for written in stage.pieces(stage.whole):
        pieces = sorted(stage.pieces(part & written), key=priority, reverse=True)
        if len(pieces) < 2:
            continue
        product = 1
        for piece, count in zip(pieces, await oracle.counts(pieces, MAX_COMBINATIONS), strict=True):
            size = count.matches if count and count.exact else MAX_COMBINATIONS + 1
            is_small = size == 1 or product == 1 or product * size <= MAX_COMBINATIONS
            is_wanted = piece is pieces[0] or (is_small and read_of(piece))
            if not is_wanted and (rest := relaxations.without_piece(part, piece)) is not None:
                part = rest
            elif is_small:
                product *= size
            else:
                return None
    return part


def _read_later(stage: MatchStage) -> set[str]:
    later = stage.branch[stage.clauses.stop :]
    if any(isinstance(clause, Projection) and clause.star for clause in later):
        return set(stage.query.words)
    return set(variables_in(later))
