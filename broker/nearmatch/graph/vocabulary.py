"""List the values of the columns that have few, so that most look-ups need no query."""

from collections import Counter
from dataclasses import replace

from nearmatch.cypher.rendering import any_of
from nearmatch.graph.database import Database
from nearmatch.schema.summary import Labels, Scalar, Summary

MAX_SCANNED = 100_000
"""How many nodes are read, and how many relationships."""
_MAX_PER_COLUMN, _MAX_TOTAL = 2000, 100_000

# An empty list stands for any value that is not short text or a number that JSON holds.
_VALUES = """
UNWIND keys(n) AS key
WITH names, key, n[key] AS v
WITH names, key, collect(DISTINCT CASE
    WHEN v IS :: STRING THEN CASE WHEN size(v) <= 200 THEN v ELSE [] END
    WHEN v IS :: INTEGER | FLOAT THEN CASE WHEN -1e15 < v < 1e15 THEN v ELSE [] END
    ELSE []
END) AS values
RETURN names, key, CASE WHEN size(values) <= $limit AND NOT [] IN values THEN values END
ORDER BY size(values)
"""
_ONLY_THESE = "WITH n, labels(n) AS names WHERE all(name IN names WHERE name IN $names)"
_OWN_TYPE = "WITH n, [type(n)] AS names WHERE names[0] IS NOT NULL"


async def add_vocabulary(database: Database, summary: Summary) -> Summary:
    """Add the values of the labels and the types that have the fewest nodes and relationships."""
    labels, types = Counter[str](), Counter[str]()
    for place, group in summary.nodes.items():
        labels.update(dict.fromkeys(place, group.count))
    for name, triples in summary.triples_of.items():
        if any(group.keys for _, group in triples):
            types[name] = sum(group.count for _, group in triples)
    if small := _smallest(labels):
        nodes = f"MATCH (n{any_of(small)}) {_ONLY_THESE}"
        summary = replace(summary, values=await _read_values(database, nodes, small))
    if small := _smallest(types):
        links = f"MATCH ()-[n{any_of(small)}]->() {_OWN_TYPE}"
        found = await _read_values(database, links, small)
        summary = replace(summary, link_values={(min(t), key): v for (t, key), v in found.items()})
    return summary


async def _read_values(
    database: Database, match: str, names: list[str]
) -> dict[tuple[Labels, str], tuple[Scalar, ...]]:
    """Return the values of each set of names and key, the shortest lists first, up to a total."""
    found: dict[tuple[Labels, str], tuple[Scalar, ...]] = {}
    unlisted: set[tuple[Labels, str]] = set()
    remaining = _MAX_TOTAL
    params = {"names": names, "limit": _MAX_PER_COLUMN}
    async with database.stream(match + _VALUES, params, batch_size=10) as rows:
        while batch := await rows.take():
            for own_names, key, values in batch:
                # One set of labels may come in several orders.
                column = frozenset(own_names), key
                if values is None or len(values) > remaining:
                    unlisted.add(column)
                else:
                    found[column] = (*found.get(column, ()), *values)
                    remaining -= len(values)
    return {column: values for column, values in found.items() if column not in unlisted}


def _smallest(sizes: Counter[str]) -> list[str]:
    """Return the names with the least sizes, up to MAX_SCANNED between them."""
    chosen, remaining = [], MAX_SCANNED
    for name in sorted(sizes, key=sizes.__getitem__):
        if (remaining := remaining - sizes[name]) >= 0:
            chosen.append(name)
    return chosen
