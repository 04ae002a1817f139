"""Move a part of a MATCH into an OPTIONAL MATCH of its own."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery, per_query
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import Expression, Is, Or, Variable
from nearmatch.cypher.pattern import Node, Path, Relationship, variables_used
from nearmatch.cypher.splices import Splice, cut_conjuncts, cut_items
from nearmatch.cypher.syntax import Branch, Match, scopes_in
from nearmatch.cypher.tokens import Span
from nearmatch.rules.clauses import gap, joined
from nearmatch.rules.splicing import name_element


class Part(NamedTuple):
    """A whole path or one end of it, which the rest of its MATCH can do without."""

    span: Span
    own: frozenset[Binding]
    """The nodes and relationships that are null where it has no match."""
    splices: Sequence[Splice]
    """What makes it optional."""


@per_query
def optional_parts(analysed: AnalysedQuery) -> Iterator[Part]:
    for branch in analysed.query.branches:
        for position, clause in enumerate(branch):
            if isinstance(clause, Match) and clause.is_clause and not clause.fixed_paths:
                yield from filter(None, _parts_of(analysed, branch, position))


def tests_for_null(test: Expression, variables: Collection[str]) -> bool:
    """Whether a condition asks if one of some variables is null. That is known only afterwards."""
    match test.bare:
        case Is(Variable(name), "NULL"):
            return name in variables
        case Or(terms):
            return any(tests_for_null(term, variables) for term in terms)
    return False


def _parts_of(analysed: AnalysedQuery, branch: Branch, position: int) -> Iterator[Part | None]:
    clause = branch[position]
    assert isinstance(clause, Match)
    splitter = _Splitter(analysed, clause, scopes_in(branch)[position])
    if len(clause.paths) == 1:
        yield splitter.part(clause.paths[0].elements)
    for path in clause.paths:
        if clause.paths[1:]:
            spans = [each.whole for each in clause.paths]
            cuts = cut_items(spans, [each is not path for each in clause.paths], clause.span)
            yield splitter.part(path.elements, analysed.query[path.whole], list(cuts))
        if not (path.variable or path.rigid):
            yield from splitter.ends(path, is_whole_offered=bool(position or clause.paths[1:]))


class _Splitter:
    def __init__(self, analysed: AnalysedQuery, clause: Match, scope: frozenset[str]) -> None:
        self._analysed = analysed
        self._clause = clause
        self._scope = scope
        self._elements = [element for path in clause.paths for element in path.elements]

    def ends(self, path: Path, *, is_whole_offered: bool) -> Iterator[Part | None]:
        """Yield what follows each node of a path, and what comes before it."""
        query, elements = self._analysed.query, path.elements
        for index in range(0, len(elements), 2):
            node = elements[index]
            is_end = index in (0, len(elements) - 1)
            if is_end and is_whole_offered and node.variable in self._bound_elsewhere(elements):
                continue
            if not (naming := name_element(query, node)):
                continue
            anchor, splices = f"({naming[0]})", naming[1]
            if self._is_dead_end(after := elements[index + 1 :]):
                cut = Span(node.span.end, path.span.end)
                yield self.part(after, anchor + query[cut], [*splices, Splice(*cut)])
            if self._is_dead_end(before := elements[:index]):
                cut = Span(path.span.start, node.span.start)
                yield self.part(before, query[cut] + anchor, [*splices, Splice(*cut)])

    def part(
        self,
        elements: Sequence[Node | Relationship],
        pattern: str = "",
        cuts: Sequence[Splice] = (),
    ) -> Part | None:
        """Take a pattern behind the clause with the conditions that read it, or else the clause."""
        clause, between = self._clause, gap(self._analysed.query)
        shared = self._bound_elsewhere(elements)
        own = [each for each in elements if each.variable not in shared]
        names = {each.variable for each in own if each.variable}
        if not own or not names.isdisjoint(variables_used(self._others(elements))):
            return None
        tests = list(clause.where.expression.split()) if clause.where else []
        after = [test for test in tests if tests_for_null(test, names)]
        within = [t for t in tests if pattern and t not in after and not names.isdisjoint(t.uses)]
        added = [f"OPTIONAL MATCH {pattern}"] if pattern else []
        added += [f"WHERE {joined(within)}"] if within else []
        added += [f"WITH * WHERE {joined(after)}"] if after else []
        start, end = clause.span
        splices = [*cuts, Splice(end, end, "".join(between + each for each in added))]
        if clause.where:
            splices += cut_conjuncts(clause.where, {*within, *after}.__contains__)
        if not pattern:
            splices.append(Splice(start, start, "OPTIONAL "))
        span = Span(elements[0].span.start, elements[-1].span.end)
        return Part(span, frozenset(map(self._analysed.bindings.of, own)), splices)

    def _is_dead_end(self, part: Sequence[Node | Relationship]) -> bool:
        """Without a part that joins it to more, the rest would be paired with everything."""
        return bool(part) and self._bound_elsewhere(part).isdisjoint(e.variable for e in part)

    def _bound_elsewhere(self, part: Sequence[Node | Relationship]) -> set[str]:
        return {*self._scope, *(each.variable for each in self._others(part) if each.variable)}

    def _others(self, part: Sequence[Node | Relationship]) -> list[Node | Relationship]:
        spans = {element.span for element in part}
        return [element for element in self._elements if element.span not in spans]
