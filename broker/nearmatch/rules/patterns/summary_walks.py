"""Find the ways through the summary that lead from one kind of node to another."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.rendering import all_of, any_of, render_node, render_relationship
from nearmatch.schema.reachability import Places
from nearmatch.schema.summary import Labels

_MAX_OPEN_WALKS = 2_000


class Leg(NamedTuple):
    """One hop of a walk, with the node that it leads to."""

    type: str
    direction: Direction
    end: Labels
    size: int
    """How many relationships it could use."""

    def arrow(self, variable: str | None = None, filters: str = "") -> str:
        return render_relationship(self.direction, variable, any_of([self.type]), None, filters)

    def node(self, variable: str | None = None, filters: str = "") -> str:
        return render_node(variable, all_of(sorted(self.end)[:1]), filters)


def walks(analysed: AnalysedQuery, start: Places, longest: int) -> Iterator[tuple[Leg, ...]]:
    """Yield the walks that visit no kind of node twice, the shortest first."""
    legs: dict[Labels, list[Leg]] = defaultdict(list)
    for triple, group in analysed.schema.summary.relationships.items():
        legs[triple.start].append(Leg(triple.type, Direction.RIGHT, triple.end, group.count))
        legs[triple.end].append(Leg(triple.type, Direction.LEFT, triple.start, group.count))
    found: list[tuple[Leg, ...]] = [
        (leg,) for place in sorted(start, key=sorted) for leg in legs[place]
    ]
    for _ in range(longest - 1):
        yield from found
        longer = (
            (*walk, leg)
            for walk in found
            if walk[-1].end not in start
            for leg in legs[walk[-1].end]
            if leg.end not in start and all(leg.end != earlier.end for earlier in walk)
        )
        found = list(islice(longer, _MAX_OPEN_WALKS))
    yield from found
