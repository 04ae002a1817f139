"""Convert between the driver's values and their wire form."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any
from zoneinfo import ZoneInfo

import pytz
from neo4j import graph, spatial, time

from nearmatch.cypher.input.limits import MAX_DEPTH
from nearmatch.runtime.errors import InvalidRequestError, QueryFailedError, RowTooLargeError
from nearmatch_client import values

Row = list[Any]
"""A row in wire form."""

_CLOCK_END = len("2000-01-01T00:00:00")
_POINTS: Mapping[tuple[int, int], type[spatial.Point]] = {
    (7203, 2): spatial.CartesianPoint,
    (9157, 3): spatial.CartesianPoint,
    (4326, 2): spatial.WGS84Point,
    (4979, 3): spatial.WGS84Point,
}


def to_row(record: Iterable[Any]) -> Row:
    try:
        return [v if type(v) is str else _to_wire(v) for v in record]
    except TypeError as error:
        raise QueryFailedError(f"A result cannot be sent: {error}.") from None


def to_parameters(params: Mapping[str, Any]) -> dict[str, Any]:
    converted = {}
    for name, value in params.items():
        try:
            converted[name] = _to_driver(values.decode(value))
        except (ValueError, TypeError, OverflowError, pytz.UnknownTimeZoneError) as error:
            raise InvalidRequestError(f"The parameter {name!r} is not valid: {error}.") from None
    return converted


def _to_wire(value: Any) -> Any:
    if value is None or (type(value) is int and abs(value) <= values.SAFE_INTEGER):
        return value
    if type(value) is list and set(map(type, value)) <= {str}:
        return value  # A walk reads ids by the thousand.
    if type(value) is graph.Node:
        # The commonest value that is no scalar, so it skips the detour through `values.Node`.
        properties = {key: v if type(v) is str else _to_wire(v) for key, v in value.items()}
        labels = sorted(value.labels)
        return {
            values.TAG: "node",
            "id": value.element_id,
            "labels": labels,
            "properties": properties,
        }
    return values.encode(_from_driver(value))


def _from_driver(value: Any, depth: int = 0) -> Any:
    if depth > MAX_DEPTH:
        raise RowTooLargeError(f"A value in the result is nested more than {MAX_DEPTH} deep.")
    match value:
        case None | bool() | int() | float() | str():
            return value
        case list():
            return [_from_driver(item, depth + 1) for item in value]
        case {values.WALK: True, "nodes": [*nodes], "relationships": [*links]} if _is_walk(
            nodes, links
        ):
            return _path(nodes, links)
        case dict():
            return {key: _from_driver(item, depth + 1) for key, item in value.items()}
        case graph.Node():
            return values.Node(value.element_id, tuple(sorted(value.labels)), _properties(value))
        case graph.Relationship():
            start, end = (node.element_id for node in value.nodes if node is not None)
            return values.Relationship(value.element_id, value.type, start, end, _properties(value))
        case graph.Path():
            return _path(value.nodes, value.relationships)
        case spatial.Point():
            return values.Point(value.srid or 0, tuple(value))
        case time.Duration():
            return values.Duration(value.months, value.days, value.seconds, value.nanoseconds)
        case time.Date():
            return values.Temporal("date", value.iso_format())
        case time.Time():
            return values.Temporal("time" if value.tzinfo else "localtime", _iso(value))
        case time.DateTime():
            return values.Temporal("datetime" if value.tzinfo else "localdatetime", _iso(value))
        case object(error=Exception() as cause):
            # The driver's stand-in for a value that it could not make, such as the year 10000.
            raise QueryFailedError(f"A result cannot be read: {cause}.")
    return value


def _path(nodes: Iterable[graph.Node], links: Iterable[graph.Relationship]) -> values.Path:
    return values.Path(tuple(map(_from_driver, nodes)), tuple(map(_from_driver, links)))


def _is_walk(nodes: list[Any], links: list[Any]) -> bool:
    """Whether the lists make a path. A user's own map may have the keys of a walk too."""
    are_nodes = len(nodes) == len(links) + 1 and all(isinstance(n, graph.Node) for n in nodes)
    return are_nodes and all(isinstance(link, graph.Relationship) for link in links)


def _properties(entity: graph.Node | graph.Relationship) -> dict[str, Any]:
    return {key: _from_driver(item) for key, item in entity.items()}


def _iso(value: time.Time | time.DateTime) -> str:
    zone = getattr(value.tzinfo, "zone", None)
    if not (zone and zone != "UTC" and isinstance(value, time.DateTime)):
        return value.iso_format().replace(".000000000", "")
    # The driver's instant is right, but its pytz knows the offsets only from 1901 to 2037, and
    # those only to the minute.
    local = value.to_native().astimezone(ZoneInfo(zone)).isoformat(timespec="seconds")
    fraction = f".{value.nanosecond:09}" if value.nanosecond else ""
    return f"{local[:_CLOCK_END]}{fraction}{local[_CLOCK_END:]}[{zone}]"


def _to_driver(value: Any) -> Any:
    match value:
        case int() if not -(2**63) <= value < 2**63:
            raise ValueError("integers in Cypher have 64 bits")
        case list():
            return [_to_driver(item) for item in value]
        case dict():
            return {key: _to_driver(item) for key, item in value.items()}
        case values.Node() | values.Relationship() | values.Path():
            raise ValueError("Cypher takes no nodes, relationships or paths; pass an id")
        case values.Unknown(tag):
            raise ValueError(f"there is no {values.TAG} called {tag!r}")
        case values.Point(srid, coordinates):
            if (srid, len(coordinates)) not in _POINTS:
                raise ValueError(f"no points of srid {srid} have {len(coordinates)} coordinates")
            kind = _POINTS[srid, len(coordinates)]
            if not all(map(math.isfinite, coordinates)):
                raise ValueError("a point's coordinates must be finite")
            if kind is spatial.WGS84Point and abs(coordinates[1]) > 90:
                raise ValueError("a latitude, which comes second, is between -90 and 90")
            return kind(coordinates)
        case values.Duration():
            return time.Duration(**vars(value))
        case values.Temporal():
            return _to_temporal(value)
    return value


def _to_temporal(value: values.Temporal) -> time.Date | time.Time | time.DateTime:
    text, _, zone = str(value.value).removesuffix("]").partition("[")
    native = values.Temporal(value.kind, text).to_native()
    if not isinstance(native, dt.time | dt.datetime):
        return time.Date.from_native(native)
    if (native.tzinfo is None) != value.kind.startswith("local"):
        raise ValueError(f"a {value.kind} must have {'no' if native.tzinfo else 'an'} offset")
    if abs(native.utcoffset() or dt.timedelta()) > dt.timedelta(hours=18):
        raise ValueError("an offset is at most 18 hours")  # Neo4j would drop the connection.
    if zone and isinstance(native, dt.datetime):
        # The driver is exact only with the named zones of pytz.
        native = native.astimezone(pytz.timezone(zone))
    fraction = re.search(r"\.(\d{1,9})", text)
    nanosecond = int(fraction[1].ljust(9, "0")) if fraction else 0
    clock = native.hour, native.minute, native.second, nanosecond
    if isinstance(native, dt.time):
        # The driver cannot send a time with one of the standard library's offsets.
        offset = native.utcoffset()
        minutes = None if offset is None else offset / dt.timedelta(minutes=1)
        return time.Time(*clock, tzinfo=None if minutes is None else pytz.FixedOffset(minutes))  # type: ignore[arg-type]
    return time.DateTime(native.year, native.month, native.day, *clock, tzinfo=native.tzinfo)
