import anyio
import pytest

from nearmatch.runtime.tasks import SingleFlight, for_each, task_group


async def test_work_in_flight_is_done_once_and_afterwards_again():
    single_flight, runs, results = SingleFlight(), [], []

    async def work():
        runs.append(None)
        await anyio.wait_all_tasks_blocked()
        return len(runs)

    async def ask(key):
        results.append(await single_flight.share(key, work))

    await for_each("aaa", ask, workers=3)
    await ask("a")
    assert results == [1, 1, 1, 2]


@pytest.mark.parametrize("fails", [False, True])
async def test_when_the_first_gives_up_the_next_takes_over(fails):
    single_flight, scope, stop = SingleFlight(), anyio.CancelScope(), anyio.Event()

    async def doomed():
        await stop.wait()
        raise TimeoutError

    async def first():
        with scope, pytest.raises(TimeoutError):
            await single_flight.share("key", doomed)

    async def end_first():
        await anyio.wait_all_tasks_blocked()
        (stop.set if fails else scope.cancel)()

    async def answer():
        return 42

    async with task_group() as tasks:
        tasks.start_soon(first)
        await anyio.wait_all_tasks_blocked()
        tasks.start_soon(end_first)
        assert await single_flight.share("key", answer) == 42
