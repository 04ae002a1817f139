"""One private Redis for all the commands that run on a directory at the same time.

The command that holds the directory's lock runs the server. The others use that server and wait
for the lock, so one of them takes over when the first stops.
"""

import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from nearmatch.embedded.data_dir import InUseError, open_data_dir
from nearmatch.embedded.process import OnExit
from nearmatch.embedded.redis_server import answers_ping, private_redis

logger = logging.getLogger(__name__)

_LINK = "redis.sock"
"""A link in the directory, to the socket of whichever server runs."""
_POLL_INTERVAL = 0.05
_START_TIMEOUT = 60


@contextmanager
def shared_redis(path: Path, on_exit: OnExit | None = None) -> Iterator[str]:
    """Yield a URL that leads to the Redis of a data directory, whichever command runs it."""
    leaving = threading.Event()
    with TemporaryDirectory(prefix="nearmatch-") as scratch, ThreadPoolExecutor(1) as thread:
        # A socket's address has room for about a hundred bytes, and `path` may be longer.
        address = Path(scratch, _LINK)
        address.symlink_to(path.resolve() / _LINK)
        try:
            turn = thread.submit(_serve_in_turn, path, on_exit, leaving)
            deadline = time.monotonic() + _START_TIMEOUT
            while not answers_ping(address):
                if turn.done():
                    turn.result()
                if time.monotonic() > deadline:
                    raise InUseError(path)
                time.sleep(_POLL_INTERVAL)
            turn.add_done_callback(_report_failure)
            yield f"unix://{address}"
        finally:
            leaving.set()


def _serve_in_turn(path: Path, on_exit: OnExit | None, leaving: threading.Event) -> None:
    """Wait until the directory is free, and then run its Redis until this command leaves."""
    with ExitStack() as stack:
        while True:
            try:
                directory = stack.enter_context(open_data_dir(path))
                break
            except InUseError:
                if leaving.wait(_POLL_INTERVAL):
                    return
        link = path / _LINK
        link.unlink(missing_ok=True)
        url = stack.enter_context(private_redis(directory.redis, on_exit))
        link.symlink_to(url.removeprefix("unix://"))
        stack.callback(link.unlink, missing_ok=True)
        leaving.wait()


def _report_failure(turn: Future[None]) -> None:
    if error := turn.exception():
        logger.error("Queries now answer without the cache, sessions or dashboards. %s", error)
