"""Generate the queries near a given one, cheapest first and only when asked.

A candidate that is too dear to be edited further is generated only with the types that can match at
that place, so most of those that the summary would rule out never exist.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, auto
from functools import partial

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Lookup
from nearmatch.analysis.mismatches import Mismatches, find_mismatches
from nearmatch.cypher.origins import from_origin, origin_of
from nearmatch.cypher.pattern import Pattern, Polarity
from nearmatch.cypher.pins import Pins
from nearmatch.cypher.revisions import revise, settle
from nearmatch.cypher.splices import apply
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.rules.costs import KEEPING_MATCHES, PricedRule, Rules
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.paper.edit import Context
from nearmatch.rules.rule import Change
from nearmatch.rules.step import Step
from nearmatch.schema.pruning import Pruner


@dataclass(frozen=True, slots=True)
class Candidate:
    """A query near the one that was written, with the steps that lead to it."""

    query: Query
    """The query after its changes."""
    pattern: Pattern
    """That query's pattern after its edits."""
    steps: tuple[Step, ...] = ()


class Gap(Enum):
    """A unit of the search's work that gave no candidate. It lets the caller pause."""

    NOTHING = auto()
    LEFT_OUT = auto()
    """There may have been candidates, but the pruner ruled them out before they were made."""


_MAX_COMBINED_FAULTS = 4
_Producer = Callable[[], Iterable[Candidate | Gap]]


