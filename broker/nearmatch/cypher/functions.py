"""Find the functions and procedures that a query calls, and tell what kind each is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from nearmatch.cypher.keywords import KEYWORDS
from nearmatch.cypher.known_functions import (
    AGGREGATES,
    DETERMINISTIC,
    DETERMINISTIC_BUILT_INS,
    TEMPORAL_CONSTRUCTORS,
)
from nearmatch.cypher.tokens import DottedName, Token, dotted_names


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


def function_calls(tokens: Sequence[Token]) -> Iterator[DottedName]:
    """Yield each name before a parenthesis, unless it is a keyword, a label or a procedure."""
    for call in dotted_names(tokens):
        name, first, after = call
        is_hint = tokens[first - 1].key == ":" and tokens[first - 3].key in ("INDEX", "SEEK")
        is_other = name.upper() in KEYWORDS or is_hint or tokens[first - 1].key == "CALL"
        if tokens[after].key == "(" and not is_other:
            yield call


def is_volatile(tokens: Sequence[Token]) -> bool:
    """Whether a query may give other rows while the data stays the same.

    Any procedure may, and so may any function that is not known to be deterministic.
    """
    # `date({timezone: 'UTC'})` means today, as `date()` does, wherever that map was written.
    has_zone = any(a.key == "{" and b.value.lower() == "timezone" for a, b in pairwise(tokens))

    def is_deterministic(call: DottedName) -> bool:
        if (name := call.name.lower()) in TEMPORAL_CONSTRUCTORS:
            return not has_zone and tokens[call.after + 1].key not in (")", "{")
        return name in DETERMINISTIC

    return _calls_procedure(tokens) or not all(map(is_deterministic, function_calls(tokens)))


def _calls_procedure(tokens: Sequence[Token]) -> bool:
    return any(
        tokens[first - 1].key == "CALL" and name.upper() not in KEYWORDS
        for name, first, _ in dotted_names(tokens)
    )
