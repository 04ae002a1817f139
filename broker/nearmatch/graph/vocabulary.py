"""List the values of the columns that have few, so that most look-ups need no query."""

from nearmatch.graph.database import Database
from nearmatch.schema.summary import Labels, Scalar, Summary

MAX_NODES = 100_000
_MAX_PER_COLUMN, _MAX_TOTAL = 2000, 100_000

# An empty list stands for any value that is not short text or a number that JSON holds.
_VALUES = """
MATCH (n) WITH n, labels(n) AS labels WHERE labels <> [] AND all(l IN labels WHERE l IN $labels)
UNWIND keys(n) AS key
WITH labels, key, n[key] AS v
WITH labels, key, collect(DISTINCT CASE
    WHEN v IS :: STRING THEN CASE WHEN size(v) <= 200 THEN v ELSE [] END
    WHEN v IS :: INTEGER | FLOAT THEN CASE WHEN -1e15 < v < 1e15 THEN v ELSE [] END
    ELSE []
END) AS values
RETURN labels, key, CASE WHEN size(values) <= $limit AND NOT [] IN values THEN values END
ORDER BY size(values)
"""


async def read_vocabulary(
    database: Database, summary: Summary
) -> dict[tuple[Labels, str], tuple[Scalar, ...]]:
    """Return the values of each set of labels and key, the shortest lists first, up to a total."""
    found: dict[tuple[Labels, str], tuple[Scalar, ...]] = {}
    unlisted: set[tuple[Labels, str]] = set()
    remaining = _MAX_TOTAL
    params = {"labels": _small_labels(summary), "limit": _MAX_PER_COLUMN}
    async with database.stream(_VALUES, params, batch_size=10) as rows:
        while batch := await rows.take():
            for labels, key, values in batch:
                # One set of labels may come in several orders.
                column = frozenset(labels), key
                if values is None or len(values) > remaining:
                    unlisted.add(column)
                else:
                    found[column] = (*found.get(column, ()), *values)
                    remaining -= len(values)
    return {column: values for column, values in found.items() if column not in unlisted}


def _small_labels(summary: Summary) -> list[str]:
    """Return the labels with the fewest nodes, up to MAX_NODES between them."""
    sizes: dict[str, int] = {}
    for labels, group in summary.nodes.items():
        sizes |= {label: sizes.get(label, 0) + group.count for label in labels}
    chosen, remaining = [], MAX_NODES
    for label in sorted(sizes, key=sizes.__getitem__):
        if (remaining := remaining - sizes[label]) >= 0:
            chosen.append(label)
    return chosen
