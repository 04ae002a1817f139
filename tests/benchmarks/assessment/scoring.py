"""Get a query's assessment, and tell whether its fix is right."""

import re

from neo4j.exceptions import Neo4jError

from tests.benchmarks.repairs import canonical

_LAST_LIMIT = re.compile(r"(?i)\s+LIMIT\s+\d+\s*;?\s*$")
_ORDER = re.compile(r"(?is).*\bORDER\s+BY\b(.*)")


def assess(broker, text, **options):
    """Return the assessment, and whether the query as written has sent rows."""
    with broker.connect() as wire:
        wire.send(type="query", id="q", text=text, options={"when": "if_wrong", **options})
        while (event := wire.receive())["type"] not in ("assessment", "error"):
            pass
        has_rows = any(each["type"] == "rows" for each in wire.events)
        return event if event["type"] == "assessment" else event["assessment"], has_rows


def is_right(graph, fix, intended):
    """Whether both give the same set of rows, whatever the order of the columns.

    A last LIMIT may cut through ties, so it is left off both if they agree on the order.
    """
    if _rows(graph, fix) == _rows(graph, intended):
        return True
    whole = [_LAST_LIMIT.sub("", text) for text in (fix, intended)]
    orders = {(found := _ORDER.match(text)) and found[1].strip() for text in whole}
    return len(orders) == 1 and _rows(graph, whole[0]) == _rows(graph, whole[1])


def _rows(graph, text):
    try:
        return {tuple(sorted(repr(canonical([cell])) for cell in row)) for row in graph.run(text)}
    except Neo4jError:
        return object()
