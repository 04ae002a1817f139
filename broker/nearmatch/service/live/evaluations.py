"""Get a subscription's result once for all replicas."""

from contextlib import suppress
from typing import NamedTuple

from nearmatch.engine.engine import Engine
from nearmatch.engine.operation import Operation
from nearmatch.engine.output.event_stream import Recording
from nearmatch.engine.resume.state import ResumeState
from nearmatch.graph.versions import Version
from nearmatch.runtime.errors import TooLargeError
from nearmatch.runtime.tasks import paced
from nearmatch.store.connection import StoreUnavailableError
from nearmatch.store.leases import lease
from nearmatch.store.transcripts import (
    MAX_BYTES,
    Transcript,
    get_transcript,
    put_transcript,
    seconds_left,
)
from nearmatch_client import protocol

PROVISIONAL = " (provisional)"
"""It follows the version of a result that was repaired by an older summary."""
_LIFETIME = 60


class Evaluation(NamedTuple):
    version: str
    """The data was no older than this."""
    events: list[protocol.Event]
    """All the events, from `started` to `done` or `error`."""


async def evaluate(engine: Engine, request: protocol.Query, user: str, version: str) -> Evaluation:
    return Evaluation(version, (await _record(engine, request, user, version))[0])


async def evaluate_or_adopt(
    engine: Engine, request: protocol.Query, user: str, version: str, *, newer_than: str | None
) -> Evaluation:
    """Take another replica's result if it is of `version`.

    Under steady writes no two replicas see the same version. So given the version that it
    has, in `newer_than`, a replica also takes any other result from the last interval.
    """
    settings, question = engine.settings, request.model_dump()
    key = engine.key_for_events("live", question)
    async with lease(engine.store, engine.key_for_events("evaluating", question)):
        with suppress(StoreUnavailableError):
            if transcript := await get_transcript(engine.store, key):
                stored, lines = transcript
                # Or else our next result might come from a member that is behind this one.
                await engine.database.versions.catch_up(stored.removesuffix(PROVISIONAL))
                is_recent = _LIFETIME - await seconds_left(engine.store, key) < settings.interval
                is_visible = Version.parse(stored).privileges == Version.parse(version).privileges
                is_news = is_recent and is_visible and newer_than not in (None, stored)
                if stored == version or is_news:
                    replies = paced(map(protocol.REPLIES.validate_json, lines))
                    events = [e async for e in replies if not isinstance(e, protocol.Welcome)]
                    return Evaluation(stored, events)
        events, lines = await _record(engine, request, user, version)
        if isinstance(last := events[-1], protocol.Done) and last.reason != "timeout":
            with suppress(StoreUnavailableError):
                await put_transcript(engine.store, key, Transcript(version, lines), _LIFETIME)
    return Evaluation(version, events)


async def _record(
    engine: Engine, request: protocol.Query, user: str, version: str
) -> tuple[list[protocol.Event], list[bytes]]:
    events: list[protocol.Event] = []
    recording, resumed = Recording(MAX_BYTES), ResumeState(version.removesuffix(PROVISIONAL))

    async def send(event: protocol.Event, _: bytes | None = None) -> None:
        recording.add(event)
        if recording.is_whole:
            events.append(event)
        else:
            operation.cancel()

    operation = Operation(engine, request, send, user=user, resumed=resumed)
    await operation.run()
    if not recording.is_whole:
        raise TooLargeError(
            f"A subscription's result may take {MAX_BYTES >> 20} MiB. "
            "Add a LIMIT, or return less of each row."
        )
    return events, recording.events
