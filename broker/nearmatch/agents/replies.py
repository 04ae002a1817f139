"""What the tools return, and how it is made to fit a budget of characters."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from nearmatch.agents import advice
from nearmatch_client import Node, Path, Relationship, protocol
from nearmatch_client.display import show
from nearmatch_client.summaries import node_line, relationship_line

MAX_OTHERS = 3
"""The most fixes, or nearby queries, that a model is shown beside its rows."""
FIRST_ROWS = 5
"""The most rows that it is shown of each."""
PREVIEW_TIMEOUT = 5.0
"""Seconds for the first rows of a fix that was not applied."""
ON_REPAIRS = advice.on_suggestions("repairs")
_LONGEST_TEXT, _MAX_LIST_LENGTH = 300, 20


class Reply(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    def as_text(self) -> str:
        return self.model_dump_json()


class Finding(Reply):
    part: str
    """The text of the query that it concerns."""
    message: str
    values: list[Any]
    """Stored names or values to choose from."""


class Assessment(Reply):
    kind: protocol.AssessmentKind
    """`fine`: it has rows, and no fault was found. `none`: it has none, and no fault was found.
    `absent`: it names what the graph lacks. `mistake`: it has a fault. `unsure`: the check could
    not decide, or could not be made."""
    headline: str
    """The kind in words or, if the query could not be checked, the cause of that."""
    message: str
    findings: list[Finding]


class OtherQuery(Reply):
    change: str
    cost: float
    """The lower, the nearer to the query as written."""
    cypher: str
    matches: int | None
    """At least so many, if they were counted."""
    approximate_columns: list[str]
    approximate_rows: list[list[Any]]
    """A sample of this other query's rows. They do not answer the query as written."""


class Nearby(OtherQuery):
    new_rows: int
    """How many of its rows came that neither the query nor a cheaper one of these has."""
    more_new_rows: bool
    """Whether it may have more new rows than that."""
    breakdown: str | None
    """If it drops a condition: the values that then match, and how often. It replaces the rows."""


class Repair(OtherQuery):
    confidence: protocol.Confidence
    """`sure` is proven. `likely` is the one clear correction of a query that cannot match. All else
    is a `guess`."""
    sure: bool
    """Whether `confidence` is `sure`."""


class Outcome(Reply):
    assessment: Assessment
    status: Literal["exact", "fixed", "no_match", "refused"]
    partial: bool
    """Whether time ran out, so that rows or repairs may be missing."""
    note: str
    fixed_query: str | None
    """The sure fix that was applied, if `status` is `fixed`."""
    change: str | None
    """How it differs from the query as written."""
    columns: list[str]
    rows: list[list[Any]]
    """Those of `fixed_query` if there is one, and otherwise those of the query as written."""
    truncated: bool
    """Whether the query may have more rows than these, or a value in them was cut."""
    warnings: list[str]
    repairs: list[Repair]
    """Fixes that were not applied, the likeliest first. Use one only if it fits the question."""
    nearby: list[Nearby]
    """Queries that answer OTHER questions. Their rows are never the answer. With `expect`, each
    has that row."""


class Overview(Reply):
    nodes: list[str]
    """Labels, count, and keys with their types, the commonest first."""
    relationships: list[str]
    counts_are_current: bool
    left_out: int
    """How many more lines there was no room for."""


def is_shortened(value: Any) -> bool:
    """Whether `plain` has cut anything in it."""
    if isinstance(value, list | dict):
        return any(map(is_shortened, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and value.endswith((" more characters]", " more items]"))


def plain(value: Any) -> Any:
    """JSON that a model can read. What is long is cut, and says so."""
    match value:
        case str() if len(value) > _LONGEST_TEXT:
            return f"{value[:_LONGEST_TEXT]}… [{len(value) - _LONGEST_TEXT:,} more characters]"
        case None | bool() | int() | str():
            return value
        case float() if abs(value) < float("inf"):
            return value
        case list() | tuple():
            rest = len(value) - _MAX_LIST_LENGTH
            items = list(map(plain, value[:_MAX_LIST_LENGTH]))
            return [*items, f"… [{rest:,} more items]"] if rest > 0 else items
        case Mapping():
            return {key: plain(item) for key, item in value.items()}
        case Node(_, labels, properties):
            return {"labels": list(labels), "properties": plain(properties)}
        case Relationship(_, name, _, _, properties):
            return {"type": name, "properties": plain(properties)}
        case Path(nodes, relationships):
            links = [
                plain(link) | {"points": "forwards" if link.start == node.id else "backwards"}
                for node, link in zip(nodes, relationships, strict=False)
            ]
            return {"nodes": plain(nodes), "relationships": plain(links)}
    return plain(show(value))


def fit_outcome(outcome: Outcome, budget: int) -> Outcome:
    """Give up nearby queries, sample rows, findings, repairs, warnings, and last the exact rows."""
    assessment, most = outcome.assessment, budget // 5
    assessment.message = _cut(assessment.message, most)
    if outcome.fixed_query and outcome.change and len(outcome.as_text()) > budget:
        outcome.fixed_query = _cut(outcome.fixed_query, most)
        outcome.change = _cut(outcome.change, most // 2)
    while (excess := len(outcome.as_text()) - budget) > 0:
        others = (*outcome.repairs, *outcome.nearby)
        samples = max((other.approximate_rows for other in others), key=len, default=[])
        if len(samples) > 1:
            samples.pop()
        elif outcome.nearby:
            outcome.nearby.pop()
        elif len(outcome.repairs) > 1:
            outcome.repairs.pop()
        elif assessment.findings:
            assessment.findings.pop()
        elif samples:
            samples.pop()
        elif outcome.repairs:
            outcome.repairs.pop()
            outcome.note = outcome.note.replace(ON_REPAIRS, "A repair is too long to show.")
        elif len(outcome.warnings) > 1:
            outcome.warnings.pop()
        elif outcome.rows:
            del outcome.rows[-max(len(outcome.rows) * excess // (2 * (excess + budget)), 1) :]
            outcome.truncated = True
        elif outcome.columns or outcome.warnings:
            (outcome.columns or outcome.warnings).pop()
        else:
            outcome.note = _cut(outcome.note, max(len(outcome.note) - excess - 1, 0))
            break
    return outcome


def _cut(text: str, length: int) -> str:
    return f"{text[:length]}…" if len(text) > length else text


def overview(summary: protocol.Summary, budget: int, about: str | None) -> Overview:
    def is_wanted(*names: str) -> bool:
        return about is None or about.casefold() in map(str.casefold, names)

    nodes = [node_line(group) for group in summary.nodes if is_wanted(*group.labels)]
    links = [
        relationship_line(group)
        for group in summary.relationships
        if is_wanted(*group.start, group.type, *group.end)
    ]
    reply = Overview(nodes=nodes, relationships=links, counts_are_current=summary.exact, left_out=0)
    size = len(reply.as_text())
    while size > budget and (lines := max(reply.nodes, reply.relationships, key=len)):
        size -= len(lines.pop())
        reply.left_out += 1
    return reply
