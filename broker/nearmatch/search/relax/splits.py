"""Keep a relaxation that cuts the pattern in two from running as a huge cross product."""

from nearmatch.cypher.syntax import Projection
from nearmatch.cypher.tokens import Span, tokens_in
from nearmatch.diagnosis.constraints import Kind, Part, Stage
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.search.relax.relaxations import Relaxations

MAX_COMBINATIONS = 10_000


async def rejoin(oracle: Oracle, relaxations: Relaxations, part: Part) -> Part | None:
    """The piece that the query reads most of stays. So does any other that it reads, while their
    matches have few combinations. The rest are deleted. None if they may not be."""
    stage = oracle.stage
    read = _read_later(stage)

    def worth(piece: Part) -> tuple[bool, int, int]:
        names = {name for c in stage.of(Kind.NODE, Kind.HOP, within=piece) for name in c.names}
        return stage.source in piece, len(names & read), len(piece)

    for written in stage.pieces(stage.whole):
        pieces = sorted(stage.pieces(part & written), key=worth, reverse=True)
        counts = await oracle.counts(pieces, MAX_COMBINATIONS) if pieces[1:] else []
        product = 1
        for place, (piece, count) in enumerate(zip(pieces, counts, strict=False)):
            size = count.matches if count and count.exact else MAX_COMBINATIONS + 1
            is_small = size == 1 or product == 1 or product * size <= MAX_COMBINATIONS
            rest = (
                None
                if not place or (is_small and worth(piece)[1])
                else relaxations.shed(part, piece)
            )
            if rest is not None:
                part = rest
            elif is_small:
                product *= size
            else:
                return None
    return part


def _read_later(stage: Stage) -> set[str]:
    later = stage.branch[stage.clauses.stop :]
    if any(isinstance(clause, Projection) and clause.star for clause in later):
        return set(stage.query.words)
    tokens = tokens_in(stage.query.tokens, Span(later[0].span.start, later[-1].span.end))
    return {token.value for token in tokens if token.is_name}
