"""The `diagnosis` event, and its text for people."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, Literal

from nearmatch_client.counts import counted
from nearmatch_client.display import as_lines, show_briefly
from nearmatch_client.events import Place, Printable, Received
from nearmatch_client.values import decode

MATCHES_HEADING = "That row comes from:"
_STEP_WIDTH = 44
"""The most characters that a step's text is padded to. A longer one pushes its counts aside."""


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

    def paths_as_text(self) -> list[str]:
        """Return a short line for each of `matches`."""
        matches = (each if isinstance(each, list) else [each] for each in decode(self.matches))
        return [", ".join(map(show_briefly, paths)) for paths in matches]

    def __str__(self) -> str:
        return _as_text(self)


def _as_text(diagnosis: Diagnosis) -> str:
    lines = [diagnosis.message]
    for members in diagnosis.sets:
        lines += ["", f"{members[0].set}. {members[0].reason}"]
        lines += (f"   {one_line(member.text)}" for member in members)
    if diagnosis.matches:
        lines += ["", MATCHES_HEADING, *(f"  {path}" for path in diagnosis.paths_as_text())]
    if diagnosis.steps:
        lines += ["", *(line for _, line in funnel(diagnosis.steps))]
    for part in diagnosis.matching:
        lines += ["", matching_heading(part)]
    return as_lines(lines)


def matching_heading(part: Matching) -> str:
    """Say what a matching part leaves out, and how many matches it then has."""
    matches = counted(part.count, "match", "matches", exact=part.count_exact)
    return f"Without {', '.join(map(one_line, part.without))}: {matches}"


def funnel(steps: list[Step]) -> Iterator[tuple[Literal["heading", "step", "message"], str]]:
    """Yield the lines of a table of steps, each with what it is. A message is under its step."""
    left = max(len("rows"), *(len(_rows_after(step)) for step in steps))
    middle = min(max(len("after"), *(len(one_line(step.text)) for step in steps)), _STEP_WIDTH)
    yield "heading", f"  {'rows':>{left}}  {'after':<{middle}}  distinct"
    for place, step in enumerate(steps):
        if place and step.branch != steps[place - 1].branch:
            yield "heading", f"  {'':{left}}  UNION"
        distinct = ", ".join(f"{name}: {count:,}" for name, count in step.distinct.items())
        if distinct and not step.exact:
            distinct = f"at least {distinct}"
        line = f"  {_rows_after(step):>{left}}  {one_line(step.text):<{middle}}  {distinct}"
        yield "step", line.rstrip()
        if step.message:
            yield "message", f"  {'':{left}}    {step.message}"


def one_line(cypher: str) -> str:
    """Return a part of a query with one space for each run of spaces and line breaks."""
    return " ".join(cypher.split())


def _rows_after(step: Step) -> str:
    if step.rows is None:
        return "unknown"
    return f"{'' if step.exact else 'over '}{step.rows:,}"
