"""Say in words where the steps of a query lose rows, and where they multiply them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.steps import QueryStep
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import Call
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.cypher.tokens import tokens_in
from nearmatch.diagnosis.reasons import quoted, rows_in_words
from nearmatch.schema.summary import Count

_MAX_REMARKS = 4
_LEAST_REPEAT = 1.05
"""Less than this would be told as once."""


class Tally(NamedTuple):
    """The rows after a step."""

    rows: Count
    distinct: Mapping[str, int]

    def times(self, variable: str) -> float:
        """Return how many rows there are for each value of a variable."""
        return self.rows.matches / max(self.distinct[variable], 1)


class Remark(NamedTuple):
    text: str
    weight: int
    """How likely it is to surprise the author. A condition is meant to lose rows."""


class CountedStep(NamedTuple):
    step: QueryStep
    tally: Tally | None
    remarks: Sequence[Remark]


def remark_on(
    analysed: AnalysedQuery, steps: Sequence[QueryStep], tallies: Mapping[QueryStep, Tally]
) -> list[CountedStep]:
    counted = []
    for earlier, step in zip([None, *steps], steps, strict=False):
        before = tallies.get(earlier) if earlier and earlier.branch == step.branch else None
        if earlier and earlier.kind == "node" and not _selects(analysed, earlier):
            before = None  # It had all the graph's nodes, which nobody expects to match.
        after = tallies.get(step)
        remarks = _Passage(analysed, step, before, after).remarks() if before and after else []
        counted.append(CountedStep(step, after, remarks))
    return counted


def summarise_steps(steps: Sequence[CountedStep]) -> str:
    """Return the weightiest remarks, in the order of the query."""
    remarks = list(dict.fromkeys(remark for step in steps for remark in step.remarks))
    chosen = sorted(remarks, key=lambda remark: -remark.weight)[:_MAX_REMARKS]
    return " ".join(remark.text for remark in remarks if remark in chosen)


def count_result(query: Query, steps: Sequence[CountedStep]) -> str:
    """Return how many rows a query without a UNION has, or just "rows" if that is not known."""
    step, tally, _ = steps[-1] if steps else (None, None, ())
    is_last = step and not query.branches[1:] and step.span.end >= _end_of_result(query)
    return rows_in_words(tally.rows) if tally and is_last else "rows"


def _end_of_result(query: Query) -> int:
    result = query.branches[0][-1]
    return (result.slice or result.head).end if isinstance(result, Projection) else result.span.end


def _selects(analysed: AnalysedQuery, step: QueryStep) -> bool:
    elements = [each for each in step.variables.values() if isinstance(each, Binding)]
    return len(elements) > 1 or any(map(analysed.inference.labels, elements))


@dataclass(frozen=True)
class _Passage:
    """A step, with the rows before and after it."""

    analysed: AnalysedQuery
    step: QueryStep
    before: Tally
    after: Tally

    def remarks(self) -> list[Remark]:
        groups = self.step.kind == "clause" and isinstance(self.step.clause, Projection)
        if groups or not self.before.rows.matches:
            return []
        return list(filter(None, [self._loss(), self._repeat()]))

    @cached_property
    def _elements(self) -> dict[str, Binding]:
        """The nodes and relationships that were there before it. What it is about comes first."""
        known = [
            (name, meaning)
            for name, meaning in self.step.variables.items()
            if isinstance(meaning, Binding) and name in self.before.distinct
        ]
        return dict(sorted(known, key=lambda each: not _is_about(self.analysed, self.step, *each)))

    def _loss(self) -> Remark | None:
        analysed, step, before, after = self.analysed, self.step, self.before, self.after
        if not after.rows.exact:
            return None
        place, total, left = _place_of(analysed, step), before.rows.matches, after.rows.matches
        if not before.rows.exact:
            return Remark(
                f"{left:,} of {rows_in_words(before.rows)} {_be(left)} left after {place}.", 0
            )
        own = [n for n, each in self._elements.items() if _is_about(analysed, step, n, each)]
        shrunk = (n for n in own or self._elements if after.distinct[n] < before.distinct[n])
        noun = "row"
        if step.kind != "limit" and (name := next(shrunk, None)):
            total, left = before.distinct[name], after.distinct[name]
            noun = _noun_so_far(analysed, name, self._elements[name])
        if (lost := total - left) <= 0:
            return None
        counts = f"{lost:,} of {total:,} {noun}s" if total > 1 else f"The only {noun}"
        weight = 0 if step.kind in ("condition", "limit") else 1
        return Remark(f"{counts} {_be(lost)} lost at {place}.", weight if left else 3)

    def _repeat(self) -> Remark | None:
        """Tell of an element that stands in more rows than it did."""
        analysed, step, before, after = self.analysed, self.step, self.before, self.after
        if step.kind in ("condition", "limit") or not (after.rows.matches and before.rows.exact):
            return None
        # Where rows are lost too, an element may seem repeated only because rarer ones have gone.
        has_more = after.rows.matches > before.rows.matches
        grown = [
            name
            for name in self._elements
            if after.times(name) >= _LEAST_REPEAT * before.times(name)
            if has_more or before.times(name) == 1
        ]
        if not grown:
            return None
        totals = {n: call for n in grown if (call := _total_of(analysed, step, self._elements[n]))}
        name, place = next(iter(totals or grown)), _place_of(analysed, step)
        if not after.rows.exact:
            text = f"{place} makes {rows_in_words(after.rows)} of {before.rows.matches:,}"
        elif before.times(name) == 1:
            each = _name_of(analysed, name, self._elements[name])
            text = f"{place} repeats each {each} {round(after.times(name), 1):,g} times"
        else:
            text = f"{place} turns {rows_in_words(before.rows)} into {after.rows.matches:,}"
        return Remark(f"{text} before `{totals[name]}`.", 2) if totals else Remark(f"{text}.", -1)


def _total_of(analysed: AnalysedQuery, step: QueryStep, element: Binding) -> str | None:
    """Return the function that next counts or adds up an element, if repeats would change it."""
    branch = analysed.query.branches[step.branch]
    later = (c for c in branch[branch.index(step.clause) + 1 :] if isinstance(c, Projection))
    grouping = next((clause for clause in later if clause.groups), None)
    parts = (
        part for item in (grouping.items if grouping else ()) for part in item.expression.parts()
    )
    totals = (part for part in parts if isinstance(part, Call) and part.counts_repeats)
    reads = analysed.bindings.elements_read
    return next((call.name for call in totals if reads(call) == {element.root}), None)


def _is_about(analysed: AnalysedQuery, step: QueryStep, name: str, element: Binding) -> bool:
    if step.kind == "hop":
        return any(step.span.holds(hop.relationship.span) for hop in element.hops)
    is_within = any(each.span.holds(step.span) for each in element.occurrences)
    return is_within or any(t.value == name for t in tokens_in(analysed.query.tokens, step.span))


def _place_of(analysed: AnalysedQuery, step: QueryStep) -> str:
    hops = (hop for hop in analysed.bindings.hops if step.span.holds(hop.relationship.span))
    types = next(hops).relationship.types if step.kind == "hop" else ()
    return "|".join(types) or quoted(step.text)


def _noun_so_far(analysed: AnalysedQuery, variable: str, element: Binding) -> str:
    """A node that has no label may be anything, until a hop tells more."""
    if not element.is_node:
        return f"{_name_of(analysed, variable, element)} relationship"
    is_labelled = bool(analysed.inference.labels(element))
    return f"{analysed.inference.name(element) if is_labelled else f'({variable})'} node".strip()


def _name_of(analysed: AnalysedQuery, variable: str, element: Binding) -> str:
    return analysed.inference.name(element) or variable


def _be(count: int) -> str:
    return "is" if count == 1 else "are"
