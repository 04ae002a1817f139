"""Interrupt operations in one process, and check that none is silently short.

python -m tests.benchmarks.interruptions [INTERRUPTIONS]
"""

import sys
import traceback
from itertools import count, takewhile

import anyio

from nearmatch.embedded.redis_server import private_redis
from tests.benchmarks.speed.bench import table
from tests.interruptions.cases import CASES
from tests.interruptions.trials import INTERRUPTIONS, open_trials
from tests.support.servers import empty_graph


async def measure(graph, url, wanted):
    failures = 0
    async with open_trials(graph, url) as trials:
        for seed in takewhile(lambda _: trials.count < wanted, count()):
            try:
                await trials.run(seed)
            except (AssertionError, TimeoutError):
                traceback.print_exc()
                failures += 1
    return trials, failures


def main(wanted):
    with empty_graph() as graph, private_redis() as url:
        trials, failures = anyio.run(measure, graph, url, wanted)
    types = sorted({type for _, type in trials.interrupted})
    after = ((type, *(trials.interrupted[how, type] for how in INTERRUPTIONS)) for type in types)
    table("Interruptions", ("after the event", *INTERRUPTIONS), after)
    table("Faults", ("fault", "times"), sorted(trials.struck.items()))
    ends = ((name, trials.outcomes[name, True], trials.outcomes[name, False]) for name in CASES)
    table("Outcomes", ("case", "whole", "said to be short"), ends)
    print(f"\n{trials.count:,} interruptions and faults. Silently short or hung: {failures}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 10_000))
