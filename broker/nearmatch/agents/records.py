"""Convert between the client's values and the driver's, which programs of both libraries use."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import neo4j
import pytz
from neo4j import graph, time

from nearmatch.graph.values import to_parameters, to_row
from nearmatch.runtime.errors import QueryFailedError
from nearmatch_client import Node, Path, Relationship
from nearmatch_client.values import decode, encode


def from_driver(params: Mapping[str, Any]) -> dict[str, Any]:
    """Convert parameters. The client would take the driver's points and durations for lists."""
    try:
        return dict(zip(params, decode(to_row(params.values())), strict=True))
    except QueryFailedError as error:
        raise ValueError(f"A parameter cannot be sent: {error.__context__}.") from None


def to_records(rows: Sequence[Mapping[str, Any]]) -> list[neo4j.Record]:
    """Return the records that the driver would make of a whole result.

    As in those, an end of a relationship has labels and properties only if some row has that node.
    """
    result = graph.Graph()
    returned = {node.id: node for node in _nodes_in(rows)}
    nodes: dict[str, graph.Node] = {}

    def node(element_id: str) -> graph.Node:
        if element_id not in nodes:
            own = returned.get(element_id) or Node(element_id, (), {})
            properties = convert(own.properties)
            nodes[own.id] = graph.Node(result, own.id, _number(own.id), own.labels, properties)
        return nodes[element_id]

    def convert(value: Any) -> Any:
        match value:
            case None | bool() | int() | float() | str():
                return value
            case list():
                return list(map(convert, value))
            case Mapping():
                return {key: convert(item) for key, item in value.items()}
            case Node():
                return node(value.id)
            case Relationship(element_id, name, start, end, properties):
                kind = result.relationship_type(name)
                link = kind(result, element_id, _number(element_id), convert(properties))
                # The driver has no public way to set the ends.
                link._start_node, link._end_node = node(start), node(end)
                return link
            case Path([first, *_], links):
                return graph.Path(node(first.id), *map(convert, links))
        return _scalar(value)

    return [neo4j.Record(convert(row)) for row in rows]  # type: ignore[no-untyped-call]


def _nodes_in(value: Any) -> Iterator[Node]:
    match value:
        case Node():
            yield value
        case Path(nodes):
            yield from nodes
        case list() | dict():
            for item in value.values() if isinstance(value, dict) else value:
                yield from _nodes_in(item)


def _number(element_id: str) -> int:
    """Return the deprecated `id`, with which an element id ends."""
    last = element_id.rpartition(":")[2]
    return int(last) if last.isdecimal() else -1


def _scalar(value: Any) -> Any:
    converted = to_parameters({"value": encode(value)})["value"]
    if isinstance(converted, time.DateTime) and isinstance(converted.tzinfo, dt.timezone):
        # The driver's offsets are those of pytz, and a prompt shows their class.
        minutes = converted.tzinfo.utcoffset(None) // dt.timedelta(minutes=1)
        return converted.replace(tzinfo=pytz.FixedOffset(minutes))
    return converted
