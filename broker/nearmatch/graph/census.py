"""What Neo4j's count store tells without a scan. It is always current."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import product

import anyio

from nearmatch.graph.database import Database
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.schema.summary import Group, Labels, Summary, Triple

_COUNT_STORE = """
CALL db.stats.retrieve('GRAPH COUNTS') YIELD data
RETURN data.nodes, data.relationships,
    COLLECT { CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey }
"""


@dataclass(frozen=True)
class Counts:
    keys: frozenset[str]
    """Every key that the graph has, or once had."""
    labels: Counter[str] = field(default_factory=Counter)
    types: Counter[str] = field(default_factory=Counter)
    ends: Counter[tuple[str, str, bool]] = field(default_factory=Counter)
    """By a type, a label, and whether that is at the start. Neo4j does not count by both ends."""


async def read_counts(database: Database) -> Counts | None:
    """Return the counts that are not zero, or None if they are not this user's to know."""
    if await database.has_restricted_reads():
        return None
    try:
        [[nodes, links, keys]] = await database.read(_COUNT_STORE)
    except QueryFailedError:
        return None
    counts = Counts(frozenset(keys))
    for entry in nodes:
        if "label" in entry and entry["count"]:
            counts.labels[entry["label"]] = entry["count"]
    for entry in links:
        if (name := entry.get("relationshipType")) is None or not entry["count"]:
            continue
        counts.types[name] = max(counts.types[name], entry["count"])
        for side, is_start in ("startLabel", True), ("endLabel", False):
            if side in entry:
                counts.ends[name, entry[side], is_start] = entry["count"]
    return counts


async def take_census(database: Database, version: str) -> Summary | None:
    """Return a coarse but current summary from Neo4j's counts, or None if they are forbidden."""
    if not (counts := await read_counts(database)):
        return None
    # The counts are read one by one, so they can be compared only if no write came between.
    is_unchanged = await database.version() == version
    by_side: dict[tuple[str, bool], dict[str, int]] = defaultdict(dict)
    for (name, label, is_start), count in counts.ends.items():
        by_side[name, is_start][label] = count

    def labels_at(name: str, *, is_start: bool) -> list[Labels]:
        """A node with no label may stand there too, unless one label accounts for all."""
        own = by_side[name, is_start]
        is_covered = is_unchanged and counts.types[name] in own.values()
        return [*(frozenset([label]) for label in own), *([] if is_covered else [frozenset()])]

    group, triples = Group(0, counts.keys), dict[Triple, Group]()
    for name in counts.types:
        ends = product(labels_at(name, is_start=True), labels_at(name, is_start=False))
        triples |= {Triple(start, name, end): group for start, end in ends}
        await anyio.lowlevel.checkpoint()
    groups = dict.fromkeys([frozenset(), *(frozenset([label]) for label in counts.labels)], group)
    return Summary(tuple(sorted(counts.types)), groups, triples, version, overlapping=True)
