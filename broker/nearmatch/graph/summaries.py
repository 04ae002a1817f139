"""Build a summary of the graph: from a scan, from a sample, or from Neo4j's own counts."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import anyio

from nearmatch.cypher.quoting import quote_name
from nearmatch.graph.database import Database
from nearmatch.graph.failures import CutShortError
from nearmatch.graph.landmarks import add_landmarks
from nearmatch.graph.values import Row
from nearmatch.graph.vocabulary import add_vocabulary
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.schema.summary import Group, Labels, Summary, Triple

logger = logging.getLogger(__name__)

_SAMPLE_SIZE = 10_000

# Reading every value would take far longer than the scan, so each set of keys has one example.
_TYPES = "[key IN keys | valueType(example[key])] AS types"
# Whole scans: db.schema.visualization() lists triples that do not exist, and a sample cannot
# prove that one is absent.
_NODES = f"""
MATCH (n{{name}}) {{limit}}
WITH labels(n) AS labels, keys(n) AS keys, count(*) AS count, max(n) AS example
RETURN labels, keys, count, {_TYPES}
"""
_RELATIONSHIPS = f"""
MATCH (a)-[r{{name}}]->(b) {{limit}}
WITH labels(a) AS start, type(r) AS type, labels(b) AS end, keys(r) AS keys, count(*) AS count,
    max(r) AS example
RETURN start, type, end, keys, count, {_TYPES}
"""
_INDEXES = """
SHOW INDEXES YIELD type, state, labelsOrTypes, properties
WHERE type IN ['RANGE', 'TEXT'] AND state = 'ONLINE' AND size(properties) = 1
RETURN labelsOrTypes[0], properties[0]
"""
_SIZE = "RETURN COUNT { MATCH () } + COUNT { MATCH ()-[]->() }"
_COUNT_STORE = """
CALL db.stats.retrieve('GRAPH COUNTS') YIELD data
RETURN data.nodes, data.relationships,
    COLLECT { CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey }
"""


async def read_size(database: Database) -> int:
    """Return the number of nodes and relationships, which Neo4j knows without a scan."""
    [[size]] = await database.read(_SIZE)
    return int(size)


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

    async def sample(template: str, names: Iterable[str]) -> list[Row]:
        limit = f"WITH * LIMIT {_SAMPLE_SIZE}"
        texts = (template.format(name=f":{quote_name(name)}", limit=limit) for name in names)
        return [row for text in texts for row in await database.read(text)]

    nodes = await sample(_NODES, [name for (name,) in await database.read("CALL db.labels()")])
    return await _assemble(
        database, nodes, await sample(_RELATIONSHIPS, await read_types(database))
    )


async def take_census(database: Database, version: str) -> Summary | None:
    """Return a coarse but current summary from Neo4j's counts, or None if they are forbidden.

    Neo4j counts the relationships of each type by the labels at one end, but not at both.
    """
    try:
        [[nodes, links, keys]] = await database.read(_COUNT_STORE)
    except QueryFailedError:
        return None
    is_unchanged = await database.version() == version
    group = Group(0, frozenset(keys))
    label_sets = [
        frozenset([entry["label"]]) for entry in nodes if "label" in entry and entry["count"]
    ]
    by_type: dict[str, list[Mapping[str, Any]]] = defaultdict(list)
    for entry in links:
        if "relationshipType" in entry and entry["count"]:
            by_type[entry["relationshipType"]].append(entry)
    triples: dict[Triple, Group] = {}
    for name, entries in by_type.items():
        ends = (
            _labels_at(entries, side, is_unchanged=is_unchanged)
            for side in ("startLabel", "endLabel")
        )
        triples |= {Triple(start, name, end): group for start, end in product(*ends)}
        await anyio.lowlevel.checkpoint()
    groups = dict.fromkeys([frozenset(), *label_sets], group)
    return Summary(tuple(sorted(by_type)), groups, triples, version, overlapping=True)


async def _scan(database: Database) -> Summary:
    version = await database.version()
    nodes = await database.read(_NODES.format(name="", limit=""))
    links = await database.read(_RELATIONSHIPS.format(name="", limit=""))
    summary = await add_landmarks(database, await _assemble(database, nodes, links))
    summary = await add_vocabulary(database, summary)
    # A scan sees what is committed while it runs, so it is exact only if nothing was.
    return replace(summary, version=version) if await database.version() == version else summary


def _labels_at(entries: list[Mapping[str, Any]], side: str, *, is_unchanged: bool) -> list[Labels]:
    """Return the labels that may stand at one end of a type's relationships.

    A node with no label may stand there too, unless one label accounts for all the relationships.
    """
    counts = {entry[side]: entry["count"] for entry in entries if side in entry}
    # The counts are read one by one, so they can be compared only if no write came between.
    is_covered = is_unchanged and max(entry["count"] for entry in entries) in counts.values()
    return [*(frozenset([label]) for label in counts), *([] if is_covered else [frozenset()])]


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
    return Summary(names, nodes, relationships, None, await _read_indexes(database))


async def _read_indexes(database: Database) -> frozenset[tuple[str, str]]:
    try:
        return frozenset((name, key) for name, key in await database.read(_INDEXES))
    except CutShortError:
        raise
    except QueryFailedError:
        return frozenset()  # Not every user may list them.


def _add(group: Group | None, keys: list[str], count: int, types: list[str]) -> Group:
    group = group or Group(0, frozenset())
    names = (name.removesuffix(" NOT NULL").partition("<")[0] for name in types)
    typed = group.types.union(zip(keys, names, strict=True))
    filled = {**group.filled, **{key: group.filled.get(key, 0) + count for key in keys}}
    return Group(group.count + count, group.keys.union(keys), typed, filled)
