"""Take a query apart into steps, each with the clauses that give the rows after it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.cypher.bindings import Binding, Meaning
from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.expressions import Expression
from nearmatch.cypher.pattern import Path
from nearmatch.cypher.splices import Splice, apply, cut_conjuncts
from nearmatch.cypher.syntax import Branch, Clause, Match, Projection, scopes_in
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.constraints import (
    Constraint,
    ConstraintKind,
    ConstraintSet,
    MatchStage,
    self_contained,
)
from nearmatch.diagnosis.rendering import render
from nearmatch.diagnosis.stages import read_stage

StepKind = Literal["node", "hop", "condition", "clause", "limit"]


@dataclass(frozen=True, eq=False)
class QueryStep:
    kind: StepKind
    span: Span
    text: str
    """That of a node or a hop lacks its filters, which are steps of their own."""
    branch: int
    clause: Clause
    matches: str
    """Clauses that lack a RETURN."""
    variables: Mapping[str, Meaning]
    """Those whose values are counted. A node that has no variable is given one."""

    @property
    def unnamed(self) -> set[str]:
        """The variables that the query does not have."""
        elements = ((n, m) for n, m in self.variables.items() if isinstance(m, Binding))
        return {name for name, element in elements if not element.variable}


def steps_of(analysed: AnalysedQuery) -> Iterator[QueryStep]:
    """Yield the steps in the order written, but for those whose rows reach beyond the scope."""
    for number, branch in enumerate(analysed.query.branches):
        limiting = [n for n, clause in enumerate(branch) if analysed.scope.is_set_by(clause.span)]
        first = max(limiting, default=len(branch) - 1) if analysed.scope.is_limited else 0
        for position in range(first, len(branch)):
            reader = _ClauseSteps(analysed, number, branch, position)
            if _is_plain(branch[position]):
                yield from reader.of_match()
            elif position in limiting:
                yield from list(reader.of_clause())[-1:]
            else:
                yield from reader.of_clause()


def _is_plain(clause: Clause) -> bool:
    """Whether it is a MATCH that means the same when it is put together hop by hop."""
    if not (isinstance(clause, Match) and clause.is_clause) or clause.fixed_paths:
        return False
    return not any(path.rigid or path.repeat for path in clause.paths)


class _ClauseSteps:
    def __init__(self, analysed: AnalysedQuery, number: int, branch: Branch, position: int) -> None:
        self._analysed = analysed
        self._number = number
        self._branch = branch
        self._position = position
        self._clause = branch[position]
        visible = analysed.bindings.after(self._clause)
        self._variables = {name: m for name, m in visible.items() if self._is_small(m)}

    def of_clause(self) -> Iterator[QueryStep]:
        """Yield the clause, and then any SKIP and LIMIT and each condition of a WITH or RETURN."""
        clause = self._clause
        if not isinstance(clause, Projection) or clause.unknown:
            yield self._up_to("clause", clause.span, clause.span.end)
            return
        if clause.columns.size:
            yield self._up_to("clause", clause.head, clause.head.end)
        if clause.slice:
            yield self._up_to("limit", clause.slice, clause.slice.end)
        conditions = list(clause.where.expression.split()) if clause.where else []
        for place, condition in enumerate(conditions, 1):
            assert clause.where
            cuts = cut_conjuncts(clause.where, set(conditions[place:]).__contains__)
            yield self._up_to("condition", condition.span, clause.span.end, *cuts)

    def of_match(self) -> Iterator[QueryStep]:
        """Yield the first node of each path, each hop with its far node, and each condition."""
        query, branch, position = self._analysed.query, self._branch, self._position
        whole = read_stage(query, branch, scopes_in(branch), range(position, position + 1))
        stage = self._analysed.scope.within(whole) or whole
        part = frozenset(c for c in stage.constraints if c.clause < position)
        before = render(stage, part)
        for kind, span, constraint in self._parts_of_match(stage):
            part |= _with_details(stage, constraint)
            if constraint not in (kept := stage.in_scope(self_contained(part))):
                continue
            if (matches := render(stage, kept)) != before:
                before, variables = matches, self._bound_in(stage, kept)
                text = query[span] if kind == "condition" else self._without_filters(span)
                yield QueryStep(kind, span, text, self._number, self._clause, matches, variables)

    def _parts_of_match(self, stage: MatchStage) -> list[tuple[StepKind, Span, Constraint]]:
        assert isinstance(self._clause, Match)
        written = {span: c for c in (*stage.nodes(), *stage.hops()) for span in c.spans}
        parts: list[tuple[StepKind, Span, Constraint]] = []
        for path in self._clause.paths:
            parts.append(("node", path.nodes[0].span, written[path.nodes[0].span]))
            for link, node in zip(path.relationships, path.nodes[1:], strict=True):
                parts.append(("hop", Span(link.span.start, node.span.end), written[link.span]))
        parts += (
            ("condition", c.span, c) for c in stage.predicates() if c.clause == self._position
        )
        return sorted(parts, key=lambda part: part[1].start)

    def _without_filters(self, span: Span) -> str:
        assert isinstance(self._clause, Match)
        elements = (e for path in self._clause.paths for e in path.elements if span.holds(e.span))
        filters = (part for e in elements for part in (e.layout.map, e.where and e.where.span))
        return apply(
            self._analysed.query.text, sorted(Splice(*each) for each in filters if each), span
        )

    def _bound_in(self, stage: MatchStage, part: ConstraintSet) -> dict[str, Meaning]:
        assert isinstance(self._clause, Match)
        nodes = {node.span: node for path in self._clause.paths for node in path.nodes}
        names = set(stage.source.names if stage.source else ())
        names.update(*(hop.names for hop in stage.hops(part)))
        found = {name: meaning for name, meaning in self._variables.items() if name in names}
        for node in stage.nodes(part):
            found[min(node.names)] = self._analysed.bindings.of(nodes[node.span])
        return found

    def _up_to(self, kind: StepKind, span: Span, end: int, *splices: Splice) -> QueryStep:
        matches = excerpt(self._analysed.query, self._branch, end, splices)
        return QueryStep(
            kind,
            span,
            self._analysed.query[span],
            self._number,
            self._clause,
            matches,
            self._variables,
        )

    def _is_small(self, meaning: Meaning) -> bool:
        """Whether its values are cheap to tell apart, as a list or a path may not be."""
        if isinstance(meaning, Expression):
            return self._analysed.types.of(meaning) not in (Type.LIST, Type.PATH, Type.MAP)
        return not (isinstance(meaning, Path) or (isinstance(meaning, Binding) and meaning.is_list))


def _with_details(stage: MatchStage, constraint: Constraint) -> ConstraintSet:
    """Return a node or a hop with its labels, its type and its direction, or else a condition."""
    if constraint.kind is ConstraintKind.PREDICATE:
        return frozenset([constraint])
    return stage.around(constraint, within=stage.whole.difference(stage.predicates()))
