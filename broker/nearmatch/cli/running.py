"""What the commands that run a broker share."""

import gc
import signal
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager, nullcontext
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import anyio
import typer
from rich.console import Console

from nearmatch.cli.watchdog import report_loss, stopping
from nearmatch.config.settings import Settings
from nearmatch.embedded.redis_server import private_redis
from nearmatch.runtime.tasks import task_group

OntologyOption = Annotated[
    str | None, typer.Option(metavar="FILE|graph", help="Classes and properties to relax by.")
]
ConfigOption = Annotated[Path | None, typer.Option(help="A TOML file of settings.")]
PortOption = Annotated[
    int | None, typer.Option(help="The port to listen on. 8765 unless set. 0 takes a free one.")
]


def status_console() -> Console:
    """Return a console on standard error, so that status messages stay out of a pipe."""
    return Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def redis_for(settings: Settings, directory: Path | None) -> AbstractContextManager[str]:
    """Yield the URL of the user's Redis, or start a private one and yield its URL."""
    return nullcontext(settings.redis) if settings.redis else private_redis(directory, report_loss)


def run_until_stopped(work: Callable[[anyio.Event], Awaitable[None]]) -> None:
    """Run `work`. SIGTERM sets its event, to ask it to finish. Ctrl-C or the like cancels it."""
    stop_signals = [n for n in signal.Signals if signal.getsignal(n) is signal.default_int_handler]

    async def watch(asked_to_finish: anyio.Event, scope: anyio.CancelScope) -> None:
        with anyio.open_signal_receiver(*stop_signals) as signals:
            async for number in signals:
                stopping.set()
                if number != signal.SIGTERM:
                    break
                asked_to_finish.set()
            scope.cancel()

    async def supervise() -> None:
        async with task_group() as tasks:
            tasks.start_soon(watch, asked_to_finish := anyio.Event(), tasks.cancel_scope)
            await work(asked_to_finish)
            tasks.cancel_scope.cancel()

    # A collection stops the event loop. So keep the young ones short and the full ones rare, and
    # exempt the imported objects.
    gc.freeze()
    gc.set_threshold(20_000, 2, 30)
    try:
        anyio.run(supervise, backend_options={"use_uvloop": find_spec("uvloop") is not None})
    finally:
        for number in stop_signals:
            signal.signal(number, signal.default_int_handler)
