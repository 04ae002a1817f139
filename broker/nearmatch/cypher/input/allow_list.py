"""Which procedures and functions a query may call."""

from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase

from nearmatch.cypher.functions import UNASKED, Functions
from nearmatch.cypher.known_functions import HARMLESS_APOC

BUILT_IN_READS = (
    "date.*",
    "datetime.*",
    "duration.*",
    "localdatetime.*",
    "localtime.*",
    "time.*",
    "db.labels",
    "db.nameFromElementId",
    "db.propertyKeys",
    "db.relationshipTypes",
    "db.schema.*",
    "db.index.fulltext.query*",
    "db.index.vector.query*",
)
"""Neo4j's own procedures that read the graph and nothing else, and its temporal functions."""

_OTHER_GRAPHS = "graph."
"""The built-in functions of this namespace look at other databases."""
_SIMILARITY = "vector.similarity."
"""This namespace is Neo4j's own, so a name in it that the server lacks is left to its error."""


@dataclass(frozen=True)
class AllowList:
    patterns: tuple[str, ...] = ()
    """The setting `allow`: further names, in any case, with `*` as a wildcard."""
    functions: Functions = UNASKED

    def has_procedure(self, name: str) -> bool:
        return any(fnmatchcase(name.lower(), pattern) for pattern in self._patterns())

    def has_function(self, name: str) -> bool:
        """A name without a dot is always Neo4j's own, since a plugin's must have a namespace."""
        name = name.lower()
        if name.startswith(_SIMILARITY) and name not in self.functions:
            return True
        is_built_in = self.functions.is_built_in(name) and not name.startswith(_OTHER_GRAPHS)
        return "." not in name or is_built_in or name in HARMLESS_APOC or self.has_procedure(name)

    def _patterns(self) -> Iterator[str]:
        return map(str.lower, (*BUILT_IN_READS, *self.patterns))


def not_allowed(kind: str, name: str) -> str:
    """Word the refusal of a `procedure` or a `function`."""
    return (
        f"The {kind} {name} is not on the allow-list. "
        "If it only reads, the broker's `allow` setting can admit it."
    )
