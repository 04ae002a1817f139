"""Send all the rows of one query, however often a slow or absent client makes it start again."""

from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager, suppress

from nearmatch.engine.output.results import Results
from nearmatch.engine.request import AdmittedRequest
from nearmatch.engine.resume.sent_rows import SentRows
from nearmatch.engine.snapshot import GraphAccess
from nearmatch.graph.rows import LetGoError, Rows
from nearmatch.graph.values import Row
from nearmatch.runtime.errors import ResumeLostError

Start = Callable[[], AbstractAsyncContextManager[Rows]]
Send = Callable[[list[Row], Rows], Awaitable[None]]
"""It is given each batch of unsent rows, with the run that it comes from."""


async def send_whole_result(
    request: AdmittedRequest,
    access: GraphAccess,
    results: Results,
    sent: SentRows,
    start: Start,
    send: Send,
) -> Rows:
    """Send the rows of the request's query that are not in `sent`, and return its last run.

    If the client does not then have the result of that run alone, it is told so.
    """
    query = request.query
    while True:
        unsent, is_stopped = sent.unsent(), False
        if sent.count:
            await access.check_for_change()
        with suppress(LetGoError):
            async with start() as rows:
                while batch := await rows.take():
                    batch = await unsent.filter(batch)
                    if unsent.is_out_of_order and request.is_volatile:
                        raise _unrepeatable()
                    # Under a LIMIT, other rows would come on top of those that were sent.
                    if is_stopped := unsent.is_out_of_order and (
                        query.is_sliced or not unsent.can_go_on
                    ):
                        break
                    if batch:
                        await send(batch, rows)
                        sent.add(batch)
            break
    if unsent.missing or is_stopped:
        await access.check_for_change()
        if not access.has_changed:
            raise _unrepeatable()
    is_misordered = unsent.is_out_of_order and query.is_ordered and access.has_changed
    if unsent.missing or is_stopped or is_misordered:
        await results.report_mixture()
    return rows


def _unrepeatable() -> ResumeLostError:
    return ResumeLostError(
        "The query gives other rows each time that it runs, so it cannot go on where it stopped. "
        "Run it again."
    )
