"""Refuse parameters and options that are too large. `cypher.bounds` judges the query."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from nearmatch.cypher.input.limits import MAX_CHARACTERS, MAX_DEPTH, MAX_PARTS
from nearmatch.runtime.errors import InvalidRequestError, TooLargeError
from nearmatch_client import protocol

MAX_VALUES = 250_000
LEAST_COST, MAX_COST = 1e-6, 1e6
"""Between these, sums of costs that differ still do so as JSON numbers."""


def check_parameters(params: Mapping[str, Any]) -> None:
    check_values(params.values(), MAX_VALUES, "The parameters")


def check_values(values: Iterable[Any], most: int, subject: str) -> None:
    """Stop at the limit, so that the check itself is quick."""
    level, count = [values], 0
    for _ in range(MAX_DEPTH + 1):
        inner: list[Iterable[Any]] = []
        for value in chain.from_iterable(level):
            if (count := count + 1) > most:
                raise TooLargeError(f"{subject} may hold {most:,} values.")
            if isinstance(value, list | dict):
                inner.append(value.values() if isinstance(value, dict) else value)
        if not (level := inner):
            return
    raise TooLargeError(f"{subject} may be nested {MAX_DEPTH} deep.")


def check_options(options: protocol.Options) -> None:
    substitutions = options.substitutions or {}
    prices: dict[str, list[float | None]] = {
        "costs": list(options.costs.values()),
        "insertions": list((options.insertions or {}).values()),
        "substitutions": [cost for table in substitutions.values() for cost in table.values()],
    }
    sizes = {"pin": len(options.pin), "focus": len(options.focus)}
    for name, size in (sizes | {name: len(costs) for name, costs in prices.items()}).items():
        if size > MAX_PARTS:
            raise TooLargeError(f"`{name}` has {size:,} entries, and the limit is {MAX_PARTS}.")
    if sum(len(pin) for pin in options.pin if isinstance(pin, str)) > MAX_CHARACTERS:
        raise TooLargeError(f"The pins have over {MAX_CHARACTERS:,} characters.")
    for name, costs in prices.items():
        if any(cost and not LEAST_COST <= cost <= MAX_COST for cost in costs):
            raise InvalidRequestError(
                f"A cost in `{name}` is not between {LEAST_COST:f} and {MAX_COST:,.0f}."
            )
