"""What each rule costs under a profile, and under the user's own costs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache

from nearmatch.rules.keeping import Keeps
from nearmatch.rules.registry import RULES
from nearmatch.rules.rule import Rule
from nearmatch.runtime.errors import InvalidRequestError
from nearmatch_client.hints import did_you_mean

NAMES = tuple(RULES)
DROPS = frozenset(name for name in NAMES if name.startswith("remove_"))
"""The edits that give up one of the author's constraints."""

LOOSENINGS = frozenset(
    name
    for name in NAMES
    if name.startswith(("remove_", "widen_", "allow_", "generalise_", "relax_", "reverse_"))
) - {"remove_hop"}
"""The edits that leave a query at least as much to walk. A shorter pattern may have far less."""

KEEPING_MATCHES = LOOSENINGS - {"reverse_direction"} | {"make_optional", "remove_hop"}
"""The edits after which every match of a query can still be there."""

RELAXATIONS = tuple(
    f"remove_{part}"
    for part in ("node", "relationship", "direction", "type", "label", "property", "conjunct")
)
LEAST_DISTANCE = Decimal("0.001")

_PENALTY_UNIT = Decimal("0.1")
_SURCHARGE_IF_EMPTY = Decimal("0.5")
"""What an edit of an empty query costs extra at a spot where nothing is proven wrong."""


@dataclass(frozen=True)
class PricedRule:
    """A rule, with its cost under one profile and the user's overrides."""

    rule: Rule
    cost: Decimal
    graded: bool = False
    """Whether `cost` is only the least that it may cost."""

    @property
    def with_rows(self) -> bool:
        """Whether it explores around a query that has rows. A flat cost asks for that."""
        return self.rule.keeps is not None or not self.graded

    def price(self, *, is_wrong: bool, keeps: Keeps | None = None, penalty: int = 0) -> Decimal:
        """`keeps` is given for an edit of a query that has rows."""
        if not self.graded:
            return self.cost
        valid = keeps.value if keeps else self.cost + _SURCHARGE_IF_EMPTY
        return (self.cost if is_wrong else valid) + penalty * _PENALTY_UNIT


@dataclass(frozen=True)
class Rules:
    """The rules that one query may take."""

    by_name: Mapping[str, PricedRule]
    repairs: bool = False
    """Whether the search looks for what was meant, rather than for everything that is near."""
    relaxes: bool = False
    """Whether the search is that of `why_empty`, which has edits and costs of its own."""

    def only(self, names: Collection[str]) -> "Rules":
        return replace(self, by_name={n: rule for n, rule in self.by_name.items() if n in names})

    @cached_property
    def of_patterns(self) -> list[PricedRule]:
        return [priced for priced in self.by_name.values() if priced.rule.edit]

    @cached_property
    def of_text(self) -> list[PricedRule]:
        return [priced for priced in self.by_name.values() if priced.rule.explore]

    @property
    def cheapest(self) -> Decimal:
        if self.relaxes:
            return LEAST_DISTANCE
        costs = [priced.cost for priced in (*self.of_patterns, *self.of_text)]
        return min(costs, default=Decimal("Infinity"))


def exact_cost(number: float) -> Decimal:
    """Return the decimal that was written, so that 0.1 + 0.2 is 0.3."""
    return Decimal(repr(number))


def exact_costs(overrides: Mapping[str, float | None]) -> dict[str, Decimal | None]:
    """Convert the user's costs to decimals. None turns an edit off."""
    return {name: exact_cost(cost) if cost else None for name, cost in overrides.items()}


def price(profile: str, overrides: Mapping[str, float | None]) -> Rules:
    """Return a profile's edits. An override is an edit's whole cost, and None turns it off."""
    names = RELAXATIONS if profile == "why_empty" else NAMES
    for name, cost in overrides.items():
        if name not in names and (cost or name not in (*NAMES, *RELAXATIONS)):
            hint = did_you_mean(name, names) or f" The edits are {', '.join(names)}."
            where = f" under {profile}" if name in (*NAMES, *RELAXATIONS) else ""
            raise InvalidRequestError(f"There is no edit called {name!r:.200}{where}.{hint}")
    if profile == "why_empty":
        return Rules({}, relaxes=True)
    return _priced_rules(profile, frozenset(overrides.items()))


@lru_cache(maxsize=32)
def _priced_rules(profile: str, costs: frozenset[tuple[str, float | None]]) -> Rules:
    """Requests with the same costs share one table, which takes 20 KB."""
    repairs, overrides, by_name = profile == "default", dict(costs), {}
    for name, rule in RULES.items():
        graded = repairs and name not in overrides
        # The profile `paper` has its six edits at cost 1, and no fixes.
        cost = rule.cost if graded else overrides.get(name, 1 if rule.edit else None)
        if cost and (repairs or rule.edit or rule.explore):
            by_name[name] = PricedRule(rule, exact_cost(cost), graded)
    return Rules(by_name, repairs)


def discount(profile: str, overrides: Mapping[str, float | None]) -> float:
    """Return the least fraction of its usual cost that the overrides leave to any edit."""
    fractions = (
        cost / (RULES[name].cost if profile == "default" else 1)
        for name, cost in overrides.items()
        if cost and name in RULES and profile != "why_empty"
    )
    return min([1, *fractions])
