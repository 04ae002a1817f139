"""Refuse parameters and options that are too large. `cypher.bounds` judges the query."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from nearmatch.cypher.bounds import DEEPEST, MOST_CHARACTERS, MOST_PARTS
from nearmatch.errors import InvalidRequestError, TooLargeError
from nearmatch_client import protocol

MOST_VALUES = 250_000
LEAST_COST, MOST_COST = 1e-6, 1e6
"""Between these, sums of costs that differ still do so as JSON numbers."""


def check_parameters(params: Mapping[str, Any]) -> None:
    check_values(params.values(), MOST_VALUES, "The parameters")


def check_values(values: Iterable[Any], most: int, subject: str) -> None:
    """Stop at the limit, so that the check itself is quick."""
    level, count = [values], 0
    for _ in range(DEEPEST + 1):
        inner: list[Iterable[Any]] = []
        for value in chain.from_iterable(level):
            if (count := count + 1) > most:
                raise TooLargeError(f"{subject} may hold {most:,} values.")
            if isinstance(value, list | dict):
                inner.append(value.values() if isinstance(value, dict) else value)
        if not (level := inner):
            return
    raise TooLargeError(f"{subject} may be nested {DEEPEST} deep.")


def check_options(options: protocol.Options) -> None:
    substitutions = options.substitutions or {}
    prices: dict[str, list[float | None]] = {
        "costs": list(options.costs.values()),
        "insertions": list((options.insertions or {}).values()),
        "substitutions": [cost for table in substitutions.values() for cost in table.values()],
    }
    sizes = {"pin": len(options.pin), "focus": len(options.focus)}
    for name, size in (sizes | {name: len(costs) for name, costs in prices.items()}).items():
        if size > MOST_PARTS:
            raise TooLargeError(f"`{name}` has {size:,} entries, and the limit is {MOST_PARTS}.")
    if sum(len(pin) for pin in options.pin if isinstance(pin, str)) > MOST_CHARACTERS:
        raise TooLargeError(f"The pins have over {MOST_CHARACTERS:,} characters.")
    for name, costs in prices.items():
        if any(cost and not LEAST_COST <= cost <= MOST_COST for cost in costs):
            raise InvalidRequestError(
                f"A cost in `{name}` is not between {LEAST_COST:f} and {MOST_COST:,.0f}."
            )
