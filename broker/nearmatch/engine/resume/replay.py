"""Answer a search from Redis if the same was asked of the same data before."""

from collections.abc import Awaitable, Callable

from nearmatch.engine.work import Work
from nearmatch.runtime.tasks import paced
from nearmatch.store.transcripts import MAX_BYTES, Transcript, get_transcript, put_transcript
from nearmatch_client import protocol

_LIFETIME = 3600
_LIFETIME_IF_DISTURBED = 60
"""Seconds. What timed out on a busy server may succeed a little later."""

Search = Callable[[], Awaitable[tuple[protocol.Reason, bool]]]
"""Sends its events, and returns why it ended and whether it had a current summary."""


async def replay_or_search(work: Work, version: str, search: Search) -> protocol.Reason:
    if work.is_volatile or work.past.has_searched:
        reason, _ = await search()
        return reason
    options = work.options.model_dump(exclude={"timeout", "when"})
    key = work.engine.key_for_events("transcript", work.source.sent, work.wire_params, options)
    # The exact rows count too, since a LIMIT need not give the same ones twice.
    basis = f"{version} {work.seen.exact.hexdigest()}"
    if (stored := await work.cache.use(get_transcript, key)) and stored.basis == basis:
        return await _replay(work, stored.events)
    with work.outlet.recording(MAX_BYTES) as tape:
        reason, was_informed = await search()
    if was_informed and tape.is_whole and await work.engine.database.version() == version:
        last = work.ending(reason).model_dump_json().encode()
        lifetime = _LIFETIME_IF_DISTURBED if work.disturbed else _LIFETIME
        await work.cache.use(put_transcript, key, Transcript(basis, [*tape.events, last]), lifetime)
    await work.cache.report(work.outlet)
    return reason


async def _replay(work: Work, events: list[bytes]) -> protocol.Reason:
    async for event in paced(map(protocol.REPLIES.validate_json, events[:-1])):
        if not isinstance(event, protocol.Welcome):
            work.productive |= isinstance(event, protocol.Rows)
            await work.outlet.relay(event)
    done = protocol.Done.model_validate_json(events[-1])
    stats = done.stats
    work.stats.update(
        candidates=stats.candidates,
        pruned=stats.pruned,
        cached=stats.candidates - stats.pruned,
        timed_out=stats.timed_out,
    )
    return done.reason
