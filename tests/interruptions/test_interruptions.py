"""An interrupted operation ends with the undisturbed answers or says that it did not.

This is a slice of `python -m tests.benchmarks.interruptions`.
"""

from nearmatch.embedded.redis_server import private_redis
from tests.interruptions.cases import CASES
from tests.interruptions.faults import KINDS
from tests.interruptions.trials import open_trials


async def test_nothing_is_silently_short(graph):
    with private_redis() as url:
        async with open_trials(graph, url) as trials:
            for seed in range(10 * len(CASES)):
                await trials.run(seed)
    assert set(trials.struck) > set(KINDS)
    assert "diff" in {type for _, type in trials.interrupted}
    assert {is_whole for _, is_whole in trials.outcomes} == {True, False}
