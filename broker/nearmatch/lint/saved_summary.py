"""A graph's summary in a file, and the check of a statement against that alone."""

import json
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel, ValidationError

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.creations import Creation, Forecast
from nearmatch.assessment.checking import check
from nearmatch.assessment.facts import Facts, Refusal
from nearmatch.assessment.statements import Statement
from nearmatch.config.text_files import read_text
from nearmatch.cypher.origins import origin_of
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.cypher.tokens import Span
from nearmatch.engine.output.assessment import assessment_event
from nearmatch.runtime.errors import SetupError
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Group, Summary, Triple
from nearmatch_client import protocol, summaries

FORMAT = 1


class _File(BaseModel):
    nearmatch_summary: int
    """The version of the format."""
    exact: bool
    nodes: list[summaries.NodeGroup]
    """Any `samples` have every value of their key."""
    relationships: list[summaries.RelationshipGroup]


def write_summary(path: Path, summary: protocol.Summary, *, with_values: bool) -> None:
    """Groups are sorted by name, so that the file changes little from one day to the next."""
    nodes = (n if with_values else n.model_copy(update={"samples": {}}) for n in summary.nodes)
    file = _File(
        nearmatch_summary=FORMAT,
        exact=summary.exact,
        nodes=sorted(nodes, key=lambda group: group.labels),
        relationships=sorted(summary.relationships, key=lambda g: (g.type, g.start, g.end)),
    )
    unused = {groups: {"__all__": {"filled"}} for groups in ("nodes", "relationships")}
    try:
        path.write_text(file.model_dump_json(indent=1, exclude=unused) + "\n", "utf-8")
    except OSError as error:
        raise SetupError(f"Cannot write {path}: {error.strerror}.") from None


def read_summary(path: Path) -> Summary:
    try:
        fields = json.loads(read_text(path))
        if (version := fields["nearmatch_summary"]) != FORMAT:
            raise SetupError(
                f"{path} has format {version!r:.20}, and this release reads {FORMAT}. "
                "Upgrade nearmatch, or save the summary again."
            )
        file = _File.model_validate(fields)
    except (ValueError, ValidationError, KeyError, TypeError, RecursionError):
        raise SetupError(f"{path} is not a summary that --save-summary has written.") from None
    return summary_of(file)


def summary_of(file: _File | protocol.Summary) -> Summary:
    """A broker's event has only a few of each key's values, and so those are left out."""
    return Summary(
        types=tuple(sorted({group.type for group in file.relationships})),
        nodes={frozenset(group.labels): _group(group) for group in file.nodes},
        relationships={
            Triple(frozenset(group.start), group.type, frozenset(group.end)): _group(group)
            for group in file.relationships
        },
        version="saved",
        values={
            (frozenset(group.labels), key): tuple(values)
            for group in file.nodes
            for key, values in group.samples.items()
            if isinstance(file, _File)
        },
        overlapping=not file.exact,
    )


def _group(group: summaries.NodeGroup | summaries.RelationshipGroup) -> Group:
    types = frozenset((key, name) for key, names in group.types.items() for name in names)
    return Group(group.count, frozenset(group.keys), types, group.filled)


class SavedGraph:
    """Checks statements against a summary alone."""

    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self._forecast = Forecast()

    async def check(self, text: str, *, creates: Sequence[Creation]) -> protocol.Assessment:
        statement = Statement.read(text)
        creations = statement.creations_beside(creates)
        schema = SchemaGraph(self._forecast.of(self.summary, creations))
        facts = _ParsedFacts(schema.summary)
        analysed = AnalysedQuery(statement.reading, schema, stored=facts.stored)
        verdict = await check(statement, analysed, facts, creations)
        return assessment_event(statement.source, verdict)


def _not_understood(query: Query) -> list[Span]:
    """Return what our parser cannot read, and what it reads although Neo4j does not."""
    return [
        *query.unread,
        *(each.mark for each in query.foreign if each.form == "!="),
        *(
            clause.where.span
            for clause in query.find(Projection)
            if clause.returns and clause.where
        ),
    ]


class _ParsedFacts(Facts):
    """There is no database, so our own parser stands in for Neo4j's."""

    async def plan(self, query: Query) -> Refusal | None:
        if not (foreign := _not_understood(query)):
            return None
        at = origin_of(query, min(foreign)).start
        message = "This is not understood, and so the statement is not checked."
        return Refusal(message, at, is_of_syntax=True, is_confirmed=False)
