"""The graph's schema, in the form that LangChain and neo4j-graphrag put in a prompt.

Names are as the graph has them, since a chain compares them with `exclude_types` and with those in
a query. No name or value can end its line of the prompt, and so pass for an instruction.
"""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Any

from neo4j_graphrag import schema as graphrag

from nearmatch.cypher.rendering import all_of
from nearmatch_client import summaries, sync

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_HIDDEN = {*graphrag.EXCLUDED_LABELS, graphrag.BASE_ENTITY_LABEL, graphrag.BASE_KG_BUILDER_LABEL}
"""The labels that Neo4j's own tools keep their books with."""
_APOC_TYPES = {
    "ZONED DATETIME": "DATE_TIME",
    "LOCAL DATETIME": "LOCAL_DATE_TIME",
    "ZONED TIME": "TIME",
    "LOCAL TIME": "LOCAL_TIME",
}
_RANGED_TYPES = {"INTEGER", "FLOAT", "DATE", "DATE_TIME", "LOCAL_DATE_TIME"}
_VALUES = f"""
WITH n LIMIT {graphrag.EXHAUSTIVE_SEARCH_LIMIT}
UNWIND keys(n) AS key
WITH key, CASE
    WHEN n[key] IS :: LIST<ANY> THEN size(n[key])
    WHEN n[key] IS :: STRING THEN left(n[key], 50)
    ELSE n[key]
END AS value
RETURN key, toStringOrNull(min(value)) AS least, toStringOrNull(max(value)) AS most,
    count(DISTINCT value) AS count,
    toStringList(collect(DISTINCT value)[..{graphrag.DISTINCT_VALUE_LIMIT}]) AS values
"""

_Group = summaries.NodeGroup | summaries.RelationshipGroup


class _Name(str):
    """A name that equals the graph's, and is escaped when it is formatted into a prompt."""

    def __format__(self, spec: str) -> str:
        return format(on_one_line(str(self)), spec)


def read_schema(broker: sync.Broker, *, with_values: bool) -> dict[str, Any]:
    """Return the structured schema. Its values take one query for each label and each type."""
    summary = broker.summary()
    labelled, typed = defaultdict[str, list[_Group]](list), defaultdict[str, list[_Group]](list)
    for node in summary.nodes:
        for label in node.labels:
            if label not in _HIDDEN:
                labelled[label].append(node)
    for link in summary.relationships:
        if link.type not in graphrag.EXCLUDED_RELS:
            typed[link.type].append(link)

    def properties(owners: dict[str, list[_Group]], pattern: str) -> dict[str, Any]:
        found = {_name(name): keys for name, groups in owners.items() if (keys := _keys(groups))}
        if with_values:
            for name, keys in found.items():
                size = sum(group.count for group in owners[name])
                _add_values(broker, pattern.format(all_of([name])), size, keys)
        return found

    hops = {
        (start, name, end): {"start": _name(start), "type": _name(name), "end": _name(end)}
        for link in summary.relationships
        for start, name, end in product(link.start, [link.type], link.end)
        if _HIDDEN.isdisjoint((start, end))
    }
    return {
        "node_props": properties(labelled, "(n{})"),
        "rel_props": properties(typed, "()-[n{}]->()"),
        "relationships": list(hops.values()),
        "metadata": {"constraint": [], "index": []},
    }


def on_one_line(text: str) -> str:
    """Escape all that could end a line, as both Cypher and JSON would read it back."""
    return _CONTROLS.sub(lambda control: f"\\u{ord(control[0]):04X}", text)


def _keys(groups: Sequence[_Group]) -> list[dict[str, Any]]:
    entries = []
    for key in sorted({key for group in groups for key in group.keys}):
        types = {_APOC_TYPES.get(t, t) for group in groups for t in group.types.get(key, ())}
        entries.append({"property": _name(key), "type": " | ".join(sorted(types)) or "ANY"})
    return entries


def _add_values(broker: sync.Broker, pattern: str, size: int, keys: list[dict[str, Any]]) -> None:
    """Give each key its options, range or lengths. Of a large label, texts and numbers have only
    examples, since a prompt would present the options or the range of a sample as complete."""
    is_whole = size < graphrag.EXHAUSTIVE_SEARCH_LIMIT
    entries = {entry["property"]: entry for entry in keys}
    for key, least, most, count, values in broker.table(f"MATCH {pattern}{_VALUES}", when="never"):
        entry = entries.get(key, {"type": None})  # The key may be newer than the summary.
        kind = entry["type"]
        if kind == "LIST" and all(end and end.isdecimal() for end in (least, most)):
            entry |= {"min_size": int(least), "max_size": int(most)}
        elif kind in _RANGED_TYPES and is_whole:
            entry |= {"min": _example(least), "max": _example(most), "distinct_count": count}
        elif kind == "STRING" and is_whole:
            # A prompt has all the options as a Python list, which escapes them.
            shown = values if count == len(values) else list(map(_example, values))
            entry |= {"values": shown, "distinct_count": count}
        elif kind == "STRING" or kind in _RANGED_TYPES:
            entry["values"] = list(map(_example, values))


def _example(value: str) -> str:
    """Escape a value that a prompt has as it is, between quotes."""
    return on_one_line(json.dumps(value, ensure_ascii=False)[1:-1])


def _name(name: str) -> str:
    return _Name(name) if _CONTROLS.search(name) else name
