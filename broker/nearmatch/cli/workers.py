"""Run the broker in several processes on one socket, and replace any that dies."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from tempfile import TemporaryDirectory

from prometheus_client.multiprocess import mark_process_dead

from nearmatch.cli.watchdog import stopping
from nearmatch.runtime.errors import NearmatchError, SetupError
from nearmatch.service.metrics import SHARED_DIRECTORY

logger = logging.getLogger(__name__)

WorkerMain = Callable[[Callable[[], None]], None]
"""A worker's main function. It serves until signalled, and calls its argument once it is ready."""

_RESTART_DELAY = 1.0
"""Seconds before a worker is replaced."""


@dataclass(frozen=True)
class _Worker:
    process: BaseProcess
    pipe: Connection

    def wait_until_ready(self) -> None:
        try:
            failure = self.pipe.recv()
        except EOFError:
            failure = "A worker ended while it was starting."
        if failure:
            raise SetupError(failure)

    def signal(self, number: int) -> None:
        if self.process.pid and self.process.is_alive():
            os.kill(self.process.pid, number)


class _DrainError(Exception):
    """The supervisor got SIGTERM, and must let its workers finish."""


def supervise(work: WorkerMain, count: int, ready: Callable[[], None]) -> None:
    """Run `count` workers until they are stopped: gently by SIGTERM, or at once by Ctrl-C."""

    def drain(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise _DrainError

    workers: list[_Worker] = []
    with TemporaryDirectory(prefix="nearmatch-") as shared, suppress(KeyboardInterrupt):
        os.environ[SHARED_DIRECTORY] = shared
        try:
            signal.signal(signal.SIGTERM, drain)
            workers += (_start(work) for _ in range(count))
            for worker in workers:
                worker.wait_until_ready()
            ready()
            _replace_dead_workers(workers, work)
        except _DrainError:
            _stop(workers, signal.SIGTERM)
        finally:
            _stop(workers, signal.SIGINT)


def _replace_dead_workers(workers: list[_Worker], work: WorkerMain) -> None:
    while True:
        wait([worker.process.sentinel for worker in workers])
        time.sleep(_RESTART_DELAY)
        for index, worker in enumerate(workers):
            if (code := worker.process.exitcode) is not None:
                logger.warning("A worker ended with code %d, and is being replaced", code)
                mark_process_dead(worker.process.pid)  # type: ignore[no-untyped-call]
                workers[index] = _start(work)


def _stop(workers: list[_Worker], number: int) -> None:
    stopping.set()
    for worker in workers:
        worker.signal(number)
    for worker in workers:
        worker.process.join()


def _start(work: WorkerMain) -> _Worker:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_run, args=(work, theirs))
    with theirs:
        process.start()
    return _Worker(process, ours)


def _run(work: WorkerMain, supervisor: Connection) -> None:
    def follow_supervisor() -> None:
        """Stop when the supervisor dies. It never writes, so only that makes the pipe readable."""
        wait([supervisor])
        os.kill(os.getpid(), signal.SIGINT)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    threading.Thread(target=follow_supervisor, daemon=True).start()
    try:
        work(lambda: supervisor.send(None))
    except NearmatchError as error:
        supervisor.send(str(error))
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        pass
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
