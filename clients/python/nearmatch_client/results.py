"""Answers, and what else the events of a search have said."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Self

from nearmatch_client import protocol
from nearmatch_client.dataframes import to_dataframe
from nearmatch_client.fixes import suggestions
from nearmatch_client.reports import Report, as_html, as_text
from nearmatch_client.values import decode

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, slots=True)
class Answer:
    """A row, and the rewrite that found it."""

    row: list[Any]
    rewrite: protocol.Rewrite

    @property
    def cost(self) -> float:
        return self.rewrite.cost

    def data(self) -> dict[str, Any]:
        """Return the row by column name."""
        return dict(zip(self.rewrite.columns, self.row, strict=True))


@dataclass
class Progress:
    """What the events read so far have said, beyond their rows."""

    columns: list[str]
    rewrites: dict[int, protocol.Rewrite]
    warnings: list[protocol.Notice]
    complete: bool = True
    """Whether nothing has been cut short so far."""
    done: protocol.Done | None = None
    unread: deque[Answer] = field(default_factory=deque, repr=False)
    """The answers of the last batch that iteration has yet to give."""
    token: str | None = None
    """The token that names the search, so that it can be extended."""
    seq: int = 0
    """The `seq` of the last event read. A cancel's `done` is no part of the search."""
    assessment: protocol.Assessment | None = None
    """Whether the query is wrong or its answer is none. It follows the exact rows."""
    truncated: set[int] = field(default_factory=set)
    """The numbers of the rewrites that may have more new rows than were sent."""

    def note(self, event: protocol.Event) -> None:
        if not (isinstance(event, protocol.Done) and event.reason == "cancelled"):
            self.seq = event.seq
        match event:
            case protocol.Started():
                self.columns, self.token = event.columns, event.resume
            case protocol.Rewrite():
                self.rewrites[event.rewrite] = event
            case protocol.Assessment():
                self.assessment = event
            case protocol.Notice():
                self.warnings.append(event)
            case protocol.Rows(truncated=True):
                self.truncated.add(event.rewrite)
                self.complete = False
            case protocol.Tier(complete=False):
                self.complete = False
            case protocol.Diff():
                self.complete = event.complete
            case protocol.Done():
                self.done = event
                self.complete &= event.reason in ("exhausted", "limit")

    def answers(self, event: protocol.Event) -> list[Answer]:
        if not isinstance(event, protocol.Rows):
            return []
        return [Answer(decode(row), self.rewrites[event.rewrite]) for row in event.rows]


@dataclass(repr=False)
class Result(Progress):
    """A whole search: a list of answers in order of cost, which shows well in a notebook."""

    _answers: list[Answer] = field(default_factory=list)

    @classmethod
    def of(cls, progress: Progress, answers: list[Answer]) -> Self:
        known = {part.name: getattr(progress, part.name) for part in fields(Progress)}
        return cls(**known, _answers=answers)

    def __iter__(self) -> Iterator[Answer]:
        return iter(self._answers)

    def __len__(self) -> int:
        return len(self._answers)

    def __getitem__(self, index: int) -> Answer:
        return self._answers[index]

    def __repr__(self) -> str:
        return as_text(self._report())

    def _repr_html_(self) -> str:
        return as_html(self._report())

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a row for each answer: `cost`, `rewrite`, and the columns of all the rewrites.

        `attrs["rewrites"]` has each rewrite's Cypher and change by its number.
        """
        return to_dataframe(self.columns, self.rewrites, [(a.rewrite, a.row) for a in self])

    def _report(self) -> Report:
        rows: dict[int, list[list[Any]]] = {number: [] for number in self.rewrites}
        for answer in self:
            rows[answer.rewrite.rewrite].append(answer.row)
        groups = [(self.rewrites[number], found) for number, found in rows.items()]
        sent = {rewrite.cypher for rewrite in self.rewrites.values()}
        fixes = suggestions(self.assessment) if self.assessment else []
        unsent = [fix for fix in fixes if fix.cypher not in sent]
        return Report(
            groups, self.warnings, self.done, self.complete, self.assessment, unsent, self.truncated
        )
