"""A subscription as its client sees it."""

import json
from dataclasses import dataclass
from typing import Any, Self

from nearmatch_client import protocol
from nearmatch_client.answers import Answers
from nearmatch_client.results import Answer
from nearmatch_client.values import decode


@dataclass(frozen=True)
class Update:
    """One whole change to a result. The first adds all of it."""

    added: list[Answer]
    removed: list[Answer]
    answers: list[Answer]
    """The result as it now stands, in order of cost."""
    assessment: protocol.Assessment | None = None
    """Whether the query is wrong or its answer is none, as of this update."""


class Mirror:
    """Applies a subscription's events to a copy of its result."""

    def __init__(self) -> None:
        self._rewrites: dict[int, protocol.Rewrite] = {}
        self._answers: dict[tuple[int, str], list[Answer]] = {}
        self._in_order: dict[int, Answer] = {}
        self._assessment: protocol.Assessment | None = None
        self._added: list[Answer] = []
        self._removed: list[Answer] = []

    def apply(self, event: protocol.Event) -> Update | None:
        """Return an update if the event completes one."""
        match event:
            case protocol.Rewrite():
                self._rewrites[event.rewrite] = event
            case protocol.Assessment():
                self._assessment = event
            case protocol.Rows():
                for row in event.rows:
                    self._add(event.rewrite, row)
            case protocol.Ready():
                return self._update()
            case protocol.Diff():
                for entry in event.removed:
                    self._remove(entry.rewrite, entry.row)
                for entry in event.added:
                    self._add(entry.rewrite, entry.row)
                return None if event.partial else self._update()
        return None

    def _add(self, rewrite: int, row: list[Any]) -> None:
        answer = Answer(decode(row), self._rewrites[rewrite])
        self._added.append(answer)
        self._answers.setdefault(_key(rewrite, row), []).append(answer)
        self._in_order[id(answer)] = answer

    def _remove(self, rewrite: int, row: list[Any]) -> None:
        copies = self._answers[key := _key(rewrite, row)]
        self._removed.append(self._in_order.pop(id(copies.pop())))
        if not copies:
            del self._answers[key]

    def _update(self) -> Update:
        answers = sorted(self._in_order.values(), key=lambda answer: answer.cost)
        update = Update(self._added, self._removed, answers, self._assessment)
        self._added, self._removed = [], []
        return update


class Subscription:
    """A stream of `Update`s to a query's result. At most `credit` changed rows wait unread."""

    def __init__(self, stream: Answers) -> None:
        self.stream = stream
        """The underlying stream, with the columns, the warnings, and `events()` to read instead."""
        self._mirror = Mirror()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Update:
        while event := await self.stream.next_event():
            if update := self._mirror.apply(event):
                return update
        raise StopAsyncIteration


def _key(rewrite: int, row: list[Any]) -> tuple[int, str]:
    return rewrite, json.dumps(row, sort_keys=True)
