"""Build a summary of the graph: from a scan, or from a sample.

A sample reads 10,000 nodes of each label and as many relationships of each type. Neo4j's count
store gives the true sizes, and shows which labels the sample has missed at the ends of a type.
"""

import logging
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from nearmatch.cypher.rendering import all_of
from nearmatch.graph.census import Counts, read_counts
from nearmatch.graph.database import Database
from nearmatch.graph.failures import CutShortError
from nearmatch.graph.indexes import read_indexes
from nearmatch.graph.landmarks import add_landmarks
from nearmatch.graph.rows import Budget, TimedOutError
from nearmatch.graph.values import Row
from nearmatch.graph.vocabulary import add_vocabulary
from nearmatch.schema.summary import Group, Labels, Summary, Triple

logger = logging.getLogger(__name__)

_SAMPLE_SIZE = 10_000
_MAX_GAPS, _GAP_SAMPLE_SIZE, _GAP_TIMEOUT = 32, 100, 0.25
"""How many of the ends that a sample has missed are sought, with how many rows and seconds each."""

# Reading every value would take far longer than the scan, so each set of keys has one example.
_TYPES = "[key IN keys | valueType(example[key])] AS types"
# Whole scans: db.schema.visualization() lists triples that do not exist, and a sample cannot
# prove that one is absent. A relationship that is deleted under a scan has no type.
_NODES = f"""
MATCH (n{{name}}) {{limit}}
WITH labels(n) AS labels, keys(n) AS keys, count(*) AS count, max(n) AS example
RETURN labels, keys, count, {_TYPES}
"""
_RELATIONSHIPS = f"""
MATCH {{path}} {{limit}}
WITH labels(a) AS start, type(r) AS type, labels(b) AS end, keys(r) AS keys, count(*) AS count,
    max(r) AS example
WHERE type IS NOT NULL
RETURN start, type, end, keys, count, {_TYPES}
"""
_SIZE = "RETURN COUNT { MATCH () } + COUNT { MATCH ()-[]->() }"
_CAPPED_SIZE = """
CALL { MATCH (n) RETURN 1 AS one UNION ALL MATCH ()-[r]->() RETURN 1 AS one }
WITH one LIMIT $cap RETURN count(*)
"""


async def read_size(database: Database) -> int | None:
    """Return the number of nodes and relationships, if Neo4j knows that without a scan."""
    if await database.has_restricted_reads():
        return None
    [[size]] = await database.read(_SIZE)
    return int(size)


async def is_larger(database: Database, size: int) -> bool:
    """Whether there are more nodes and relationships than `size`. It scans no more than that."""
    [[count]] = await database.read(_CAPPED_SIZE, {"cap": size + 1})
    return bool(count > size)


async def read_types(database: Database) -> tuple[str, ...]:
    rows = await database.read("CALL db.relationshipTypes()")
    return tuple(sorted(name for (name,) in rows))


async def build_summary(database: Database) -> Summary:
    """Scan the whole graph, or sample it if Neo4j's limits allow no scan."""
    try:
        return await _scan(database)
    except CutShortError as error:
        if error.retryable:
            raise
        logger.warning("The graph's summary is sampled, since a scan was cut short: %s", error)
        return await sample_summary(database)


async def sample_summary(database: Database) -> Summary:
    """Summarise a sample of each label and type. It can suggest edits, but proves nothing."""
    nodes, links, limit = list[Row](), list[Row](), f"WITH * LIMIT {_SAMPLE_SIZE}"
    for (label,) in await database.read("CALL db.labels()"):
        nodes += await database.read(_NODES.format(name=all_of([label]), limit=limit))
    for name in await read_types(database):
        path = f"(a)-[r{all_of([name])}]->(b)"
        links += await database.read(_RELATIONSHIPS.format(path=path, limit=limit))
    if not (counts := await read_counts(database)):
        return await _assemble(database, nodes, links)
    limit = f"WITH * LIMIT {_GAP_SAMPLE_SIZE}"
    for path in _missed_paths(links, counts)[:_MAX_GAPS]:
        with suppress(TimedOutError, CutShortError):
            text = _RELATIONSHIPS.format(path=path, limit=limit)
            links += await database.read(text, budget=Budget(seconds=_GAP_TIMEOUT))
    return _scaled(await _assemble(database, nodes, links), counts)


