"""One query, from its request to its last event."""

import logging

import anyio

from nearmatch.cypher.guard import guard
from nearmatch.cypher.parser import parse
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Query
from nearmatch.edits.table import PricedRule, exact_cost, price
from nearmatch.errors import InvalidRequestError, NearmatchError, UnavailableError
from nearmatch.evaluate.counting import Counter
from nearmatch.evaluate.engine import Engine
from nearmatch.evaluate.exact import send_exact
from nearmatch.evaluate.outlet import Outlet, Send
from nearmatch.evaluate.rewrites import send_rewrites
from nearmatch.evaluate.seen import Seen
from nearmatch.evaluate.work import Work
from nearmatch.graph.values import to_parameters
from nearmatch.text import line_and_column
from nearmatch_client import protocol

logger = logging.getLogger(__name__)

_CHECK_PATIENCE = 30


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

    def grant(self, rows: int) -> None:
        self._outlet.grant(rows)

    def cancel(self) -> None:
        """End with `done`, for the reason `cancelled`."""
        self._cancelled = True
        self._outlet.clock.cancel()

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
        rules = price(self._options.profile, self._options.costs)
        work = await self._accept(seen)
        await self._outlet.emit(protocol.Started(columns=work.columns))
        reason: protocol.Reason | None = None
        with self._outlet.clock as clock:
            clock.deadline = anyio.current_time() + self._options.timeout
            reason = await self._evaluate(work, rules)
        return protocol.Done(
            reason=reason or ("cancelled" if self._cancelled else "timeout"),
            stats=protocol.Stats(**work.stats, seconds=round(anyio.current_time() - began, 3)),
            found=work.exact_found or work.productive > 0,
        )

    async def _accept(self, seen: Seen) -> Work:
        request, engine = self._request, self._engine
        query = parse(request.text)
        if len(query.tokens) == 1:
            raise InvalidRequestError("The query is empty.")
        guard(query, engine.settings.allow)
        wire_params = request.params or {}
        params = to_parameters(wire_params)
        with anyio.move_on_after(_CHECK_PATIENCE):
            columns = await engine.database.check(_without_modes(query), params)
            return Work(
                engine, self._outlet, query, self._options, wire_params, params, columns, seen
            )
        raise UnavailableError(f"Neo4j did not plan the query within {_CHECK_PATIENCE} s.")

    async def _evaluate(self, work: Work, rules: tuple[PricedRule, ...]) -> protocol.Reason:
        query, options = work.query, self._options
        affordable = any(priced.cost <= exact_cost(options.max_cost) for priced in rules)
        editable = affordable and query.has_answers and bool(query.pattern.paths)
        if affordable and query.unread is not None:
            message = "nearmatch does not understand this part, so it looks for no rewrites."
            await self._outlet.warn("not_understood", message, query.tokens[query.unread].span)
        counter = Counter(work)
        await send_exact(work, counter, remember=editable and options.when == "always")
        if not editable or (work.exact_found and options.when == "if_empty"):
            return "exhausted"
        return "limit" if work.at_limit else await send_rewrites(work, counter, rules)

    def _describe(self, error: NearmatchError) -> protocol.Error:
        line = column = None
        if error.offset is not None:
            line, column = line_and_column(self._request.text, error.offset)
        return protocol.Error(
            code=error.code, message=str(error), retryable=error.retryable, line=line, column=column
        )


def _without_modes(query: Query) -> str:
    """Blank out a PROFILE, which Neo4j will not EXPLAIN, and keep every position as it is."""
    blanks = (Splice(mode.start, mode.end, " " * (mode.end - mode.start)) for mode in query.modes)
    return apply(query.text, blanks)
