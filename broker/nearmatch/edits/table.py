"""Every edit, with its cost. docs/costs.md gives the reasons."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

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
Rule = TypeVar("Rule", PatternRule, TextRule)


class Row(NamedTuple):
    cost: float
    """Under `default`, at a spot that is proven wrong."""
    explores: bool = False
    """Whether it also offers neighbours of a query that has rows and nothing wrong."""


# The paper's edits. Its profile has these alone, each at cost 1.
PATTERN_RULES: Mapping[PatternRule, Row] = {
    widen_interval: Row(0.4, explores=True),
    remove_label: Row(0.9, explores=True),
    remove_property: Row(1.0, explores=True),
    substitute_type: Row(1.0, explores=True),
    remove_hop: Row(1.3, explores=True),
    insert_hop: Row(1.4, explores=True),
}

TEXT_RULES: Mapping[TextRule, Row] = {
    replace_label: Row(0.2, explores=True),
    replace_type: Row(0.2, explores=True),
    replace_key: Row(0.2),
    replace_value: Row(0.2, explores=True),
    convert_value: Row(0.2),
    fix_null_test: Row(0.2),
    search_list: Row(0.2),
    reverse_direction: Row(0.3, explores=True),
    split_match: Row(0.3),
    move_property: Row(0.4),
    separate_variable: Row(0.4),
    allow_zero_hops: Row(0.5, explores=True),
    swap_hops: Row(0.5),
    widen_range: Row(0.6, explores=True),
    insert_missing_hop: Row(0.6),
    remove_direction: Row(0.7, explores=True),
    remove_type: Row(1.0, explores=True),
    remove_conjunct: Row(1.0, explores=True),
    generalise_label: Row(0.2, explores=True),
    generalise_type: Row(0.2, explores=True),
    generalise_key: Row(0.2, explores=True),
    relax_to_domain: Row(0.8, explores=True),
    relax_to_range: Row(0.8, explores=True),
}

BASE_COSTS = {
    rule.__name__: row.cost for rule, row in (*PATTERN_RULES.items(), *TEXT_RULES.items())
}
NAMES = tuple(BASE_COSTS)
DROPS = frozenset(name for name in NAMES if name.startswith("remove_"))
"""The edits that give up one of the author's constraints."""

RELAXATIONS = tuple(
    f"remove_{part}"
    for part in ("node", "relationship", "direction", "type", "label", "property", "conjunct")
)
LEAST_DISTANCE = Decimal("0.001")

_DOUBT = Decimal("0.1")
_SOUND_SPOT = {False: Decimal("0.5"), True: Decimal("0.9")}
"""What is added where nothing is proven wrong, by whether the query has rows."""


@dataclass(frozen=True)
class Priced(Generic[Rule]):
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
        return self.cost + penalty * _DOUBT + (0 if is_wrong else _SOUND_SPOT[has_rows])


@dataclass(frozen=True)
class Rules:
    of_patterns: tuple[Priced[PatternRule], ...]
    of_text: tuple[Priced[TextRule], ...] = ()
    repairs: bool = False
    """Whether the search looks for what was meant, rather than for everything that is near."""
    relaxes: bool = False
    """Whether the search is that of `why_empty`, which has edits and costs of its own."""

    @property
    def cheapest(self) -> Decimal:
        if self.relaxes:
            return LEAST_DISTANCE
        costs = [p.cost for p in self.of_patterns] + [p.cost for p in self.of_text]
        return min(costs, default=Decimal("Infinity"))


def exact_cost(number: float) -> Decimal:
    """The decimal that was written, so that 0.1 + 0.2 is 0.3."""
    return Decimal(repr(number))


def exact_costs(overrides: Mapping[str, float | None]) -> dict[str, Decimal | None]:
    """The user's costs by edit. None is off."""
    return {name: exact_cost(cost) if cost else None for name, cost in overrides.items()}


def price(profile: str, overrides: Mapping[str, float | None]) -> Rules:
    """The edits of a profile. A cost of the user's is the whole cost, and None is off."""
    names = RELAXATIONS if profile == "why_empty" else NAMES
    for name, cost in overrides.items():
        if name not in names and (cost or name not in (*NAMES, *RELAXATIONS)):
            hint = did_you_mean(name, names) or f" The edits are {', '.join(names)}."
            where = f" under {profile}" if name in (*NAMES, *RELAXATIONS) else ""
            raise InvalidRequestError(f"There is no edit called {name!r:.200}{where}.{hint}")
    if profile == "why_empty":
        return Rules((), relaxes=True)
    repairs = profile == "default"

    def priced(table: Mapping[Rule, Row], under_paper: float | None) -> Iterator[Priced[Rule]]:
        for rule, row in table.items():
            graded = repairs and rule.__name__ not in overrides
            if cost := row.cost if graded else overrides.get(rule.__name__, under_paper):
                yield Priced(rule, exact_cost(cost), graded, row.explores or not graded)

    return Rules(tuple(priced(PATTERN_RULES, 1)), tuple(priced(TEXT_RULES, None)), repairs)


def discount(profile: str, overrides: Mapping[str, float | None]) -> float:
    """The least part of its usual cost that the user's costs leave to any edit."""
    parts = (
        cost / (BASE_COSTS[name] if profile == "default" else 1)
        for name, cost in overrides.items()
        if cost and name in BASE_COSTS and profile != "why_empty"
    )
    return min([1, *parts])
