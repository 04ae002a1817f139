"""Notice that a private server has died. A command stops without Neo4j, but not without Redis."""

import logging
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from nearmatch.embedded.process import Child, OnExit
from nearmatch.runtime.errors import SetupError

logger = logging.getLogger(__name__)

stopping = threading.Event()
"""This is set once the process is asked to stop. From then on, a server's exit is no fault.

A service manager such as systemd sends SIGTERM to the command and its servers at once.
"""


def report_loss(redis: Child) -> None:
    """Log why the private Redis has ended."""
    if not stopping.is_set():
        logger.error("Queries now answer without the cache or sessions. %s", redis.report_exit())


@contextmanager
def watchdog() -> Iterator[OnExit]:
    """Yield the callback for a private Neo4j that is started in the block.

    When it dies, the command is stopped as by SIGTERM, and the block raises a SetupError that
    names the cause, in place of any error that followed from it.
    """
    reports: list[str] = []

    def stop(server: Child) -> None:
        if not stopping.is_set():
            stopping.set()
            reports.append(server.report_exit())
            os.kill(os.getpid(), signal.SIGTERM)

    try:
        yield stop
    finally:
        if reports:
            raise SetupError(reports[0]) from None
