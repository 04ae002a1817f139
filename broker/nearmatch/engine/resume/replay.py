"""Answer a search from Redis if the same was asked of the same data before."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from nearmatch.engine.output.event_stream import Recording
from nearmatch.engine.output.results import Results
from nearmatch.engine.snapshot import Snapshot
from nearmatch.runtime.tasks import paced
from nearmatch.store.transcripts import MAX_BYTES, Transcript, get_transcript, put_transcript
from nearmatch_client import protocol

_LIFETIME = 3600
_LIFETIME_AFTER_FAULT = 60
"""Seconds. What timed out on a busy server may succeed a little later."""


class SearchCache:
    """The transcript of one search. It does nothing for a search that is volatile or resumed."""

    def __init__(self, graph: Snapshot, results: Results) -> None:
        self._graph = graph
        self._access = graph.access
        self._results = results
        self._applies = not (graph.request.is_volatile or results.resumed.has_searched)
        # The exact rows count too, since a LIMIT need not give the same ones twice.
        self._basis = f"{graph.version} {results.exact.digest}"
        self._recording: Recording | None = None

    async def replay(self) -> protocol.Reason | None:
        """Send the stored events and return why they ended, or return None if there are none."""
        stored = await self._access.use_cache(get_transcript, self._key) if self._applies else None
        if not stored or stored.basis != self._basis:
            return None
        async for event in paced(map(protocol.REPLIES.validate_json, stored.events[:-1])):
            if not isinstance(event, protocol.Welcome):
                await self._results.replay(event)
        done = protocol.Done.model_validate_json(stored.events[-1])
        self._access.stats.update(
            candidates=done.stats.candidates,
            pruned=done.stats.pruned,
            cached=done.stats.candidates - done.stats.pruned,
            timed_out=done.stats.timed_out,
        )
        return done.reason

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Record for `save` the events that are sent within the block."""
        if self._applies:
            with self._results.recording(MAX_BYTES) as self._recording:
                yield
        else:
            yield

    async def save(self, reason: protocol.Reason) -> None:
        """Store what was recorded, unless it is too large or the data has changed meanwhile."""
        access, results, recording = self._access, self._results, self._recording
        if not (recording and recording.is_whole):
            return
        if await access.latest_version() == self._graph.version:
            done = results.done(reason, access.stats).model_dump_json().encode()
            lifetime = _LIFETIME_AFTER_FAULT if results.met_transient_fault else _LIFETIME
            transcript = Transcript(self._basis, [*recording.events, done])
            await access.use_cache(put_transcript, self._key, transcript, lifetime)

    @cached_property
    def _key(self) -> str:
        request = self._graph.request
        options = request.options.model_dump(exclude={"timeout", "when"})
        question = request.source.sent, request.wire_params, options
        return self._access.engine.key_for_events("transcript", *question)
