"""What every node of a query's syntax tree has: a span, and children.

`query.find(Property)` gives every node of one kind. All code reads the tree, except the checks in
cypher/input/, the search for a pin's text, and a probe's cache key, which read tokens.
"""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from functools import cache
from typing import Any

from nearmatch.cypher.tokens import Span


class Syntax:
    """A node of the syntax tree. Each subclass is a frozen dataclass."""

    span: Span

    @property
    def children(self) -> list["Syntax"]:
        """The nodes that its fields hold, directly or in tuples."""
        found: list[Syntax] = []
        kind: type = type(self)
        for name in _field_names(kind):
            _collect(getattr(self, name), found)
        return found


def walk(*roots: Syntax) -> Iterator[Syntax]:
    """Yield each node under the roots once, a parent before its children.

    It uses no recursion, since a chain such as `a.b.c` is as deep as it is long.
    """
    waiting, seen = list(reversed(roots)), set[int]()
    while waiting:
        if id(node := waiting.pop()) not in seen:  # Branches may share their first clauses.
            seen.add(id(node))
            yield node
            waiting += reversed(node.children)


def _collect(value: Any, found: list[Syntax]) -> None:
    if isinstance(value, Syntax):
        found.append(value)
    elif type(value) is tuple:
        for item in value:
            _collect(item, found)


@cache
def _field_names(kind: Any) -> Iterable[str]:
    return tuple(field.name for field in fields(kind))
