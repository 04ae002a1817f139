"""Count the matches of parts of a query: by the summary, by the cache, or else in Neo4j."""

import math
from collections.abc import Sequence

from nearmatch.cypher.probe import Probe, parse_matches, probe_of
from nearmatch.cypher.syntax import Match, Query
from nearmatch.engine.snapshot import Snapshot
from nearmatch.runtime.tasks import paced
from nearmatch.schema.pruning import Pruner
from nearmatch.schema.summary import Count


class Prober:
    def __init__(self, graph: Snapshot, deadline: float = math.inf) -> None:
        """After `deadline`, nothing more is asked of Neo4j."""
        self._graph = graph
        self.deadline = deadline
        self.unanswered = 0
        """How many probes have failed or run out of time."""

    async def ask(self, texts: Sequence[str], cap: int) -> list[Count | None]:
        """Count the rows of each text, which is clauses that lack a RETURN."""
        probes: list[Probe | None] = []
        options, pruner = self._graph.request.query.options, await self._graph.sound_pruner()
        async for query in paced(parse_matches(options + text) for text in texts):
            probes.append(None if pruner and _cannot_match(query, pruner) else probe_of(query))
        pruned = probes.count(None)
        self._graph.stats.update(candidates=pruned, pruned=pruned)
        counts = iter(await self.count(list(filter(None, probes)), cap))
        return [next(counts) if probe else Count(0, exact=True) for probe in probes]

    async def count(self, probes: Sequence[Probe], cap: int) -> list[Count | None]:
        counts = await self._graph.count(probes, cap, self.deadline)
        self.unanswered += counts.count(None)
        return counts


def _cannot_match(query: Query, pruner: Pruner) -> bool:
    if not query.branches:
        return False
    is_plain = all(isinstance(clause, Match) for clause in query.branches[0][:-1])
    return is_plain and not pruner.may_match(query, query.pattern)
