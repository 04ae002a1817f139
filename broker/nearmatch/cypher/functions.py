"""What kind each function is, as far as the server has said."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from nearmatch.cypher.known_functions import AGGREGATES, DETERMINISTIC_BUILT_INS


class Function(NamedTuple):
    is_built_in: bool
    aggregates: bool


@dataclass(frozen=True, eq=False)
class Functions:
    """What a server has said of its functions. For any other name, our own lists answer."""

    listed: Mapping[str, Function] = field(default_factory=dict)
    """By the name in lower case."""

    def __contains__(self, name: str) -> bool:
        return name.lower() in self.listed

    def is_built_in(self, name: str) -> bool:
        function = self.listed.get(name := name.lower())
        return function.is_built_in if function else name in DETERMINISTIC_BUILT_INS

    def aggregates(self, name: str) -> bool:
        function = self.listed.get(name := name.lower())
        return function.aggregates if function else name in AGGREGATES


UNASKED = Functions()
"""What is known before a server has been asked."""
