"""The requests that one call of the tool `query` makes, each read only as far as it is needed."""

from collections.abc import Callable, Mapping
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass, field
from typing import Any

import anyio

from nearmatch.agents.replies import FIRST_ROWS, MAX_OTHERS, PREVIEW_TIMEOUT, plain
from nearmatch_client import Answers, Broker, QueryError, protocol
from nearmatch_client.values import decode

_CREDIT = 1000
_SKIPPING_TIMEOUT = 3.0
"""Seconds for which rows that are not wanted are read, since the assessment may follow them."""


@dataclass
class Sample:
    """The first rows of a table, and how far it was read."""

    columns: list[str] = field(default_factory=list)
    rows: list[list[Any]] = field(default_factory=list)
    count: int = 0
    """How many rows were read."""
    is_whole: bool = False
    is_cut: bool = False
    """Whether the broker has said that it may have more rows than it sent."""

    def add(self, rows: list[list[Any]], most: int) -> None:
        self.count += len(rows)
        self.rows += (list(map(plain, decode(row))) for row in rows[: most - len(self.rows)])


@dataclass
class Asking:
    """The requests of one call, which are read until `deadline` at most.

    The broker's own clock would not do, since it starts only after the first plan.
    """

    broker: Broker
    cypher: str
    params: Mapping[str, Any]
    deadline: float
    time_left: Callable[[], float]
    is_late: bool = False
    """Whether time has run out on any of them."""
    warnings: list[protocol.Notice] = field(default_factory=list)

    async def table(self, max_rows: int) -> tuple[Sample, Answers]:
        """Read the first rows of the query or of its sure fix, and the assessment."""
        query = self.broker.query(
            self.cypher, self.params, credit=_CREDIT, when="if_sure", timeout=self.time_left()
        )
        async with query as answers:
            table = Sample(answers.columns)
            with anyio.CancelScope(deadline=self.deadline) as reading:
                while event := await answers.next_event():
                    table.is_whole |= _ends_table(event)
                    if isinstance(event, protocol.Rows):
                        table.add(event.rows, max_rows)
                    if table.count > max_rows:
                        if answers.assessment:
                            break
                        soon = anyio.current_time() + _SKIPPING_TIMEOUT
                        reading.deadline = min(reading.deadline, soon)
        self._note_end(answers)
        return table, answers

    async def preview(self, fix: protocol.Fix) -> Sample:
        """Run a fix that was not applied, as far as its first batch of rows."""
        table, timeout = Sample(), min(self.time_left(), PREVIEW_TIMEOUT)
        if fix.held_back:
            return table
        query = self.broker.query(
            fix.cypher, self.params, credit=_CREDIT, when="never", timeout=timeout
        )
        with anyio.CancelScope(deadline=self.deadline), suppress(QueryError):
            async with query as answers:
                table.columns = answers.columns
                while not (table.is_whole or table.count >= FIRST_ROWS) and (
                    event := await answers.next_event()
                ):
                    table.is_whole = _ends_table(event)
                    if isinstance(event, protocol.Rows):
                        table.add(event.rows, FIRST_ROWS)
        return table

    async def rewrites(self, search: Answers) -> list[tuple[protocol.Rewrite, Sample]]:
        """Go on to the rewrites near the query."""
        has_fix = bool(search.assessment and search.assessment.fix)
        limits = self._limits(MAX_OTHERS + 1 if has_fix else MAX_OTHERS)
        return await self._read(self.broker.nearby(search, self.cypher, self.params, **limits))

    async def rewrites_with(
        self, row: Mapping[str, Any], cypher: str
    ) -> list[tuple[protocol.Rewrite, Sample]]:
        """Search for the rewrites that add a row to `cypher`: the query, or its applied fix."""
        limits = self._limits(MAX_OTHERS)
        return await self._read(self.broker.query(cypher, self.params, expect=row, **limits))

    def _limits(self, rewrites: int) -> dict[str, Any]:
        return {
            "timeout": self.time_left(),
            "max_rewrites": rewrites,
            "rows_per_rewrite": FIRST_ROWS,
        }

    async def _read(
        self, search: AbstractAsyncContextManager[Answers]
    ) -> list[tuple[protocol.Rewrite, Sample]]:
        """Collect a search's rewrites. If a valid request fails, return those that have come."""
        found: dict[int, tuple[protocol.Rewrite, Sample]] = {}
        try:
            async with search as answers:
                with anyio.CancelScope(deadline=self.deadline):
                    while event := await answers.next_event():
                        if isinstance(event, protocol.Rewrite) and event.rewrite:
                            found[event.rewrite] = event, Sample(event.columns)
                        elif isinstance(event, protocol.Rows) and event.rewrite:
                            _, table = found[event.rewrite]
                            table.add(event.rows, FIRST_ROWS)
                            table.is_cut = event.truncated
            self._note_end(answers)
        except QueryError as error:
            if error.code == "invalid_request":
                raise
        return list(found.values())

    def _note_end(self, answers: Answers) -> None:
        told = {warning.code for warning in self.warnings}
        self.warnings += [warning for warning in answers.warnings if warning.code not in told]
        is_timed_out = answers.done is not None and answers.done.reason == "timeout"
        self.is_late |= is_timed_out or anyio.current_time() >= self.deadline


def _ends_table(event: protocol.Event) -> bool:
    """Whether no row of the table is still to come. The query's own rows end at their `tier`."""
    if isinstance(event, protocol.Done):
        return event.reason == "exhausted"
    return isinstance(event, protocol.Tier)
