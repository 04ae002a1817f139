"""Make a subscription that was started again after a lost connection look like the old one.

The new subscription's first result is held back, and comes out as one diff from what the reader
has. Its rewrites take the numbers that the reader knows them by.
"""

import json
from collections import Counter
from collections.abc import Hashable

from nearmatch_client import protocol

_Multiset = Counter[tuple[int, float, str]]
"""A multiset of rows, each as its rewrite's number, its cost, and its cells as JSON."""


class Resubscriber:
    """Translates the broker's events into those that the reader of one subscription sees."""

    def __init__(self, id: str) -> None:
        self._id = id
        self._seq = 0
        self._current = _Multiset()
        self._fresh: _Multiset | None = None
        """The new first result, while it is coming."""
        self._known: dict[Hashable, int] = {}
        self._numbers: dict[int, int] = {}
        self._warnings: set[tuple[str, str]] = set()
        self._assessment: dict[str, object] | None = None
        self._complete = True
        self._is_ready = False
        self._has_resubscribed = False

    @property
    def is_catching_up(self) -> bool:
        return self._fresh is not None

    def interrupt(self, cause: str) -> list[protocol.Event]:
        """Note that the connection is lost, and return any warning that the reader is due."""
        if not self._seq or self.is_catching_up:
            return []
        self._fresh, self._has_resubscribed = _Multiset(), True
        message = f"{cause} The result may be out of date until the next diff."
        return self._numbered([protocol.Notice(code="stalled", message=message)])

    def accept(self, event: protocol.Event) -> list[protocol.Event]:
        return self._numbered(self._translate(event))

    def _translate(self, event: protocol.Event) -> list[protocol.Event]:
        match event:
            case protocol.Started() if self.is_catching_up:
                self._fresh = _Multiset()
                return []
            case protocol.Rewrite():
                return self._announce(event)
            case protocol.Rows():
                rows_so_far = self._current if self._fresh is None else self._fresh
                number = self._numbers[event.rewrite]
                rows_so_far.update((number, event.cost, _text(row)) for row in event.rows)
                return [] if self.is_catching_up else [event]
            case protocol.Tier() if self.is_catching_up:
                self._complete = event.complete
                return []
            case protocol.Notice():
                is_old = (event.code, event.message) in self._warnings
                self._warnings.add((event.code, event.message))
                return [] if is_old and self.is_catching_up else [event]
            case protocol.Assessment():
                said = event.model_dump(exclude={"id", "seq"})
                is_old, self._assessment = said == self._assessment, said
                return [] if is_old else [event]
            case protocol.Ready():
                return self._become_ready(event)
            case protocol.Diff():
                return [self._apply(event)]
        return [event]

    def _announce(self, event: protocol.Rewrite) -> list[protocol.Event]:
        identity, number = (event.cypher, event.cost, event.description, event.role), event.rewrite
        is_known = self._has_resubscribed and identity in self._known
        if self._has_resubscribed and number:
            number = self._known.get(identity, max(self._known.values(), default=0) + 1)
        self._known[identity] = self._numbers[event.rewrite] = number
        return [] if is_known else [event.model_copy(update={"rewrite": number})]

    def _become_ready(self, ready: protocol.Ready) -> list[protocol.Event]:
        was_ready, self._is_ready = self._is_ready, True
        if self._fresh is None:
            return [ready]
        old, self._current, self._fresh = self._current, self._fresh, None
        diff = protocol.Diff(
            added=_entries(self._current - old),
            removed=_entries(old - self._current),
            partial=not was_ready,
            complete=self._complete,
        )
        return [diff] if was_ready else [diff, ready]

    def _apply(self, diff: protocol.Diff) -> protocol.Diff:
        sides = {
            side: [e.model_copy(update={"rewrite": self._numbers[e.rewrite]}) for e in entries]
            for side, entries in (("added", diff.added), ("removed", diff.removed))
        }
        self._current -= _multiset(sides["removed"])
        self._current.update(_multiset(sides["added"]))
        return diff.model_copy(update=sides)

    def _numbered(self, events: list[protocol.Event]) -> list[protocol.Event]:
        first, self._seq = self._seq + 1, self._seq + len(events)
        return [
            event.model_copy(update={"id": self._id, "seq": seq})
            for seq, event in enumerate(events, first)
        ]


def _text(row: list[object]) -> str:
    return json.dumps(row, sort_keys=True)


def _multiset(entries: list[protocol.Entry]) -> _Multiset:
    return _Multiset((entry.rewrite, entry.cost, _text(entry.row)) for entry in entries)


def _entries(rows_so_far: _Multiset) -> list[protocol.Entry]:
    return [
        protocol.Entry(cost=cost, rewrite=number, row=json.loads(row))
        for number, cost, row in rows_so_far.elements()
    ]
