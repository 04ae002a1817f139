"""Run a query and the candidates for its fix, to see if they fail and if their rows differ."""

from collections import Counter
from typing import Any, NamedTuple

import anyio

from nearmatch.assessment.contrast import Result, contrast
from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.intakes import intakes_of
from nearmatch.cypher.parser import parse_again
from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import parse_matches, print_probe, probe_of
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.cypher.totals import shows_matches
from nearmatch.cypher.volatility import is_volatile
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.execute.sizing import can_be_stopped, find_excess
from nearmatch.engine.request import Failed
from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.graph.failures import CutShortError
from nearmatch.graph.rows import TimedOutError
from nearmatch.rules.rule import Evidence
from nearmatch.runtime.errors import QueryFailedError, RowTooLargeError
from nearmatch.schema.summary import Count

_MAX_ROWS, _BATCH_SIZE = 2_000, 250
_MAX_KEPT_LENGTH = 80
_MAX_COUNTED = 1_000_000

Row = tuple[Any, ...]


class _Run(NamedTuple):
    fails: bool
    rows: list[Row]
    """Its first rows, with a stand-in for each value that is large or has parts."""


class Trials:
    """Runs each text at most once, and reads only its first rows."""

    def __init__(self, graph: Snapshot, prober: Prober) -> None:
        self._graph = graph
        self._prober = prober
        self._runs: dict[str, _Run | None] = {}
        self.is_cut_short = False

    async def show(self, evidence: Evidence, before: Query, after: Query) -> bool:
        match evidence:
            case Evidence.FAILS:
                return await self.fails(before)
            case Evidence.ENDS_FAILURE:
                return await self.fails(before) and not await self.fails(after)
            case Evidence.GIVES_ROWS:
                return await self.has_rows(before) is False and bool(await self.has_rows(after))
            case Evidence.CHANGES_ROWS | Evidence.CHANGES_ORDER:
                return await self._differ(
                    before, after, in_order=evidence is Evidence.CHANGES_ORDER
                )
        return True

    async def fails(self, query: Query) -> bool:
        request = self._graph.request
        if query.text == request.query.text:
            return isinstance(request.status, Failed)
        return bool((run := await self._run(query)) and run.fails)

    async def has_rows(self, query: Query) -> bool | None:
        """Return whether a query has a match, or None if that could not be told."""
        plain = parse_again(query.text, query.functions)
        if not plain.has_answers:
            return None
        if (shown := await self._shows_a_match(plain)) is not None:
            return shown
        probe = print_probe(plain, plain.pattern)
        # The probe ends at its first match, unless it has an intake or a long loop on the way.
        matches = parse_matches(probe.matches)
        if (intakes_of(matches) or not can_be_stopped(matches)) and await self.is_too_large(plain):
            return None
        [count] = await self._prober.count([probe], 0)
        return None if count is None else not count.is_zero

    async def is_too_large(self, query: Query) -> bool:
        """Whether a fix takes in too much to be run unasked."""
        deadline = self._prober.deadline
        return await find_excess(self._graph, query, is_fix=True, deadline=deadline) is not None

    async def contrast(self, before: Query, after: Query) -> str:
        old, new = await self._result(before), await self._result(after)
        last = before.branches[0][-1]
        if not (old and new and isinstance(last, Projection)):
            return ""
        columns = self._graph.request.columns or [item.name for item in last.items]
        return contrast(columns, old, new) if len(columns) >= len(last.items) else ""

    async def _result(self, query: Query) -> Result | None:
        if not (run := await self._run(query)):
            return None
        size = Count(len(run.rows), exact=len(run.rows) < _MAX_ROWS)
        if not size.exact and not query.branches[1:]:
            rows = query.options + excerpt(query, query.branches[0], query.branches[0][-1].span.end)
            # The number is not worth a time-out of the whole assessment.
            deadline = (anyio.current_time() + self._prober.deadline) / 2
            [count] = await self._graph.count(
                [probe_of(parse_matches(rows))], _MAX_COUNTED, deadline
            )
            size = count or size
        return Result(run.rows, size)

    async def _shows_a_match(self, query: Query) -> bool | None:
        """Tell from its own first rows, if Neo4j has planned it, since a probe needs a new plan."""
        graph, preview = self._graph, None
        if graph.access.engine.database.has_checked(query.text_to_explain, graph.request.params):
            with anyio.CancelScope(deadline=self._prober.deadline):
                if can_be_stopped(query) or not await self.is_too_large(query):
                    preview = await graph.preview(query)
        if not preview:
            return None
        if not preview.rows:
            results = (branch[-1] for branch in query.branches)
            return (
                False if all(isinstance(r, Projection) and not r.sliced for r in results) else None
            )
        printed = print_rewrite(query, query.pattern)
        return True if printed and not printed.ungrouped else shows_matches(query, preview.rows[0])

    async def _differ(self, before: Query, after: Query, *, in_order: bool) -> bool:
        old = await self._run(before)
        if not old or old.fails or not (new := await self._run(after)) or new.fails:
            return False
        if is_volatile(before):  # Its rows may differ by themselves.
            return len(old.rows) != len(new.rows)
        return old.rows != new.rows if in_order else Counter(old.rows) != Counter(new.rows)

    async def _run(self, query: Query) -> _Run | None:
        """Return None if it was cut short, or is too large to run."""
        if query.text not in self._runs and await self.is_too_large(query):
            self._runs[query.text] = None
        if query.text not in self._runs:
            try:
                with anyio.fail_after(self._prober.deadline - anyio.current_time()):
                    self._runs[query.text] = _Run(False, await self._first_rows(query))
            except (TimedOutError, TimeoutError, CutShortError, RowTooLargeError):
                self._runs[query.text], self.is_cut_short = None, True
            except QueryFailedError:
                self._runs[query.text] = _Run(True, [])
        return self._runs[query.text]

    async def _first_rows(self, query: Query) -> list[Row]:
        graph, first = self._graph, list[Row]()
        async with graph.rows(Statement(query.text), graph.budget(), _BATCH_SIZE) as rows:
            while len(first) < _MAX_ROWS and (batch := await rows.take()):
                first += (tuple(map(_light, row)) for row in batch)
        return first[:_MAX_ROWS]


def _light(value: Any) -> Any:
    """Return a short text or a number as it is, and for any other value a tuple with its hash."""
    is_short = isinstance(value, str) and len(value) <= _MAX_KEPT_LENGTH
    return _frozen(value) if is_short or isinstance(value, int | float) else (hash(_frozen(value)),)


def _frozen(value: Any) -> Any:
    """Make a value hashable. As in Cypher, 2 is then the same as 2.0."""
    if isinstance(value, dict):
        return frozenset((key, _frozen(item)) for key, item in value.items())
    if isinstance(value, float) and not value.is_integer():
        return float(f"{value:.12g}")  # The last digits of a sum depend on the order of its terms.
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
