"""Tell a client what the graph holds, and what the parts of a query are."""

from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import get_args

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.parameter_types import parameter_types
from nearmatch.cypher.bindings import Bindings
from nearmatch.cypher.expressions import Parameter
from nearmatch.cypher.mentions import find_conditions
from nearmatch.cypher.pattern import Node
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.engine.admission import read_cypher
from nearmatch.engine.engine import Engine
from nearmatch.engine.snapshot import SUMMARY_TIMEOUT
from nearmatch.rules.costs import LEAST_DISTANCE, RELAXATIONS, price
from nearmatch.runtime.errors import UnavailableError
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Group, Labels, Scalar, Summary
from nearmatch_client import protocol, summaries
from nearmatch_client.documents import ParameterType

_SAMPLES = 3


async def summarise(engine: Engine, *, all_values: bool) -> list[protocol.Summary]:
    version = await engine.database.version()
    summary = await engine.summaries.get(version, max_wait=SUMMARY_TIMEOUT)
    if summary.is_pending:
        raise UnavailableError("The summary of the graph is still being built.", retry_after=2)
    most = None if all_values else _SAMPLES
    nodes = (
        summaries.NodeGroup(
            labels=sorted(labels),
            count=group.count,
            keys=sorted(group.keys),
            types=_types(group),
            filled=dict(sorted(group.filled.items())),
            samples=_samples(summary, labels, most) if engine.settings.sample_values else {},
        )
        for labels, group in summary.nodes.items()
    )
    relationships = (
        summaries.RelationshipGroup(
            start=sorted(start),
            type=name,
            end=sorted(end),
            count=group.count,
            keys=sorted(group.keys),
            types=_types(group),
            filled=dict(sorted(group.filled.items())),
        )
        for (start, name, end), group in summary.relationships.items()
    )
    examples = engine.settings.examples.items()
    event = protocol.Summary(
        title=engine.settings.title,
        nodes=sorted(nodes, key=lambda group: (-group.count, group.labels)),
        relationships=sorted(relationships, key=lambda group: (-group.count, group.type)),
        exact=summary.version is not None,
        building=engine.summaries.is_standing_in,
        edits={profile: _base_costs(profile) for profile in get_args(protocol.Profile)},
        examples=[summaries.Example(title=title, text=text) for title, text in examples],
        map_tiles=engine.settings.map_tiles,
        map_attribution=engine.settings.map_attribution,
    )
    return [event]


def _types(group: Group) -> dict[str, list[str]]:
    return {
        key: [name for _, name in own] for key, own in groupby(sorted(group.types), itemgetter(0))
    }


def _samples(summary: Summary, labels: Labels, most: int | None) -> dict[str, list[Scalar]]:
    listed = (key for key in sorted(summary.nodes[labels].keys) if (labels, key) in summary.values)
    return {key: list(summary.values[labels, key][:most]) for key in listed}


def _base_costs(profile: str) -> dict[str, float]:
    if (rules := price(profile, {})).relaxes:
        return dict.fromkeys(RELAXATIONS, float(LEAST_DISTANCE))
    costs = sorted((each.cost, each.rule.name) for each in (*rules.of_patterns, *rules.of_text))
    return {name: float(cost) for cost, name in costs}


async def outline(engine: Engine, text: str) -> list[protocol.Parts]:
    source, query = read_cypher(text)
    bindings = Bindings(query)
    kinds: dict[Span, protocol.PartKind] = {
        element.span: "node" if isinstance(element, Node) else "relationship"
        for path in query.pattern.paths
        for element in path.elements
    }
    for where, inline_in in find_conditions(query, bindings):
        if not inline_in:
            kinds |= {conjunct.span: "filter" for conjunct in where.expression.split()}
    parts = (protocol.Place(kind=kinds[s], **source.outward(s)._asdict()) for s in sorted(kinds))
    return [protocol.Parts(parts=list(parts), parameters=await _parameter_types(engine, query))]


async def _parameter_types(engine: Engine, query: Query) -> dict[str, ParameterType]:
    """Any summary will do, however old. Neo4j is asked only if there is none yet."""
    if not any(query.find(Parameter)):
        return {}
    if not (summary := engine.summaries.latest):
        with suppress(UnavailableError):
            version = await engine.database.version()
            summary = await engine.summaries.get(version, max_wait=SUMMARY_TIMEOUT)
    return parameter_types(AnalysedQuery(query, SchemaGraph(summary or Summary(()))))
