"""The `diagnosis` event, and its text for people."""

from itertools import groupby
from typing import Any, Literal

from nearmatch_client.display import as_lines
from nearmatch_client.events import Place, Printable, Received


class Culprit(Received):
    set: int
    """The number, from 1, of a set whose members cannot hold together."""
    kind: Literal["label", "hop", "predicate", "group", "clause", "limit", "column"] | str
    text: str
    start: int
    end: int
    reason: str
    """The same for all the members of a set."""
    minimal: bool
    """False if the set might be empty even without one of its members."""
    rank: int | None = None
    """For a `limit`, the place that the expected row has before it, from 1, if that is known."""


class Step(Received):
    """A node, hop, condition or clause, with the rows that are left after it."""

    kind: Literal["node", "hop", "condition", "clause", "limit"] | str
    text: str
    start: int
    end: int
    branch: int
    """Which side of a UNION it is on, from 0."""
    rows: int | None
    """Null if they could not be counted in time."""
    distinct: dict[str, int]
    """How many values each variable has among those rows."""
    exact: bool
    """False if counting stopped at `rows`."""
    message: str
    """What it loses or repeats, in words. Empty if there is nothing to say."""


class Matching(Received):
    """A largest part of the query that matches."""

    cypher: str
    count: int
    count_exact: bool
    """False if there are more."""
    without: list[str]
    """The labels, hops and predicates that it leaves out."""


class SketchNode(Received):
    text: str
    filters: list[str]
    fails: bool
    """Whether one of its labels or filters is a culprit."""


class SketchHop(Received):
    text: str
    source: int
    """With `target`, an index into `nodes`."""
    target: int
    directed: bool
    fails: bool


class Diagnosis(Printable):
    type: Literal["diagnosis"] = "diagnosis"
    verdict: Literal["empty", "has_rows", "missing", "unknown"]
    """With the option `expect`, it is `missing` or `has_rows` of the expected row."""
    message: str
    clauses: list[Place]
    """Where the rows run out."""
    culprits: list[Culprit]
    matching: list[Matching]
    complete: bool
    """False if there may be other sets."""
    nodes: list[SketchNode]
    """With `hops`, the pattern in which the culprits stand."""
    hops: list[SketchHop]
    steps: list[Step] = []  # noqa: RUF012 (pydantic copies a default)
    """Where rows are lost and where they multiply, in the order written."""
    matches: list[Any] = []  # noqa: RUF012
    """Up to five of the paths that make the expected row."""

    @property
    def sets(self) -> list[list[Culprit]]:
        return [list(members) for _, members in groupby(self.culprits, lambda c: c.set)]

    def __str__(self) -> str:
        return _as_text(self)


def _as_text(diagnosis: Diagnosis) -> str:
    lines = [diagnosis.message]
    for members in diagnosis.sets:
        lines += ["", f"{members[0].set}. {members[0].reason}"]
        lines += (f"   {' '.join(member.text.split())}" for member in members)
    for part in diagnosis.matching:
        count = f"{'' if part.count_exact else 'over '}{part.count:,}"
        without = ", ".join(" ".join(text.split()) for text in part.without)
        lines += ["", f"Without {without}: {count} {'match' if count == '1' else 'matches'}"]
    return as_lines(lines)
