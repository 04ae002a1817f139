"""Every edit, with its cost. docs/costs.md gives the reasons."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.pattern import Pattern
from nearmatch.edits.allow_zero_hops import allow_zero_hops
from nearmatch.edits.convert_value import convert_value
from nearmatch.edits.edit import Context, Edit, Revision
from nearmatch.edits.fix_null_test import fix_null_test
from nearmatch.edits.generalise_key import generalise_key
from nearmatch.edits.generalise_label import generalise_label
from nearmatch.edits.generalise_type import generalise_type
from nearmatch.edits.insert_hop import insert_hop
from nearmatch.edits.insert_missing_hop import insert_missing_hop
from nearmatch.edits.move_property import move_property
from nearmatch.edits.relax_to_domain import relax_to_domain
from nearmatch.edits.relax_to_range import relax_to_range
from nearmatch.edits.remove_conjunct import remove_conjunct
from nearmatch.edits.remove_direction import remove_direction
from nearmatch.edits.remove_hop import remove_hop
from nearmatch.edits.remove_label import remove_label
from nearmatch.edits.remove_property import remove_property
from nearmatch.edits.remove_type import remove_type
from nearmatch.edits.repairs.correction import Correction
from nearmatch.edits.repairs.table import REPAIR_COSTS
from nearmatch.edits.replace_key import replace_key
from nearmatch.edits.replace_label import replace_label
from nearmatch.edits.replace_type import replace_type
from nearmatch.edits.replace_value import replace_value
from nearmatch.edits.reverse_direction import reverse_direction
from nearmatch.edits.search_list import search_list
from nearmatch.edits.separate_variable import separate_variable
from nearmatch.edits.split_match import split_match
from nearmatch.edits.substitute_type import substitute_type
from nearmatch.edits.swap_hops import swap_hops
from nearmatch.edits.widen_interval import widen_interval
from nearmatch.edits.widen_range import widen_range
from nearmatch.runtime.errors import InvalidRequestError
from nearmatch_client.hints import did_you_mean

PatternRule = Callable[[Pattern, Context], Iterator[Edit]]
TextRule = Callable[[AnalysedQuery], Iterator[Revision]]
FixRule = Callable[..., Iterator[Correction]]
Rule = TypeVar("Rule", PatternRule, TextRule, FixRule)


class RuleCost(NamedTuple):
    cost: float
    """The cost under the profile `default`, at a spot that is proven wrong."""
    explores: bool = False
    """Whether it also offers neighbours of a query that has rows and nothing wrong."""


# The paper's edits. Its profile has these alone, each at cost 1.
PATTERN_RULES: Mapping[PatternRule, RuleCost] = {
    widen_interval: RuleCost(0.4, explores=True),
    remove_label: RuleCost(0.9, explores=True),
    remove_property: RuleCost(1.0, explores=True),
    substitute_type: RuleCost(1.0, explores=True),
    remove_hop: RuleCost(1.3, explores=True),
    insert_hop: RuleCost(1.4, explores=True),
}

TEXT_RULES: Mapping[TextRule, RuleCost] = {
    replace_label: RuleCost(0.2, explores=True),
    replace_type: RuleCost(0.2, explores=True),
    replace_key: RuleCost(0.2),
    replace_value: RuleCost(0.2, explores=True),
    convert_value: RuleCost(0.2),
    fix_null_test: RuleCost(0.2),
    search_list: RuleCost(0.2),
    reverse_direction: RuleCost(0.3, explores=True),
    split_match: RuleCost(0.3),
    move_property: RuleCost(0.4),
    separate_variable: RuleCost(0.4),
    allow_zero_hops: RuleCost(0.5, explores=True),
    swap_hops: RuleCost(0.5),
    widen_range: RuleCost(0.6, explores=True),
    insert_missing_hop: RuleCost(0.6),
    remove_direction: RuleCost(0.7, explores=True),
    remove_type: RuleCost(1.0, explores=True),
    remove_conjunct: RuleCost(1.0, explores=True),
    generalise_label: RuleCost(0.2, explores=True),
    generalise_type: RuleCost(0.2, explores=True),
    generalise_key: RuleCost(0.2, explores=True),
    relax_to_domain: RuleCost(0.8, explores=True),
    relax_to_range: RuleCost(0.8, explores=True),
}

# Only the assessment tries these.
FIX_RULES: Mapping[FixRule, RuleCost] = {
    rule: RuleCost(cost) for rule, cost in REPAIR_COSTS.items()
}

BASE_COSTS = {
    rule.__name__: row.cost
    for rule, row in (*PATTERN_RULES.items(), *TEXT_RULES.items(), *FIX_RULES.items())
}
NAMES = tuple(BASE_COSTS)
DROPS = frozenset(name for name in NAMES if name.startswith("remove_"))
"""The edits that give up one of the author's constraints."""

