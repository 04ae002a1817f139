"""Cypher values in Python, and their form on the wire.

What JSON holds exactly travels as it is. Everything else is an object tagged with `$type`.
"""

import base64
import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args
from uuid import UUID
from zoneinfo import ZoneInfo

TAG = "$type"
WALK = "$path"
"""The key of a map that Cypher returns for a walk, which the broker sends as a path."""
SAFE_INTEGER = 2**53
_NESTED = (list, dict)

TemporalKind = Literal["date", "time", "localtime", "datetime", "localdatetime"]


@dataclass(frozen=True)
class Node:
    id: str
    labels: tuple[str, ...]
    properties: Mapping[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.properties[key]

    def __hash__(self) -> int:
        return hash(self.id)


@dataclass(frozen=True)
class Relationship:
    id: str
    type: str
    start: str
    """The id of the node that it leaves."""
    end: str
    properties: Mapping[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.properties[key]

    def __hash__(self) -> int:
        return hash(self.id)


@dataclass(frozen=True)
class Path:
    nodes: tuple[Node, ...]
    relationships: tuple[Relationship, ...]


@dataclass(frozen=True)
class Point:
    srid: int
    coordinates: tuple[float, ...]


@dataclass(frozen=True)
class Temporal:
    """A date or a time, as text that the Cypher function called `kind` would read.

    Python's own types would lose its nanoseconds.
    """

    kind: TemporalKind
    value: str

    def to_native(self) -> dt.date | dt.time | dt.datetime:
        """Return the nearest value of the `datetime` module, to the microsecond."""
        text, _, zone = self.value.removesuffix("]").partition("[")
        if self.kind == "date":
            return dt.date.fromisoformat(text)
        if self.kind in ("time", "localtime"):
            return dt.time.fromisoformat(text)
        moment = dt.datetime.fromisoformat(text)
        return moment.astimezone(ZoneInfo(zone)) if zone else moment


@dataclass(frozen=True)
class Duration:
    """Months and days have no fixed length, so Cypher keeps them apart from seconds."""

    months: int = 0
    days: int = 0
    seconds: int = 0
    nanoseconds: int = 0


@dataclass(frozen=True)
class Unknown:
    """A value whose tag is from a later release."""

    tag: Any
    wire: Mapping[str, Any]


def encode(value: Any) -> Any:
    """Turn a Python value into its wire form. Raise TypeError if Cypher has no such value."""
    match value:
        case None | bool() | str():
            return value
        case int():
            return value if abs(value) <= SAFE_INTEGER else _tagged("integer", value=str(value))
        case float():
            if math.isfinite(value):
                return value
            return _tagged(
                "float", value=str(value).replace("inf", "Infinity").replace("nan", "NaN")
            )
        case list() | tuple():
            return [encode(item) for item in value]
        case Mapping():
            entries = encode_entries(value)
            return _tagged("map", value=entries) if TAG in entries else entries
        case bytes() | bytearray():
            return _tagged("bytes", value=base64.b64encode(value).decode())
        case UUID():
            return _tagged("uuid", value=str(value))
        case Node(id, labels, properties):
            return _tagged(
                "node", id=id, labels=list(labels), properties=encode_entries(properties)
            )
        case Relationship(id, name, start, end, properties):
            entries = encode_entries(properties)
            return _tagged(
                "relationship", id=id, type=name, start=start, end=end, properties=entries
            )
        case Path(nodes, relationships):
            return _tagged("path", nodes=encode(nodes), relationships=encode(relationships))
        case Point(srid, coordinates):
            return _tagged("point", srid=srid, coordinates=encode(coordinates))
        case Temporal(kind, text):
            return _tagged(kind, value=text)
        case Duration():
            return _tagged("duration", **encode_entries(vars(value)))
        case Unknown(_, wire):
            return wire
        case dt.timedelta():
            return encode(Duration(0, value.days, value.seconds, value.microseconds * 1000))
        case dt.date() | dt.time():
            return encode(_temporal(value))
    # The values of NumPy, and of the Neo4j driver.
    if convert := getattr(value, "tolist", None) or getattr(value, "to_native", None):
        return encode(convert())
    raise TypeError(f"Cypher has no value like {type(value).__name__}")


def decode(value: Any) -> Any:
    """Turn a wire value into a Python one. Raise ValueError if a tag has the wrong fields."""
    if isinstance(value, list):
        return [decode(item) if isinstance(item, _NESTED) else item for item in value]
    if not isinstance(value, dict):
        return value
    if TAG not in value:
        return decode_entries(value)
    try:
        return _decode_tagged(value[TAG], value)
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"a {value[TAG]} with missing or wrong fields ({error})") from None


def _decode_tagged(tag: Any, fields: dict[str, Any]) -> Any:
    match tag:
        case "integer":
            return int(fields["value"], 10)
        case "float":
            return float(fields["value"])
        case "map":
            return decode_entries(fields["value"])
        case "bytes":
            return base64.b64decode(fields["value"], validate=True)
        case "uuid":
            return UUID(fields["value"])
        case "node":
            return Node(fields["id"], tuple(fields["labels"]), decode_entries(fields["properties"]))
        case "relationship":
            properties = decode_entries(fields["properties"])
            return Relationship(
                fields["id"], fields["type"], fields["start"], fields["end"], properties
            )
        case "path":
            return Path(tuple(decode(fields["nodes"])), tuple(decode(fields["relationships"])))
        case "point":
            return Point(fields["srid"], tuple(map(float, decode(fields["coordinates"]))))
        case "duration":
            return Duration(**{name: decode(n) for name, n in fields.items() if name != TAG})
    return Temporal(tag, fields["value"]) if tag in get_args(TemporalKind) else Unknown(tag, fields)


def _tagged(tag: str, /, **fields: Any) -> dict[str, Any]:
    return {TAG: tag, **fields}


def encode_entries(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: encode(item) for key, item in entries.items()}


def decode_entries(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: decode(v) if isinstance(v, _NESTED) else v for key, v in entries.items()}


def _temporal(value: dt.date | dt.time) -> Temporal:
    text = value.isoformat()
    if isinstance(value, dt.time):
        return Temporal("time" if value.tzinfo else "localtime", text)
    if not isinstance(value, dt.datetime):
        return Temporal("date", text)
    if value.tzinfo is None:
        return Temporal("localdatetime", text)
    zone = value.tzinfo.key if isinstance(value.tzinfo, ZoneInfo) else None
    return Temporal("datetime", f"{text}[{zone}]" if zone else text)
