"""Turn the search's candidates into jobs, a tier at a time."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import Rewrite, print_rewrite
from nearmatch.cypher.probe import Probe, print_probe
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.edits.table import exact_cost
from nearmatch.engine.execute.lookups import ValueLookups
from nearmatch.engine.work import Job, Work
from nearmatch.plan.forms import Form, form_of
from nearmatch.runtime.tasks import paced
from nearmatch.schema.pruning import Pruner
from nearmatch.schema.reachability import Walker
from nearmatch.schema.summary import Summary
from nearmatch.search.edits import Candidate, Gap, Search, Step

MAX_CANDIDATES = 300_000
"""Each takes about a kilobyte until the operation ends."""
MAX_PARSED_BYTES = 512 * 2**20
"""What the rewrites that have to be parsed may take between them."""


class Planned(NamedTuple):
    cost: Decimal
    jobs: list[Job] | None
    """None if there are too many to make."""
    is_last: bool = True
    """False if more jobs of this cost follow."""


class Planner:
    """Proposes by one summary, and prunes by it for as long as it is as new as the data."""

    def __init__(self, work: Work, summary: Summary) -> None:
        self._work = work
        self._summary = summary
        self._inquiry = ValueLookups(work, summary)
        walker = Walker(summary)
        self._pruner = Pruner(walker)
        self._parsed = 0
        self._printed = {work.query.text}
        self._told = {told.event.cypher: told for told in work.past.told.values()}
        self.search = Search(
            AnalysedQuery(
                work.query,
                walker,
                work.values,
                self._inquiry.stored,
                work.engine.ontologies.latest.local,
            ),
            work.rules,
            exact_cost(work.options.max_cost),
            has_rows=work.exact_found,
            pins=work.pins,
        )

    async def next_tier(self, version: str) -> Planned | None:
        """The next cost that has any candidate, with the jobs that `version` leaves of them."""
        search, pruner = self.search, await self._pruner_at(version)
        is_informed = True
        while True:
            lookups = [lookup async for some in paced(search.lookups()) for lookup in some]
            is_informed &= await self._inquiry.answer(lookups, version)
            async for waiting in paced(search.schedule()):
                if waiting > MAX_CANDIDATES:
                    return Planned(search.next_cost, None)
            if (tier := search.next_tier(pruner)) is None:
                # Only a tier can say that the search was not complete.
                return None if is_informed else Planned(exact_cost(self._work.options.max_cost), [])
            if planned := await self._plan(*tier, pruner, version):
                return planned

    async def _plan(
        self, cost: Decimal, found: Iterator[Candidate | Gap], pruner: Pruner | None, version: str
    ) -> Planned | None:
        """None if there is no candidate at this cost."""
        work, jobs, has_any = self._work, [], False
        is_behind = work.past.is_behind(float(cost))
        async for candidate in paced(found):
            has_any |= candidate is not Gap.NOTHING
            if isinstance(candidate, Candidate):
                work.stats["candidates"] += 1
                if work.stats["candidates"] > MAX_CANDIDATES or self._parsed > MAX_PARSED_BYTES:
                    return Planned(cost, None)
                possible = not pruner or pruner.may_match(candidate.query, candidate.pattern)
                if job := self._job(cost, candidate, version) if possible else None:
                    job.is_settled = is_behind or job.told is not None
                    jobs.append(job)
                else:
                    work.stats["pruned"] += 1
                if job or candidate.pattern is candidate.query.pattern:
                    self._parsed += _bytes_of(candidate.query)
        return Planned(cost, jobs) if has_any else None

    def job(
        self,
        cost: Decimal,
        steps: tuple[Step, ...],
        rewrite: Rewrite,
        probe: Probe,
        version: str,
        parsed: Query,
    ) -> Job:
        """`parsed` saves parsing the rewrite, if it is the same text."""
        query = parsed if parsed.text == rewrite.cypher else parse(rewrite.cypher, parsed.functions)
        return Job(
            cost,
            steps,
            rewrite,
            [*self._work.columns, *rewrite.added],
            probe,
            self.form(query, version),
            self._work.budget(),
            self._told.get(rewrite.cypher),
        )

    def form(self, query: Query, version: str) -> Form | None:
        if self._work.is_volatile:
            return None
        return form_of(query, self._pruner, exact=self._summary.version == version)

    async def _pruner_at(self, version: str) -> Pruner | None:
        if self._summary.version == version:
            return self._pruner
        census = await self._work.engine.summaries.census(version)
        return Pruner(Walker(census)) if census else None

    def _job(self, cost: Decimal, candidate: Candidate, version: str) -> Job | None:
        work = self._work
        rewrite = print_rewrite(candidate.query, candidate.pattern)
        if not rewrite or rewrite.cypher in self._printed or not work.pins.allow(rewrite.splices):
            return None
        if not _is_in_focus(work.focus, candidate, rewrite):
            return None
        self._printed.add(rewrite.cypher)
        probe = print_probe(candidate.query, candidate.pattern)
        return self.job(cost, candidate.steps, rewrite, probe, version, candidate.query)


def _bytes_of(query: Query) -> int:
    """As tracemalloc measures it, with the copies of its text that a job holds."""
    return 250 * len(query.tokens) + 5 * len(query.text) + 40 * len(query.origins or ())


def _is_in_focus(focus: tuple[Span, ...], candidate: Candidate, rewrite: Rewrite) -> bool:
    """An edit that mends one mistake in several places has only the first of them for its span."""

    def is_touched(span: Span) -> bool:
        return any(map(span.overlaps, focus))

    if not focus or all(is_touched(step.span) for step in candidate.steps):
        return True
    [step, *others] = candidate.steps
    is_renaming = not others and step.kind.startswith("replace_")
    return is_renaming and any(is_touched(splice.span) for splice in rewrite.splices)
