import anyio

from nearmatch.graph.connections import Connections


async def test_another_paused_run_gives_way_if_the_first_is_wanted_again():
    connections, wanted, gave_way = Connections(2), anyio.Event(), []

    async def run(name, demand):
        async with connections.acquire(name) as lease:
            with lease.paused():
                await demand.wait()
            if demand.is_set():
                await anyio.sleep_forever()
            gave_way.append(name)

    async with anyio.create_task_group() as tasks:
        tasks.start_soon(run, "first", wanted)
        tasks.start_soon(run, "second", anyio.Event())
        await anyio.wait_all_tasks_blocked()
        wanted.set()
        with anyio.fail_after(5):
            async with connections.acquire("third"):
                assert gave_way == ["second"]
        tasks.cancel_scope.cancel()
