"""Keep a relaxation that cuts the pattern in two from running as a huge cross product."""

from nearmatch.cypher.syntax import Projection
from nearmatch.cypher.tokens import Span, tokens_in
from nearmatch.why.constraints import Kind, Part, Stage
from nearmatch.why.oracle import Oracle
from nearmatch.why.relaxations import Relaxations

MOST_COMBINATIONS = 10_000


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
        counts = await oracle.counts(pieces, MOST_COMBINATIONS) if pieces[1:] else []
        product = 1
        for place, (piece, count) in enumerate(zip(pieces, counts, strict=False)):
            size = count.matches if count and count.exact else MOST_COMBINATIONS + 1
            is_small = size == 1 or product == 1 or product * size <= MOST_COMBINATIONS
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
