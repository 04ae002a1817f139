"""Every edit, with its cost under each profile."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches

from nearmatch.cypher.pattern import Pattern
from nearmatch.edits.edit import Context, Edit
from nearmatch.edits.insert_hop import insert_hop
from nearmatch.edits.remove_hop import remove_hop
from nearmatch.edits.remove_label import remove_label
from nearmatch.edits.remove_property import remove_property
from nearmatch.edits.substitute_type import substitute_type
from nearmatch.edits.widen_interval import widen_interval
from nearmatch.errors import InvalidRequestError

Rule = Callable[[Pattern, Context], Iterator[Edit]]

# Under `default`, an edit that keeps the shape of a path comes before one that changes it.
EDITS: Mapping[Rule, Mapping[str, float]] = {
    substitute_type: {"paper": 1, "default": 1},
    widen_interval: {"paper": 1, "default": 1},
    remove_label: {"paper": 1, "default": 1},
    remove_property: {"paper": 1, "default": 1},
    remove_hop: {"paper": 1, "default": 1.5},
    insert_hop: {"paper": 1, "default": 1.5},
}


@dataclass(frozen=True)
class PricedRule:
    rule: Rule
    cost: Decimal

    @property
    def kind(self) -> str:
        return self.rule.__name__


def exact_cost(number: float) -> Decimal:
    """The decimal that was written, so that 0.1 + 0.2 is 0.3."""
    return Decimal(repr(number))


def price(profile: str, overrides: Mapping[str, float | None]) -> tuple[PricedRule, ...]:
    """The edits that a profile has, with the user's own costs. None turns an edit off."""
    names = [rule.__name__ for rule in EDITS]
    for name in overrides:
        if name not in names:
            close = get_close_matches(name, names, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"The edits are {', '.join(names)}."
            raise InvalidRequestError(f"There is no edit called {name!r}. {hint}")
    costs = {rule: overrides.get(rule.__name__, row.get(profile)) for rule, row in EDITS.items()}
    return tuple(PricedRule(rule, exact_cost(cost)) for rule, cost in costs.items() if cost)
