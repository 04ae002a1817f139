"""Values as text for people to read."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from nearmatch_client.values import Duration, Node, Path, Point, Relationship, Temporal

_BARE = re.compile(r"[^\W\d]\w*")


def show(value: Any) -> str:
    """Write a Python value much as Cypher would, for people to read."""
    match value:
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case str():
            return repr(value)
        case list() | tuple():
            return f"[{', '.join(map(show, value))}]"
        case Mapping():
            entries = (f"{_show_name(key)}: {show(item)}" for key, item in value.items())
            return f"{{{', '.join(entries)}}}"
        case Node(_, labels, properties):
            return f"({_show_entity(labels, properties)})"
        case Relationship(_, name, _, _, properties):
            return f"[{_show_entity((name,), properties)}]"
        case Path(nodes, relationships):
            hops = (
                f"-{show(link)}->{show(node)}"
                if link.end == node.id
                else f"<-{show(link)}-{show(node)}"
                for link, node in zip(relationships, nodes[1:], strict=True)
            )
            return show(nodes[0]) + "".join(hops)
        case Point(srid, coordinates):
            return f"point({show({'srid': srid, **dict(zip('xyz', coordinates, strict=False))})})"
        case Temporal(_, text):
            return text
        case Duration():
            return f"duration({show({unit: n for unit, n in vars(value).items() if n})})"
    return str(value)


def _show_name(name: str) -> str:
    return name if _BARE.fullmatch(name) else f"`{name}`"


def _show_entity(names: tuple[str, ...], properties: Mapping[str, Any]) -> str:
    labels = "".join(f":{_show_name(name)}" for name in names)
    return f"{labels} {show(properties)}".strip() if properties else labels


def as_lines(lines: Iterable[str]) -> str:
    """Join lines, and escape whatever in them could act on a terminal."""
    escaped = ("".join(c if c.isprintable() else repr(c)[1:-1] for c in line) for line in lines)
    return "\n".join(escaped).strip()
