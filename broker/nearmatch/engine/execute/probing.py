"""Count the parts of a query for `why`: by the summary, by the cache, or else in Neo4j."""

import math
from collections.abc import Sequence

import anyio

from nearmatch.cypher.parser import parse
from nearmatch.cypher.probe import Probe, probe_of
from nearmatch.cypher.syntax import Match
from nearmatch.engine.execute.counting import Counter
from nearmatch.engine.work import Work
from nearmatch.graph.rows import Budget, TimedOutError
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.runtime.tasks import for_each, paced
from nearmatch.schema.pruning import Pruner
from nearmatch.schema.reachability import Walker
from nearmatch.schema.summary import Count, Summary


class Prober:
    def __init__(self, work: Work, summary: Summary, version: str) -> None:
        self._work = work
        self._version = version
        self._pruner = Pruner(Walker(summary)) if summary.version == version else None
        self.deadline = math.inf
        """After it, nothing more is asked of Neo4j."""
        self.unanswered = 0

    async def ask(self, texts: Sequence[str], cap: int) -> list[Count | None]:
        ruled_out = {text async for text in paced(texts) if self._cannot_match(text)}
        self._work.stats.update(candidates=len(ruled_out), pruned=len(ruled_out))
        probes = [probe_of(text) async for text in paced(texts) if text not in ruled_out]
        counts = iter(await self.count(probes, cap))
        return [Count(0, exact=True) if text in ruled_out else next(counts) for text in texts]

    async def count(self, probes: Sequence[Probe], cap: int) -> list[Count | None]:
        work, counter = self._work, Counter(self._work, self._version, cap)
        counts = await counter.recall(probes)
        work.stats.update(candidates=len(probes), cached=sum(map(bool, counts)))

        async def measure(place: int) -> None:
            seconds = min(work.options.rewrite_timeout, self.deadline - anyio.current_time())
            try:
                if seconds > 0:
                    work.stats["executed"] += 1
                    budget = Budget(work.share, seconds)
                    counts[place] = await counter.measure(probes[place], budget)
            except TimedOutError:
                work.stats["timed_out"] += 1
            except (QueryFailedError, CypherSyntaxError):
                pass  # Without the constraints beside it, a predicate may meet values it fails on.

        unknown = [place for place, count in enumerate(counts) if count is None]
        await for_each(unknown, measure, workers=work.engine.settings.slots)
        await counter.save()
        self.unanswered += counts.count(None)
        return counts

    def _cannot_match(self, text: str) -> bool:
        if not self._pruner:
            return False
        query = parse(f"{text}\nRETURN 1")
        is_plain = query.branches and all(isinstance(c, Match) for c in query.branches[0][:-1])
        return bool(is_plain) and not self._pruner.may_match(query, query.pattern)
