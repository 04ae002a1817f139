"""Write log records as JSON lines or as text, without ever blocking the broker."""

import json
import logging
import os
import queue
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType
from typing import Any

subject: ContextVar[Mapping[str, Any]] = ContextVar("subject", default=MappingProxyType({}))
"""The fields added to every record of the current task: the user and the operation."""

_MAX_QUEUED_LINES = 10_000
"""How many lines may wait for a slow reader of the log. Further lines are dropped."""


@contextmanager
def logging_to_stderr(level: str, *, as_json: bool) -> Iterator[None]:
    handler, root = _QueueingHandler(as_json=as_json), logging.getLogger()
    earlier, root.handlers = root.handlers, [handler]
    logging.getLogger("nearmatch").setLevel(level.upper())
    # nearmatch reports these libraries' failures itself, in words that a user can act on.
    for library in ("neo4j", "websockets", "redis"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        root.handlers = earlier
        handler.finish()


def format_record(record: logging.LogRecord, *, as_json: bool) -> str:
    """Return a record as one line, with any fields that it was given in `extra={"fields": ...}`."""
    time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
    level, message = record.levelname.lower(), record.getMessage()
    fields = {**subject.get(), **getattr(record, "fields", {})}
    if record.exc_info and record.exc_info[1]:
        fields["trace"] = list(_trace(record.exc_info[1]))
    if as_json:
        return json.dumps({"time": time, "level": level, "message": message, **fields})
    pairs = (f"{name}={json.dumps(value)}" for name, value in fields.items())
    return " ".join([time, level, message, *pairs])


def _trace(error: BaseException) -> Iterator[str]:
    """Yield a traceback without its messages, which may quote a parameter or a secret."""
    for frame in traceback.extract_tb(error.__traceback__):
        yield f"{frame.filename}:{frame.lineno} in {frame.name}"
    yield type(error).__qualname__
    if error.__cause__:
        yield from _trace(error.__cause__)


class _QueueingHandler(logging.Handler):
    """Queues lines for a thread to write, so that a full pipe never blocks the event loop."""

    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json
        self._lines: queue.Queue[str] = queue.Queue(_MAX_QUEUED_LINES)
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(format_record(record, as_json=self._as_json))

    def finish(self) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait("")
        self._writer.join(timeout=1)

    def _write(self) -> None:
        # Not through `sys.stderr`, whose lock a blocked thread would still hold at exit.
        with suppress(OSError):
            while line := self._lines.get():
                os.write(sys.stderr.fileno(), f"{line}\n".encode(errors="replace"))
