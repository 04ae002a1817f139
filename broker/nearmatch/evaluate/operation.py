"""One query, from its request to its last event."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import anyio

from nearmatch.cypher.guard import guard
from nearmatch.cypher.parser import parse
from nearmatch.cypher.pins import Pins, find_text, pin
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.edits.table import exact_cost, price
from nearmatch.errors import InvalidRequestError, NearmatchError
from nearmatch.evaluate.engine import Engine
from nearmatch.evaluate.exact import send_exact
from nearmatch.evaluate.outlet import Outlet, Send
from nearmatch.evaluate.replay import replay_or_search
from nearmatch.evaluate.rewrites import send_rewrites
from nearmatch.evaluate.seen import Seen
from nearmatch.evaluate.work import Work
from nearmatch.fit.reading import Reading
from nearmatch.fit.slips import find_slips
from nearmatch.fit.walks import Walker
from nearmatch.graph.summaries import read_types
from nearmatch.graph.values import to_parameters
from nearmatch.summary import Summary
from nearmatch.text import line_and_column
from nearmatch_client import protocol

logger = logging.getLogger(__name__)

SUMMARY_PATIENCE = 15.0
"""Seconds. Without the summary, most of the time would go on patterns that cannot match."""
_WARNING_PATIENCE = 2.0
_CHECK_GRACE = 2.0
"""Even a query that is stopped at once is owed its columns or its syntax error."""

_SHORT = 2000
_parse_again = lru_cache(maxsize=256)(parse)
"""Dashboards and applications send the same few texts again and again."""


class Operation:
    """`run` hands each event to `send`, and waits for it, so a slow receiver slows the work.

    `grant` and `cancel` may be called at any time, even before `run`.
    """

    def __init__(self, engine: Engine, request: protocol.Query, send: Send) -> None:
        self._engine = engine
        self._request = request
        self._options = request.options or protocol.Options()
        self._outlet = Outlet(request.id, send, request.credit)
        self._cancelled = False
        self._checking = anyio.CancelScope()

    def grant(self, rows: int) -> None:
        self._outlet.grant(rows)

    def cancel(self) -> None:
        """End with `done`, for the reason `cancelled`."""
        self._cancelled = True
        self._outlet.clock.cancel()
        self._checking.deadline = min(self._checking.deadline, anyio.current_time() + _CHECK_GRACE)

    async def run(self) -> None:
        """End with exactly one `done` or `error`, unless the calling task is cancelled."""
        last: protocol.Event
        try:
            with Seen() as seen:
                last = await self._answer(seen)
        except NearmatchError as error:
            last = self._describe(error)
        except Exception:
            logger.exception("Operation %r failed", self._request.id)
            last = self._describe(NearmatchError("The broker failed. Its log has the details."))
        await self._outlet.emit(last)

    async def _answer(self, seen: Seen) -> protocol.Done:
        began = anyio.current_time()
        work = await self._accept(seen)
        await self._outlet.emit(protocol.Started(columns=work.columns))
        reason: protocol.Reason | None = None
        with self._outlet.clock as clock:
            clock.deadline = anyio.current_time() + self._options.timeout
            await anyio.lowlevel.checkpoint()
            reason = await self._evaluate(work)
        reason = reason or ("cancelled" if self._cancelled else "timeout")
        return work.ending(reason, anyio.current_time() - began)

    async def _accept(self, seen: Seen) -> Work:
        request, engine = self._request, self._engine
        rules = price(self._options.profile, self._options.costs)
        query = (_parse_again if len(request.text) <= _SHORT else parse)(request.text)
        if len(query.tokens) == 1:
            raise InvalidRequestError("The query is empty.")
        guard(query, engine.settings.allow)
        wire_params = request.params or {}
        params = to_parameters(wire_params)
        pins = _pins(query, self._options.pin, engine.settings.pin)
        columns = await self._check(query, params)
        return Work(
            engine,
            self._outlet,
            query,
            self._options,
            rules,
            pins,
            wire_params,
            params,
            columns,
            seen,
        )

    async def _check(self, query: Query, params: Mapping[str, Any]) -> list[str]:
        """Return the columns, or none if the operation is stopped before Neo4j has named them."""
        limit = anyio.current_time() + max(self._options.timeout, _CHECK_GRACE)
        self._checking.deadline = min(self._checking.deadline, limit)
        with self._checking:
            return await self._engine.database.check(_without_modes(query), params)
        # The query is unchecked, so it must not run.
        self._outlet.clock.cancel()
        return []

    async def _evaluate(self, work: Work) -> protocol.Reason:
        query, options = work.query, self._options
        readable = query.has_answers and bool(query.pattern.paths)
        editable = readable and work.rules.cheapest <= exact_cost(options.max_cost)
        for part in query.unread if options.max_cost else ():
            left = "leaves it as it is" if query.branches else "looks for no rewrites"
            await self._outlet.warn(
                "not_understood", f"nearmatch does not understand this part, and {left}.", part
            )
        version = await send_exact(work, remember=editable and options.when == "always")
        wanted = editable and not (work.exact_found and options.when == "if_empty")
        if wanted and not work.at_limit:
            return await replay_or_search(work, version, lambda: self._search(work, version))
        if readable and work.rules.repairs:
            await _point_out_slips(work, await self._summary(version, _WARNING_PATIENCE))
        return "limit" if wanted else "exhausted"

    async def _search(self, work: Work, version: str) -> tuple[protocol.Reason, bool]:
        summary = await self._summary(version, SUMMARY_PATIENCE)
        if work.rules.repairs:
            await _point_out_slips(work, summary)
        if summary.version is None:
            summary = replace(summary, types=await read_types(self._engine.database, version))
        return await send_rewrites(work, summary, version), summary.version is not None

    async def _summary(self, version: str, patience: float) -> Summary:
        patience = min(patience, self._options.timeout / 2)
        return await self._engine.summaries.get(version, patience=patience)

    def _describe(self, error: NearmatchError) -> protocol.Error:
        line = column = None
        if error.offset is not None:
            line, column = line_and_column(self._request.text, error.offset)
        return protocol.Error(
            code=error.code, message=str(error), retryable=error.retryable, line=line, column=column
        )


async def _point_out_slips(work: Work, summary: Summary) -> None:
    known, key = work.engine.slips, (work.query.text, summary.version)
    if (slips := known.get(key)) is None:
        slips = find_slips(Reading(work.query, Walker(summary)))
        if summary.version and len(work.query.text) <= _SHORT:
            known[key] = slips
    for slip in slips:
        await work.outlet.warn(*slip)


def _pins(query: Query, asked: Iterable[str | protocol.Part], standing: Iterable[str]) -> Pins:
    """A user's pin that holds nothing is refused: they would think a part safe that is not."""
    spans = [span for text in standing for span in find_text(query, text)]
    for part in asked:
        if isinstance(part, str):
            found = find_text(query, part)
        else:
            found = [Span(part.start, part.end)] if part.start < part.end <= len(query.text) else []
        if not found:
            raise InvalidRequestError(f"The pin {part!r} matches no part of the query.")
        spans += found
    return pin(query, spans)


def _without_modes(query: Query) -> str:
    """Blank out a PROFILE, which Neo4j will not EXPLAIN, and keep every position as it is."""
    blanks = (Splice(mode.start, mode.end, " " * (mode.end - mode.start)) for mode in query.modes)
    return apply(query.text, blanks)
