"""The Cypher that runs for a plain rewrite. It has the rows of the Cypher that is shown.

It serves the rewrites that are not walked. A path is given all that the summary implies of it, so
that Neo4j finds a good way along it. While the graph is written to, the summary implies nothing and
few walks can end. A path from a filtered start then takes its types as parameters instead, and so
shares its text, and Neo4j's plan, with every rewrite of its shape.

Constraints are only ever added. If a write overtakes the summary, a plan may miss the new rows,
but it never has a row that the rewrite has not.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from nearmatch.cypher.pattern import Path, Relationship
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.tokens import Span
from nearmatch.plan.cycles import find_cycle
from nearmatch.plan.forms import NormalForm
from nearmatch.plan.narrowing import narrow_node, narrow_relationship, with_tests
from nearmatch.plan.starts import Start
from nearmatch.schema.pruning import HopOptions, PathOptions

_FEW_STARTS = 10
"""From this few nodes no hub is met often, and a detour would only be one more run."""


@dataclass(frozen=True)
class PlannedQuery:
    """The MATCH clauses that run in place of a form's own."""

    form: NormalForm
    matches: str
    """All that comes before RETURN."""
    params: Mapping[str, Any]
    """The parameters that it needs beyond the query's own."""
    limit: str
    """A name that is free for one more parameter."""

    def rows(self, *, distinct: bool) -> str:
        """Write the whole query of a rowwise form. DISTINCT makes a long hop far faster."""
        query, result = self.form.query, self.form.result
        keyword = "RETURN DISTINCT" if distinct or result.distinct else "RETURN"
        columns = query.text[result.columns.start : result.span.end]
        return f"{self.matches}\n{keyword} {columns}\nLIMIT ${self.limit}"


def print_plan(form: NormalForm, start: Start | None) -> PlannedQuery:
    return _PlanPrinter(form, start, is_detour=False).plan()


def print_detour(form: NormalForm, start: Start | None) -> PlannedQuery | None:
    """Plan just the matches that pass through no hub. Return None if that would be all of them.

    Neo4j walks depth first, and can spend seconds behind one hub before it has a hundred rows.
    """
    if not form.summary.hubs or (start and len(start.ids) <= _FEW_STARTS):
        return None
    if find_cycle(form, start):
        return None
    printer = _PlanPrinter(form, start, is_detour=True)
    plan = printer.plan()
    return plan if printer.leaves_out_matches else None


class _PlanPrinter:
    def __init__(self, form: NormalForm, start: Start | None, *, is_detour: bool) -> None:
        self._form = form
        self._start = start
        self._cycle = find_cycle(form, start)
        self._is_detour = is_detour
        # A detour owes no particular row, so even an old summary may narrow it.
        self._narrows = form.exact or is_detour
        self._names = fresh_names(form.query, "x")
        self._params: dict[str, Any] = {}
        self._hubs = [hub for ids in form.summary.hubs.values() for hub in ids]
        self.leaves_out_matches = False

    def plan(self) -> PlannedQuery:
        form = self._form
        splices = [
            s for pair in zip(form.paths, form.options, strict=True) for s in self._path(*pair)
        ]
        matches = apply(form.query.text, splices, Span(0, form.result.span.start))
        return PlannedQuery(form, matches, self._params, next(self._names))

    def _path(self, path: Path, options: PathOptions) -> Iterator[Splice]:
        start, cycle = self._start, self._cycle
        is_filtered = start and start.is_filtered and any(n is start.node for n in path.nodes)
        is_shared = bool(is_filtered) and not self._form.exact
        tests, hint = list[str](), ""
        for index, written in enumerate(path.nodes):
            is_start = start is not None and written is start.node
            node = written
            if self._narrows and (is_start or not is_shared):
                node = narrow_node(node, options.places[index])
            is_other_end = cycle is not None and written is cycle.other_end
            variable = node.variable if node.variable and not is_other_end else next(self._names)
            node, identity = replace(node, variable=variable), f"elementId({quote_name(variable)})"
            if cycle and written is cycle.meeting:
                hint = f" USING JOIN ON {quote_name(variable)}"
            if is_other_end:
                tests.append(f"{variable} = {quote_name(written.variable or '')}")
            if start and (is_start or is_other_end):
                tests.append(f"{identity} IN {self._parameter(start.ids)}")
            elif 0 < index < len(options.hops):
                usable = self._hubs_between(*options.hops[index - 1 : index + 1])
                if usable or (self._hubs and (is_shared or not node.labels)):
                    tests.append(
                        f"NOT {identity} IN {self._parameter(self._hubs_to_avoid(usable))}"
                    )
            ending = hint if index == len(options.hops) else ""
            yield Splice(*written.span, with_tests(node, tests) + ending)
            tests = []
            if index < len(options.hops):
                link = path.relationships[index]
                if link.interval:
                    text, tests = self._long_hop(link)
                else:
                    text = self._hop(link, options.hops[index], is_shared=is_shared)
                yield Splice(*link.span, text)

    def _hop(self, link: Relationship, hop: HopOptions, *, is_shared: bool) -> str:
        if not is_shared:
            return with_tests(narrow_relationship(link, hop) if self._narrows else link)
        if not link.types:
            return with_tests(link)
        variable = link.variable or next(self._names)
        test = f"type({quote_name(variable)}) IN {self._parameter(link.types)}"
        return with_tests(replace(link, variable=variable, types=()), [test])

    def _long_hop(self, link: Relationship) -> tuple[str, list[str]]:
        """Return its text, and the tests for the node after it."""
        if not self._is_detour or link.variable or (link.interval and link.interval.quantifier):
            return self._form.query[link.span], []
        self.leaves_out_matches = True
        steps, step, hubs = next(self._names), next(self._names), self._parameter(self._hubs)
        ends = (f"NOT elementId({end}({step})) IN {hubs}" for end in ("startNode", "endNode"))
        test = f"all({step} IN {steps} WHERE {' AND '.join(ends)})"
        return with_tests(replace(link, variable=steps)), [test]

    def _hubs_between(self, left: HopOptions, right: HopOptions) -> set[str]:
        return {
            hub
            for sides, ids in self._form.summary.hubs.items()
            if left.may_end_at(sides) and right.may_start_at(sides)
            for hub in ids
        }

    def _hubs_to_avoid(self, usable: set[str]) -> list[str]:
        """Return every hub for a detour. The full plan shares its text, and avoids dead ends."""
        if usable:
            self.leaves_out_matches = True
        if self._is_detour:
            return self._hubs
        return [hub for hub in self._hubs if hub not in usable] if self._form.exact else []

    def _parameter(self, values: Iterable[str]) -> str:
        name = next(self._names)
        self._params[name] = sorted(values)
        return f"${name}"