LOOSENINGS = frozenset(
    name
    for name in NAMES
    if name.startswith(("remove_", "widen_", "allow_", "generalise_", "relax_", "reverse_"))
) - {"remove_hop"}
"""The edits that leave a query at least as much to walk. A shorter pattern may have far less."""

RELAXATIONS = tuple(
    f"remove_{part}"
    for part in ("node", "relationship", "direction", "type", "label", "property", "conjunct")
)
LEAST_DISTANCE = Decimal("0.001")

_PENALTY_UNIT = Decimal("0.1")
_SURCHARGE_IF_EMPTY, _SURCHARGE_WITH_ROWS = Decimal("0.5"), Decimal("0.9")
"""What an edit costs extra at a spot where nothing is proven wrong."""


@dataclass(frozen=True)
class PricedRule(Generic[Rule]):
    """An edit, with its cost under one profile and the user's overrides."""

    rule: Rule
    cost: Decimal
    graded: bool = False
    """Whether `cost` is only the least that it may cost."""
    explores: bool = True

    @property
    def kind(self) -> str:
        return self.rule.__name__

    def price(self, *, is_wrong: bool, has_rows: bool, penalty: int = 0) -> Decimal:
        if not self.graded:
            return self.cost
        surcharge = _SURCHARGE_WITH_ROWS if has_rows else _SURCHARGE_IF_EMPTY
        return self.cost + penalty * _PENALTY_UNIT + (0 if is_wrong else surcharge)


@dataclass(frozen=True)
class Rules:
    """The edits that one query may take."""

    of_patterns: tuple[PricedRule[PatternRule], ...]
    of_text: tuple[PricedRule[TextRule], ...] = ()
    of_fixes: tuple[PricedRule[FixRule], ...] = ()
    repairs: bool = False
    """Whether the search looks for what was meant, rather than for everything that is near."""
    relaxes: bool = False
    """Whether the search is that of `why_empty`, which has edits and costs of its own."""

    @cached_property
    def by_kind(self) -> Mapping[str, PricedRule[Any]]:
        """The revisions and the repairs that are turned on."""
        return {p.kind: p for p in self.of_text} | {p.kind: p for p in self.of_fixes}

    @property
    def cheapest(self) -> Decimal:
        if self.relaxes:
            return LEAST_DISTANCE
        costs = [p.cost for p in self.of_patterns] + [p.cost for p in self.of_text]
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
        return Rules((), relaxes=True)
    return _priced_rules(profile, frozenset(overrides.items()))


@lru_cache(maxsize=32)
def _priced_rules(profile: str, costs: frozenset[tuple[str, float | None]]) -> Rules:
    """Requests with the same costs share one table, which takes 20 KB."""
    repairs, overrides = profile == "default", dict(costs)

    def priced(
        table: Mapping[Rule, RuleCost], under_paper: float | None
    ) -> Iterator[PricedRule[Rule]]:
        for rule, row in table.items():
            graded = repairs and rule.__name__ not in overrides
            if cost := row.cost if graded else overrides.get(rule.__name__, under_paper):
                yield PricedRule(rule, exact_cost(cost), graded, row.explores or not graded)

    of_fixes = tuple(priced(FIX_RULES, None)) if repairs else ()
    return Rules(
        tuple(priced(PATTERN_RULES, 1)), tuple(priced(TEXT_RULES, None)), of_fixes, repairs
    )


def discount(profile: str, overrides: Mapping[str, float | None]) -> float:
    """Return the least fraction of its usual cost that the overrides leave to any edit."""
    fractions = (
        cost / (BASE_COSTS[name] if profile == "default" else 1)
        for name, cost in overrides.items()
        if cost and name in BASE_COSTS and profile != "why_empty"
    )
    return min([1, *fractions])
