"""Stop a command when one of its private servers dies."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from nearmatch.embedded.process import Child, OnExit
from nearmatch.errors import SetupError

stopping = threading.Event()
"""Set once this process has been asked to stop. From then on, a server's exit is no fault.

A service manager such as systemd sends SIGTERM to the command and its servers at once.
"""


@contextmanager
def watchdog() -> Iterator[OnExit]:
    """Yield the callback for private servers that are started in the block.

    When one dies, the command is stopped as by SIGTERM, and the block raises a SetupError that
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
