"""Generate the patterns near a query's own, cheapest first and only when asked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from nearmatch.cypher.pattern import Pattern
from nearmatch.cypher.tokens import Span
from nearmatch.edits.edit import Context
from nearmatch.edits.table import PricedRule


@dataclass(frozen=True, slots=True)
class Step:
    """One edit on the way to a candidate."""

    kind: str
    cost: Decimal
    description: str
    span: Span


@dataclass(frozen=True, slots=True)
class Candidate:
    pattern: Pattern
    steps: tuple[Step, ...] = ()


class Search:
    """Dijkstra's algorithm over patterns, a whole tier at a time.

    Costs are positive, so the first tier in which a pattern turns up is its cheapest. No rule is
    applied before the tier that it leads to is wanted.
    """

    def __init__(
        self, pattern: Pattern, context: Context, rules: Sequence[PricedRule], max_cost: Decimal
    ) -> None:
        self._context = context
        self._rules = rules
        self._max_cost = max_cost
        self._seen = {pattern.key}
        self._waiting: dict[Decimal, list[tuple[PricedRule, list[Candidate]]]] = defaultdict(list)
        self._schedule(Decimal(0), [Candidate(pattern)])

    def tiers(self) -> Iterator[tuple[Decimal, Iterator[Candidate]]]:
        """Yield each cost with its candidates, which may be none. Exhaust them before the next."""
        while self._waiting:
            cost = min(self._waiting)
            yield cost, self._expand(cost, self._waiting.pop(cost))

    def _schedule(self, cost: Decimal, parents: list[Candidate]) -> None:
        for priced in self._rules:
            if cost + priced.cost <= self._max_cost:
                self._waiting[cost + priced.cost].append((priced, parents))

    def _expand(
        self, cost: Decimal, work: list[tuple[PricedRule, list[Candidate]]]
    ) -> Iterator[Candidate]:
        is_last = all(cost + priced.cost > self._max_cost for priced in self._rules)
        found = []
        for priced, parents in work:
            for parent in parents:
                for edit in priced.rule(parent.pattern, self._context):
                    pattern = parent.pattern.replace(edit.old, edit.new)
                    if (key := pattern.key) in self._seen:
                        continue
                    self._seen.add(key)
                    step = Step(priced.kind, priced.cost, edit.description, edit.span)
                    candidate = Candidate(pattern, (*parent.steps, step))
                    if not is_last:
                        found.append(candidate)
                    yield candidate
        if found:
            self._schedule(cost, found)