class EditSearch:
    """Runs Dijkstra's algorithm over queries, a whole tier at a time.

    Costs are positive, so the first tier in which a candidate turns up is its cheapest. Between two
    tiers, the caller should answer `lookups` into the analysed query's stored values. All the work
    is done inside iterators, so that a caller can pause between any two items.
    """

    def __init__(
        self,
        analysed: AnalysedQuery,
        rules: Rules,
        max_cost: Decimal,
        *,
        has_rows: bool = False,
        pins: Pins = Pins(),  # noqa: B008 (frozen)
    ) -> None:
        self._original = analysed
        self._rules = rules.only(KEEPING_MATCHES) if has_rows and analysed.expected else rules
        self._max_cost = max_cost
        self._has_rows = has_rows
        self._has_goal = bool(analysed.expected)
        """An expected row shows that the query is wrong, so that no edit has a surcharge."""
        self._pins = pins
        query = analysed.query
        self._seen: set[object] = {(query.text, query.pattern.key), query.text}
        self._analysed = {query.text: analysed}
        self._mismatches: dict[str, Mismatches] = {}
        self._fixes: list[frozenset[Step]] = []
        self._waiting: dict[Decimal, list[_Producer]] = defaultdict(list)
        self._pruner: Pruner | None = None
        self._cost = Decimal(0)
        self._parents = [Candidate(query, query.pattern)]

    def lookups(self) -> Iterator[list[Lookup]]:
        """Yield the look-ups that the changes of each of the last tier's candidates need."""
        for parent in self._revisable():
            yield list(self._analysed[parent.query.text].lookups())

    def schedule(self) -> Iterator[int]:
        """Price the edits of the last tier's candidates. Yield how many are now waiting."""
        revisable, parents, self._parents = self._revisable(), self._parents, []
        for parent in revisable:
            if self._schedule_changes(parent):
                parents = [other for other in parents if other is not parent]
            yield sum(map(len, self._waiting.values()))
        for priced in self._rules.of_patterns if parents else ():
            keeps = priced.rule.keeps if self._has_rows else None
            costs = {
                priced.price(is_wrong=is_wrong or self._has_goal, keeps=kept)
                for is_wrong in (True, False)
                for kept in (Keeps if callable(keeps) else [keeps])
            }
            for cost in sorted(costs):
                self._defer(cost, partial(self._edit, parents, priced, cost))

    @property
    def next_cost(self) -> Decimal:
        """The least cost at which any edit is waiting."""
        return min(self._waiting)

    def note_fix(self, steps: Iterable[Step]) -> None:
        """Record steps that found answers, so that a repair does not add a guess to them."""
        if self._rules.repairs:
            self._fixes.append(frozenset(steps))

    def postpone(self, candidate: Candidate, cost: Decimal) -> None:
        """Offer a candidate of one step from the last tier again, at a higher cost."""
        [step] = candidate.steps
        dearer = replace(candidate, steps=(replace(step, cost=cost),))
        self._defer(cost - self._cost, lambda: [dearer])

    def next_tier(
        self, pruner: Pruner | None = None
    ) -> tuple[Decimal, Iterator[Candidate | Gap]] | None:
        """Return the next cost and its candidates, or None at the end. A tier may be empty.

        Exhaust the candidates before asking for another tier. Most of them cost too much to be
        edited further. With a `pruner`, those are made only with types that can match.
        """
        for _ in self.schedule():
            pass
        if not self._waiting:
            return None
        self._cost, self._pruner = self.next_cost, pruner
        return self._cost, self._expand(self._waiting.pop(self._cost))

    def _expand(self, work: list[_Producer]) -> Iterator[Candidate | Gap]:
        is_last = self._cost + self._rules.cheapest > self._max_cost
        for produce in work:
            for found in produce():
                if isinstance(found, Candidate) and not is_last:
                    self._parents.append(found)
                yield found
            yield Gap.NOTHING

    def _defer(self, cost: Decimal, produce: _Producer) -> None:
        if self._cost + cost <= self._max_cost:
            self._waiting[self._cost + cost].append(produce)

    def _revisable(self) -> list[Candidate]:
        parents = self._parents if self._rules.of_text else []
        return [parent for parent in parents if parent.pattern is parent.query.pattern]

    def _schedule_changes(self, parent: Candidate) -> bool:
        """Return whether the parent has so many mismatches that it is to take no other edit.

        Their ways of mending would multiply, so only the cheapest change is made.
        """
        mismatches = self._mismatches_of(parent.query)
        # While a mismatch is sure to empty the query, a guess elsewhere is wasted.
        is_sure = self._rules.repairs and self._original.schema.summary.version is not None
        found = list(
            self._changes(parent, may_guess=self._has_rows or not (is_sure and mismatches.blocking))
        )
        is_crowded = is_sure and not self._has_rows and mismatches.blocking > _MAX_COMBINED_FAULTS
        if is_crowded and found:
            found = [min(found, key=lambda each: (each[1].cost, each[1].span, -each[1].tie_break))]
        for change, step in found:
            self._defer(step.cost, partial(self._revise, parent, change, step))
        return is_crowded

    def _changes(self, parent: Candidate, *, may_guess: bool) -> Iterator[tuple[Change, Step]]:
        analysed, mismatches = self._analysed[parent.query.text], self._mismatches_of(parent.query)
        for priced in self._rules.of_text:
            guesses = may_guess and (priced.with_rows or self._has_goal or not self._has_rows)
            for change in priced.rule.function(analysed):
                is_wrong = mismatches.touch(change.span)
                is_in_reach = change.polarity is Polarity.REQUIRED or (
                    self._has_goal and change.polarity is Polarity.OPTIONAL
                )
                if is_wrong or (guesses and is_in_reach):
                    cost = self._price(priced, parent, change.span, is_wrong, change.penalty)
                    name, span = priced.rule.name, origin_of(parent.query, change.span)
                    step = Step(name, change.description, span, cost, is_wrong, change.tie_break)
                    yield change, step

    def _price(
        self, priced: PricedRule, parent: Candidate, span: Span, is_wrong: bool, penalty: int = 0
    ) -> Decimal:
        keeps = None
        if self._has_rows and (self._has_goal or (priced.graded and not is_wrong)):
            keeps = priced.rule.keeps_at(self._analysed[parent.query.text], span)
        if self._has_goal and keeps is Keeps.NOTHING:
            return Decimal("Infinity")
        return priced.price(is_wrong=is_wrong or self._has_goal, keeps=keeps, penalty=penalty)

    def _revise(self, parent: Candidate, change: Change, step: Step) -> Iterator[Candidate]:
        steps = (*parent.steps, step)
        if self._is_needless(steps):
            return
        splices = settle(parent.query, change.splices)
        text = apply(parent.query.text, splices)
        if text in self._seen or not self._pins.allow(from_origin(parent.query, splices)):
            return
        query = revise(parent.query, splices)
        self._seen |= {text, (text, query.pattern.key)}
        self._analysed[text] = replace(self._original, query=query)
        yield Candidate(query, query.pattern, steps)

    def _edit(
        self, parents: Sequence[Candidate], priced: PricedRule, cost: Decimal
    ) -> Iterator[Candidate | Gap]:
        """Apply a rule to each parent, at the spots where it costs `cost`."""
        summary = self._original.schema.summary
        is_last = all(self._cost + other.cost > self._max_cost for other in self._rules.of_patterns)
        for parent in parents:
            query, possible_types = parent.query, None
            # Candidates of one edit are few, and making them all keeps their count exact.
            if self._pruner and is_last and parent.steps:
                possible_types = partial(self._pruner.types_for, query)
            mismatches = self._mismatches_of(query) if priced.graded else Mismatches()
            for edit in priced.rule.function(parent.pattern, Context(summary, possible_types)):
                if self._price(priced, parent, edit.span, mismatches.touch(edit.span)) != cost:
                    continue
                step = Step(priced.rule.name, edit.description, origin_of(query, edit.span), cost)
                steps, pattern = (*parent.steps, step), parent.pattern.replace(edit.old, edit.new)
                key = query.text, pattern.key
                if key not in self._seen and not self._is_needless(steps):
                    self._seen.add(key)
                    yield Candidate(query, pattern, steps)
            yield Gap.LEFT_OUT if possible_types else Gap.NOTHING

    def _mismatches_of(self, query: Query) -> Mismatches:
        if query.text not in self._mismatches:
            self._mismatches[query.text] = find_mismatches(self._analysed[query.text])
        return self._mismatches[query.text]

    def _is_needless(self, steps: tuple[Step, ...]) -> bool:
        """Whether a shorter fix is known, and these steps are more than is called for.

        They may go on from a fix to mend what is still wrong. Otherwise each must mend a mismatch
        of the query as written, and not one that an earlier step made.
        """
        shorter = [fix for fix in self._fixes if len(fix) < len(steps)]
        if not shorter:
            return False
        if fix := next((fix for fix in shorter if fix.issubset(steps)), None):
            return not all(step.mends for step in steps if step not in fix)
        mismatches = self._mismatches_of(self._original.query)
        return not all(step.mends and mismatches.touch(step.span) for step in steps)
