"""The order in which the rewrites of a tier are run and sent."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import groupby

from nearmatch.edits.table import DROPS
from nearmatch.engine.work import Job
from nearmatch.runtime.tasks import paced


def by_likelihood(jobs: Iterable[Job]) -> list[list[Job]]:
    """Groups of equally likely repairs, the likeliest first."""

    def penalty(job: Job) -> tuple[float, ...]:
        # Keeping a constraint beats dropping it, and one mistake is likelier than two.
        drops = sum(step.kind in DROPS for step in job.steps)
        return drops, len(job.steps), -sum(step.tie_break for step in job.steps)

    return [list(group) for _, group in groupby(sorted(jobs, key=penalty), key=penalty)]


def by_count(jobs: Iterable[Job], *, most_first: bool) -> list[Job]:
    """Those that could not be counted go last, and running them tells what there is to tell."""

    def size(job: Job) -> float:
        if job.count is None:
            return math.inf
        return (job.count.matches + (not job.count.exact)) * (-1 if most_first else 1)

    return sorted(jobs, key=size)


async def by_economy(jobs: Sequence[Job]) -> list[Job]:
    """Short patterns go first: they are quick, and may prove longer ones empty.

    Rewrites of one shape are spread out. Started together, each would have Neo4j make its plan.
    """
    earlier = Counter[Hashable]()

    def effort(job: Job) -> tuple[int, int]:
        if not job.form:
            return 0, 0
        shape = job.form.outline.frame, job.form.output
        earlier[shape] += 1
        return len(job.form.outline.choices), earlier[shape]

    efforts = {job: effort(job) async for job in paced(jobs)}
    return sorted(jobs, key=efforts.__getitem__)