def _missed_paths(link_rows: list[Row], counts: Counts) -> list[str]:
    """Return a path for each label that ends a type but not in the sample, the commonest first."""
    seen = {
        (name, label, is_start)
        for start, name, end, *_ in link_rows
        for labels, is_start in ((start, True), (end, False))
        for label in labels
    }
    paths = []
    for name, label, is_start in sorted(counts.ends.keys() - seen, key=lambda e: -counts.ends[e]):
        start, end = (all_of([label]), "") if is_start else ("", all_of([label]))
        paths.append(f"(a{start})-[r{all_of([name])}]->(b{end})")
    return paths


def _scaled(sample: Summary, counts: Counts) -> Summary:
    """Scale a sample's groups up to the sizes of their labels and types."""

    def scaled(group: Group, factor: float) -> Group:
        filled = {key: round(count * factor) for key, count in group.filled.items()}
        return replace(group, count=round(group.count * factor), filled=filled)

    labels, types = Counter[str](), Counter[str]()
    for place, group in sample.nodes.items():
        labels.update(dict.fromkeys(place, group.count))
    for triple, group in sample.relationships.items():
        types[triple.type] += group.count
    nodes = {
        place: scaled(group, min((counts.labels[n] / (labels[n] or 1) for n in place), default=1))
        for place, group in sample.nodes.items()
    }
    links = {
        triple: scaled(group, counts.types[triple.type] / types[triple.type])
        for triple, group in sample.relationships.items()
    }
    return replace(sample, nodes=nodes, relationships=links)


async def _scan(database: Database) -> Summary:
    version = await database.version()
    nodes = await database.read(_NODES.format(name="", limit=""))
    links = await database.read(_RELATIONSHIPS.format(path="(a)-[r]->(b)", limit=""))
    summary = await add_landmarks(database, await _assemble(database, nodes, links))
    summary = await add_vocabulary(database, summary)
    # A scan sees what is committed while it runs, so it is exact only if nothing was.
    return replace(summary, version=version) if await database.version() == version else summary


async def _assemble(database: Database, node_rows: list[Row], link_rows: list[Row]) -> Summary:
    nodes: dict[Labels, Group] = {}
    for labels, keys, count, types in node_rows:
        labels = frozenset(labels)
        nodes[labels] = _add(nodes.get(labels), keys, count, types)
    relationships: dict[Triple, Group] = {}
    for start, name, end, keys, count, types in link_rows:
        triple = Triple(frozenset(start), name, frozenset(end))
        relationships[triple] = _add(relationships.get(triple), keys, count, types)
        for labels in (triple.start, triple.end):
            # A sample, or a scan that a write disturbed, may have met no such node by itself.
            nodes.setdefault(labels, Group(0, frozenset()))
    names = tuple(sorted({triple.type for triple in relationships}))
    indexes = {(i.owner, i.key) for i in await read_indexes(database) if i.kind != "FULLTEXT"}
    return Summary(names, nodes, relationships, None, frozenset(indexes))


def _add(group: Group | None, keys: list[str], count: int, types: list[str]) -> Group:
    group = group or Group(0, frozenset())
    names = (name.removesuffix(" NOT NULL").partition("<")[0] for name in types)
    # An example has the type NULL for a key that it has lost since it was counted.
    typed = group.types.union(pair for pair in zip(keys, names, strict=True) if pair[1] != "NULL")
    filled = {**group.filled, **{key: group.filled.get(key, 0) + count for key in keys}}
    return Group(group.count + count, group.keys.union(keys), typed, filled)
