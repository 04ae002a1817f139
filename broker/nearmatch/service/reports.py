"""What is counted and logged of an operation. Its text and its parameters never are."""

import logging
import secrets
import time
from collections.abc import Awaitable, Callable

from nearmatch.config import logs
from nearmatch.config.users import User
from nearmatch.service import metrics
from nearmatch.service.gate import Leave
from nearmatch_client import protocol

logger = logging.getLogger(__name__)

_FATES = ("pruned", "cached", "executed", "timed_out")


class Report:
    def __init__(self, request: protocol.Opening, user: User, leave: Leave) -> None:
        self._kind = request.type
        self._subject = {"operation": secrets.token_hex(8), "id": request.id, "user": user.name}
        self._leave: Leave | None = leave
        self._began = time.monotonic()
        self._rows = 0
        metrics.OPERATIONS.labels(self._kind).inc()

    async def cover(self, run: Callable[[], Awaitable[None]]) -> None:
        """Run the operation, with its ids on all that it logs."""
        logs.subject.set(self._subject)
        try:
            await run()
        finally:
            self._end("disconnected")

    def note(self, event: protocol.Event) -> bool:
        """Return whether the event is the last."""
        if event.type == "rows":
            if not self._rows and self._kind == "query":
                metrics.FIRST_ROWS.observe(time.monotonic() - self._began)
            self._rows += len(event.rows)
            metrics.ROWS.inc(len(event.rows))
        elif event.type == "warning":
            metrics.WARNINGS.labels(event.code).inc()
        elif event.type == "done":
            for fate in _FATES:
                metrics.REWRITES.labels(fate).inc(getattr(event.stats, fate))
            self._end(event.reason)
        elif event.type == "error":
            self._end(event.code)
        return self._leave is None

    def _end(self, outcome: str) -> None:
        if self._leave:
            self._leave()
            self._leave, seconds = None, round(time.monotonic() - self._began, 4)
            metrics.OPERATIONS.labels(self._kind).dec()
            metrics.ENDED.labels(self._kind, outcome).inc()
            metrics.DURATION.labels(self._kind).observe(seconds)
            fields = {
                "kind": self._kind,
                "outcome": outcome,
                "rows": self._rows,
                "seconds": seconds,
            }
            logger.info("An operation ended", extra={"fields": fields})
