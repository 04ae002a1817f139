import anyio
import pytest

from nearmatch.tasks import Flights, for_each, task_group


async def test_work_in_flight_is_done_once_and_afterwards_again():
    flights, runs, results = Flights(), [], []

    async def work():
        runs.append(None)
        await anyio.wait_all_tasks_blocked()
        return len(runs)

    async def ask(key):
        results.append(await flights.share(key, work))

    await for_each("aaa", ask, workers=3)
    await ask("a")
    assert results == [1, 1, 1, 2]


@pytest.mark.parametrize("fails", [False, True])
async def test_when_the_first_gives_up_the_next_takes_over(fails):
    flights, scope, stop = Flights(), anyio.CancelScope(), anyio.Event()

    async def doomed():
        await stop.wait()
        raise TimeoutError

    async def first():
        with scope, pytest.raises(TimeoutError):
            await flights.share("key", doomed)

    async def end_first():
        await anyio.wait_all_tasks_blocked()
        (stop.set if fails else scope.cancel)()

    async def answer():
        return 42

    async with task_group() as tasks:
        tasks.start_soon(first)
        await anyio.wait_all_tasks_blocked()
        tasks.start_soon(end_first)
        assert await flights.share("key", answer) == 42
