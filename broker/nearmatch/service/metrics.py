"""What is counted and logged. A query's text and parameters never are, and no label has a user."""

import asyncio
import logging
import os
import secrets
import time
from collections.abc import Awaitable, Callable

import anyio
from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.multiprocess import MultiProcessCollector

from nearmatch.config import logs
from nearmatch.config.users import User
from nearmatch.engine.engine import Engine
from nearmatch.runtime import background
from nearmatch_client import protocol

logger = logging.getLogger(__name__)

SHARED_DIRECTORY = "PROMETHEUS_MULTIPROC_DIR"
"""Workers that start with this variable add up their figures there."""

_REGISTRY = CollectorRegistry()
_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)
_SAMPLE_INTERVAL = 2.0
_FATES = ("pruned", "cached", "executed", "timed_out")


def _gauge(name: str, meaning: str, *labels: str) -> Gauge:
    return Gauge(
        name, meaning, labels, "nearmatch", registry=_REGISTRY, multiprocess_mode="livesum"
    )


def _counter(name: str, meaning: str, *labels: str) -> Counter:
    return Counter(name, meaning, labels, "nearmatch", registry=_REGISTRY)


def _seconds(name: str, meaning: str, *labels: str) -> Histogram:
    return Histogram(
        name, meaning, labels, "nearmatch", unit="seconds", registry=_REGISTRY, buckets=_SECONDS
    )


CONNECTIONS = _gauge("connections", "Open websockets.")
OPERATIONS = _gauge("operations", "Operations under way.", "kind")
ENDED = _counter("operations_ended", "Operations that have ended.", "kind", "outcome")
DURATION = _seconds("operation", "From a request to its last event.", "kind")
FIRST_ROWS = _seconds("first_rows", "From a query to its first rows.")
ROWS = _counter("rows", "Rows sent, diffs aside.")
REWRITES = _counter("rewrites", "Rewrites, by what became of them.", "fate")
WARNINGS = _counter("warnings", "Warnings sent.", "code")
REFUSALS = _counter("refusals", "Messages and connections refused before any work.", "code")
_SLOTS = _gauge("slots", "Rewrites that hold or await a slot, and exact queries at work.", "state")
_REDIS_FAILURES = _counter("redis_failures", "Calls that Redis failed or left unanswered.")
_BACKGROUND_FAILURES = _counter("background_failures", "Failures of background tasks.", "task")
_LAG = _seconds("loop_lag", "How late the event loop comes to a timer.")
_TASKS = _gauge("tasks", "Tasks on the event loop.")
_MEMORY = _gauge("resident_bytes", "Resident memory, on Linux.")


class OperationMonitor:
    """Counts one operation's events, and logs its end."""

    def __init__(self, request: protocol.Opening, user: User) -> None:
        self._kind = request.type
        self._subject = {"operation": secrets.token_hex(8), "id": request.id, "user": user.name}
        self._began = time.monotonic()
        self._rows = 0
        self._has_ended = False
        OPERATIONS.labels(self._kind).inc()

    async def watch(self, run: Callable[[], Awaitable[None]]) -> None:
        """Run the operation, with its ids on all that it logs."""
        logs.subject.set(self._subject)
        try:
            await run()
        finally:
            self._end("disconnected")

    def note(self, event: protocol.Event) -> None:
        if event.type == "rows":
            if not self._rows and self._kind == "query":
                FIRST_ROWS.observe(time.monotonic() - self._began)
            self._rows += len(event.rows)
            ROWS.inc(len(event.rows))
        elif event.type == "warning":
            WARNINGS.labels(event.code).inc()
        elif event.type == "done":
            for fate in _FATES:
                REWRITES.labels(fate).inc(getattr(event.stats, fate))
            self._end(event.reason)
        elif event.type == "error":
            self._end(event.code)

    def _end(self, outcome: str) -> None:
        if self._has_ended:
            return
        self._has_ended, seconds = True, round(time.monotonic() - self._began, 4)
        OPERATIONS.labels(self._kind).dec()
        ENDED.labels(self._kind, outcome).inc()
        DURATION.labels(self._kind).observe(seconds)
        fields = {"kind": self._kind, "outcome": outcome, "rows": self._rows, "seconds": seconds}
        logger.info("An operation ended", extra={"fields": fields})


def exposition() -> str:
    registry = _REGISTRY
    if SHARED_DIRECTORY in os.environ:
        MultiProcessCollector(registry := CollectorRegistry())  # type: ignore[no-untyped-call]
    return generate_latest(registry).decode()


async def sample(engine: Engine) -> None:
    """Keep up the figures that no event changes. A scrape reaches only one of the workers."""
    process, failures = ProcessCollector(registry=None), engine.store.failures
    while True:
        while background.failures:
            task, count = background.failures.popitem()
            _BACKGROUND_FAILURES.labels(task).inc(count)
        for state in ("held", "waiting", "exact"):
            _SLOTS.labels(state).set(getattr(engine.scheduler, state))
        _REDIS_FAILURES.inc(engine.store.failures - failures)
        failures = engine.store.failures
        _TASKS.set(len(asyncio.all_tasks()))
        for family in process.collect():
            if family.name == "process_resident_memory_bytes":
                _MEMORY.set(family.samples[0].value)
        due = anyio.current_time() + _SAMPLE_INTERVAL
        await anyio.sleep_until(due)
        _LAG.observe(max(anyio.current_time() - due, 0))
