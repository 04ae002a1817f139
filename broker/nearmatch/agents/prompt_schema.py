"""The graph's summary, in the form that LangChain and neo4j-graphrag put in a prompt."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

from nearmatch.cypher.quoting import quote_name
from nearmatch_client import protocol, summaries

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_MAX_VALUE_LENGTH = 60

_Group = summaries.NodeGroup | summaries.RelationshipGroup


def structured_schema(summary: protocol.Summary, *, with_values: bool) -> dict[str, Any]:
    """No name or value can end its line, and so pass for a part of the prompt."""
    labelled, typed = defaultdict[str, list[_Group]](list), defaultdict[str, list[_Group]](list)
    for node in summary.nodes:
        for label in node.labels:
            labelled[_name(label)].append(node)
    for link in summary.relationships:
        typed[_name(link.type)] += [link] * bool(link.keys)
    hops = {
        hop: dict(zip(("start", "type", "end"), map(_name, hop), strict=True))
        for link in summary.relationships
        for hop in product(link.start, [link.type], link.end)
    }
    return {
        "node_props": {name: _keys(groups, with_values) for name, groups in labelled.items()},
        "rel_props": {name: _keys(groups, False) for name, groups in typed.items() if groups},
        "relationships": list(hops.values()),
        "metadata": {"constraint": [], "index": []},
    }


def _keys(groups: Sequence[_Group], with_values: bool) -> list[dict[str, Any]]:
    entries = []
    for key in sorted({key for group in groups for key in group.keys}):
        types = sorted({name for group in groups for name in group.types.get(key, ())})
        entry = {"property": _name(key), "type": " | ".join(types) or "ANY"}
        holders = (g for g in groups if key in g.keys and isinstance(g, summaries.NodeGroup))
        entries.append(entry | _values(holders, key) if with_values else entry)
    return entries


def _values(groups: Iterable[summaries.NodeGroup], key: str) -> dict[str, Any]:
    """With a count, a prompt lists the values as all that there are. Without, it shows one."""
    lists = [group.samples.get(key) for group in groups]
    values = list(dict.fromkeys(value for some in lists for value in some or ()))
    shown = [
        json.dumps(v[:_MAX_VALUE_LENGTH], ensure_ascii=False)[1:-1] if isinstance(v, str) else v
        for v in values
    ]
    is_whole = all(lists) and shown == values
    escaped = [_on_one_line(value) if isinstance(value, str) else value for value in shown]
    return {"values": escaped, **({"distinct_count": len(values)} if is_whole else {})}


def _name(name: str) -> str:
    return _on_one_line(quote_name(name))


def _on_one_line(text: str) -> str:
    return _CONTROLS.sub(lambda control: f"\\u{ord(control[0]):04X}", text)
