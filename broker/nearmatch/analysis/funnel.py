"""Say in words where the steps of a query lose rows, and where they multiply them."""

from collections.abc import Mapping, Sequence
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
        remarks = _remarks(analysed, step, before, after) if before and after else []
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


def _remarks(analysed: AnalysedQuery, step: QueryStep, before: Tally, after: Tally) -> list[Remark]:
    groups = step.kind == "clause" and isinstance(step.clause, Projection)
    if groups or not before.rows.matches:
        return []
    place = _place_of(analysed, step)
    elements = {
        name: meaning
        for name, meaning in step.variables.items()
        if isinstance(meaning, Binding) and name in before.distinct
    }
    remarks = [
        _loss(analysed, step, place, elements, before, after),
        _repeat(analysed, step, place, elements, before, after),
    ]
    return list(filter(None, remarks))


def _loss(
    analysed: AnalysedQuery,
    step: QueryStep,
    place: str,
    elements: Mapping[str, Binding],
    before: Tally,
    after: Tally,
) -> Remark | None:
    if not after.rows.exact:
        return None
    weight = 0 if step.kind in ("condition", "limit") else 1
    if not before.rows.exact:
        left = f"{after.rows.matches:,} of {rows_in_words(before.rows)}"
        return Remark(f"{left} {_be(after.rows.matches)} left after {place}.", 0)
    total, left_over, noun = before.rows.matches, after.rows.matches, "row"
    if step.kind != "limit":
        # What the step itself is about says most, and of that what came last.
        own = [n for n, b in elements.items() if _is_about(analysed, step, n, b)] or list(elements)
        shrunk = (name for name in own if after.distinct[name] < before.distinct[name])
        if name := next(shrunk, None):
            total, left_over = before.distinct[name], after.distinct[name]
            noun = _noun_so_far(analysed, name, elements[name])
    if (lost := total - left_over) <= 0:
        return None
    counts = f"{lost:,} of {total:,} {noun}s" if total > 1 else f"The only {noun}"
    return Remark(f"{counts} {_be(lost)} lost at {place}.", weight if left_over else 3)


def _repeat(
    analysed: AnalysedQuery,
    step: QueryStep,
    place: str,
    elements: Mapping[str, Binding],
    before: Tally,
    after: Tally,
) -> Remark | None:
    """Tell of an element that stands in more rows than it did."""
    if step.kind in ("condition", "limit") or not (after.rows.matches and before.rows.exact):
        return None

    def times(tally: Tally, name: str) -> float:
        return tally.rows.matches / max(tally.distinct[name], 1)

    # Where rows are lost too, the ratio may rise only because the rarer ones have gone.
    has_more = after.rows.matches > before.rows.matches
    growth = {n: times(after, n) / times(before, n) for n in elements if before.distinct[n]}
    grown = [
        n for n in growth if growth[n] >= _LEAST_REPEAT and (has_more or times(before, n) == 1)
    ]
    totals = {n: call for n in grown if (call := _total_of(analysed, step, elements[n]))}
    own = (n for n in grown if _is_about(analysed, step, n, elements[n]))
    if not (name := next(iter(totals), None) or next(own, None) or next(iter(grown), None)):
        return None
    if not after.rows.exact:
        text = f"{place} makes {rows_in_words(after.rows)} of {before.rows.matches:,}"
    elif times(before, name) == 1:
        each = _name_of(analysed, name, elements[name])
        text = f"{place} repeats each {each} {round(growth[name], 1):,g} times"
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
