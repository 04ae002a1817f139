"""Values as text for people to read."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from nearmatch_client.values import Duration, Node, Path, Point, Relationship, Temporal

_BARE = re.compile(r"[^\W\d]\w*")
_NAMING_KEYS = [re.compile(key, re.I) for key in ("^(name|title)$", "name|title", "(id|code|key)$")]
_BRIEF = 40
"""The most characters of a text that is shown briefly."""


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
        case Path():
            return _show_path(value, show)
        case Point(srid, coordinates):
            return f"point({show({'srid': srid, **dict(zip('xyz', coordinates, strict=False))})})"
        case Temporal(_, text):
            return text
        case Duration():
            return f"duration({show({unit: n for unit, n in vars(value).items() if n})})"
    return str(value)


def show_briefly(value: Any) -> str:
    """Write a value as `show` does, but a node with one property, and a relationship with none."""
    match value:
        case str() if len(value) > _BRIEF:
            return show(f"{value[:_BRIEF]}…")
        case list() | tuple():
            return f"[{', '.join(map(show_briefly, value))}]"
        case Node(_, labels, properties) if properties:
            key = min(properties, key=lambda key: _rank_as_name(key, properties[key]))
            entry = f"{{{_show_name(key)}: {show_briefly(properties[key])}}}"
            return f"({f'{_show_entity(labels, {})} {entry}'.strip()})"
        case Relationship(type=name):
            return f"[:{_show_name(name)}]"
        case Path():
            return _show_path(value, show_briefly)
    return show(value)


def _rank_as_name(key: str, value: Any) -> tuple[list[bool], bool, str]:
    """Order a node's properties from the one that is likeliest to name it."""
    return [not each.search(key) for each in _NAMING_KEYS], not isinstance(value, str), key


def _show_path(path: Path, write: Callable[[Any], str]) -> str:
    hops = (
        f"-{write(link)}->{write(node)}"
        if link.end == node.id
        else f"<-{write(link)}-{write(node)}"
        for link, node in zip(path.relationships, path.nodes[1:], strict=True)
    )
    return write(path.nodes[0]) + "".join(hops)


def _show_name(name: str) -> str:
    return name if _BARE.fullmatch(name) else f"`{name}`"


def _show_entity(names: tuple[str, ...], properties: Mapping[str, Any]) -> str:
    labels = "".join(f":{_show_name(name)}" for name in names)
    return f"{labels} {show(properties)}".strip() if properties else labels


def as_lines(lines: Iterable[str]) -> str:
    """Join lines, and escape whatever in them could act on a terminal."""
    escaped = ("".join(c if c.isprintable() else repr(c)[1:-1] for c in line) for line in lines)
    return "\n".join(escaped).strip()
