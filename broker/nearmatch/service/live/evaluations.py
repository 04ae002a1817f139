"""Get a subscription's result once for all replicas."""

import json
from contextlib import suppress
from typing import NamedTuple, Self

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

_LIFETIME = 60


class Basis(NamedTuple):
    """What a result was made of. Results with the same basis are the same."""

    version: str
    """The data was no older than this."""
    is_provisional: bool = False
    """Whether the summary was older, so that the repairs must be made again with the next."""
    time: float | None = None
    """When it was read, if it may change while the data does not."""

    @property
    def privileges(self) -> str:
        return Version.parse(self.version).privileges

    def as_line(self) -> str:
        return json.dumps(self)

    @classmethod
    def of_line(cls, line: str) -> Self:
        return cls(*json.loads(line))


class Evaluation(NamedTuple):
    basis: Basis
    events: list[protocol.Event]
    """All the events, from `started` to `done` or `error`."""


async def evaluate_or_adopt(
    engine: Engine, request: protocol.Query, user: str, basis: Basis, *, shown: Basis | None
) -> Evaluation:
    """Take another replica's result if it has the same basis.

    Under steady writes no two replicas see the same version, and no two ever read the same time.
    So a replica that shows a result already also takes any other from the last interval.
    """
    settings, question = engine.settings, request.model_dump()
    key = engine.key_for_events("live", question)
    async with lease(engine.store, engine.key_for_events("evaluating", question)):
        with suppress(StoreUnavailableError):
            if transcript := await get_transcript(engine.store, key):
                stored = Basis.of_line(transcript.basis)
                # Or else our next result might come from a member that is behind this one.
                await engine.database.versions.catch_up(stored.version)
                is_recent = _LIFETIME - await seconds_left(engine.store, key) < settings.interval
                is_visible = stored.privileges == basis.privileges
                if stored == basis or (is_recent and is_visible and shown not in (None, stored)):
                    replies = paced(map(protocol.REPLIES.validate_json, transcript.events))
                    events = [e async for e in replies if not isinstance(e, protocol.Welcome)]
                    return Evaluation(stored, events)
        events, lines = await _record(engine, request, user, basis.version)
        if isinstance(last := events[-1], protocol.Done) and last.reason != "timeout":
            with suppress(StoreUnavailableError):
                transcript = Transcript(basis.as_line(), lines)
                await put_transcript(engine.store, key, transcript, _LIFETIME)
    return Evaluation(basis, events)


async def _record(
    engine: Engine, request: protocol.Query, user: str, version: str
) -> tuple[list[protocol.Event], list[bytes]]:
    events: list[protocol.Event] = []
    recording, resumed = Recording(MAX_BYTES), ResumeState(version)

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
