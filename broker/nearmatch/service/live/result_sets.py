"""The whole result of a query at one moment, and what turns one such result into another."""

import json
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from weakref import WeakKeyDictionary

from pydantic_core import to_json

from nearmatch.engine.output.event_stream import MAX_FRAME_BYTES
from nearmatch.graph.values import Row
from nearmatch.runtime.tasks import paced
from nearmatch.service.live.order import moves
from nearmatch_client import protocol

_ENTRY_BYTES = 50
"""About what an entry of a diff takes besides its row."""

_Answer = tuple[int, str]
"""A rewrite's number, and a row as JSON."""
_Step = tuple[_Answer, int | None]
"""An answer that comes or goes, with its index if the order is kept."""


class DiffFrame(NamedTuple):
    rows: int
    fields: bytes
    """All of an event's JSON but its braces, its `id` and its `seq`."""


@dataclass(eq=False)
class ResultSet:
    """A query's whole result. A rewrite keeps its number in the next, and none is used twice."""

    keeps_order: bool = False
    """Whether its diffs say where each row goes."""
    last_number: int = 0
    events: list[protocol.Event] = field(default_factory=list)
    """All the events between `started` and `done`."""
    rewrites: dict[int, protocol.Rewrite] = field(default_factory=dict)
    answers: list[_Answer] = field(default_factory=list)
    warnings: list[protocol.Notice] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    assessment: protocol.Assessment | None = None
    complete: bool = True
    found: bool = False
    _changes: WeakKeyDictionary["ResultSet", list[protocol.Event]] = field(
        default_factory=WeakKeyDictionary
    )
    _frames: WeakKeyDictionary["ResultSet", DiffFrame] = field(default_factory=WeakKeyDictionary)

    async def next(self, events: Iterable[protocol.Event]) -> "ResultSet":
        """Return the result set that follows this one, from the events of an operation."""
        new = ResultSet(self.keeps_order, self.last_number)
        known = {_identity(rewrite): number for number, rewrite in self.rewrites.items()}
        numbers = {0: 0}
        async for event in paced(events):
            if isinstance(event, protocol.Rewrite) and event.rewrite:
                if _identity(event) not in known:
                    new.last_number += 1
                numbers[event.rewrite] = known.get(_identity(event), new.last_number)
            if isinstance(event, protocol.Rewrite | protocol.Rows):
                event = event.model_copy(update={"rewrite": numbers[event.rewrite]})
            new._add(event)
        return new

    def rows_of(self, cypher: str) -> Iterator[str]:
        """Yield the rows that it has of the query or of one rewrite, as JSON."""
        numbers = {number for number, event in self.rewrites.items() if event.cypher == cypher}
        return (row for number, row in self.answers if number in numbers)

    def changes_since(self, old: "ResultSet") -> list[protocol.Event]:
        """Return the events that turn `old` into this. They are made once for all subscribers."""
        if old not in self._changes:
            news: list[protocol.Event] = [w for w in self.warnings if w not in old.warnings]
            if self.assessment and self.assessment != old.assessment:
                news.append(self.assessment)
            news += (event for number, event in self.rewrites.items() if number not in old.rewrites)
            removed, added = self._steps_from(old)
            is_same = not (removed or added or news) and self.complete == old.complete
            self._changes[old] = [] if is_same else [*news, *self._diffs(old, removed, added)]
        return self._changes[old]

    def frame_since(self, old: "ResultSet") -> DiffFrame | None:
        """Return the changes as JSON, if they are a single diff."""
        if frame := self._frames.get(old):
            return frame
        match self.changes_since(old):
            case [protocol.Diff() as diff]:
                fields = to_json(diff, exclude={"id", "seq"})[1:-1]
                frame = self._frames[old] = DiffFrame(len(diff.added) + len(diff.removed), fields)
        return frame

    def _add(self, event: protocol.Event) -> None:
        match event:
            case protocol.Started():
                self.columns = event.columns
                return
            case protocol.Done():
                self.found = event.found
                return
            case protocol.Rewrite():
                self.rewrites[event.rewrite] = event
            case protocol.Rows():
                self.answers += ((event.rewrite, row_as_json(row)) for row in event.rows)
            case protocol.Notice():
                self.warnings.append(event.model_copy(update={"seq": 0}))
            case protocol.Assessment():
                self.assessment = event.model_copy(update={"seq": 0})
            case protocol.Tier():
                self.complete = event.complete
        self.events.append(event)

    def _steps_from(self, old: "ResultSet") -> tuple[list[_Step], list[_Step]]:
        """Return the answers to take out of `old`, and those to put in."""
        if self.answers == old.answers:
            return [], []
        if self.keeps_order:
            gone, come = moves(old.answers, self.answers)
            return [(old.answers[at], at) for at in gone], [(self.answers[at], at) for at in come]
        before, after = Counter(old.answers), Counter(self.answers)
        return (
            [(answer, None) for answer in (before - after).elements()],
            [(answer, None) for answer in (after - before).elements()],
        )

    def _diffs(
        self, old: "ResultSet", gone: list[_Step], come: list[_Step]
    ) -> Iterator[protocol.Diff]:
        removed: list[protocol.Entry] = []
        added: list[protocol.Entry] = []
        size = 0
        for entries, owner, steps in (removed, old, gone), (added, self, come):
            for (number, row), index in steps:
                if size and size + len(row) > MAX_FRAME_BYTES:
                    yield self._diff(added, removed, partial=True)
                    added[:], removed[:], size = [], [], 0
                cost, values = owner.rewrites[number].cost, json.loads(row)
                entries.append(protocol.Entry(cost=cost, rewrite=number, row=values, index=index))
                size += len(row) + _ENTRY_BYTES
        yield self._diff(added, removed, partial=False)

    def _diff(
        self, added: list[protocol.Entry], removed: list[protocol.Entry], *, partial: bool
    ) -> protocol.Diff:
        return protocol.Diff(added=added, removed=removed, partial=partial, complete=self.complete)


def row_as_json(row: Row) -> str:
    return json.dumps(row, sort_keys=True)


def _identity(rewrite: protocol.Rewrite) -> Hashable:
    return rewrite.cypher, rewrite.cost, rewrite.description, rewrite.role
