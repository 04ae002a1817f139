"""Take a query apart into stages and their constraints."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import takewhile
from typing import Any

from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.expressions import Expression, Literal, Or, Parameter, Variable
from nearmatch.cypher.pattern import Condition, Direction, Node, Path
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.syntax import (
    Branch,
    CallSubquery,
    Clause,
    Match,
    OpaqueClause,
    OptionalMatch,
    Projection,
    Query,
    scopes_in,
    variables_in,
)
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.constraints import (
    Constraint,
    ConstraintKind,
    ConstraintSet,
    MatchStage,
    Placement,
)

Scopes = list[frozenset[str]]
"""The variables in scope before each clause. All the stages of a branch share one such list."""


def stages_of(query: Query, branch: Branch) -> Iterator[MatchStage]:
    """Yield a branch's stages. Each clause that does more than match or filter starts a new one."""
    scopes = scopes_in(branch)
    last = len(branch) - 1
    sources = [n for n in range(last) if _starts_stage(branch, n, scopes)]
    for start, stop in zip([0, *(n + 1 for n in sources)], [*sources, last], strict=True):
        if (stage := read_stage(query, branch, scopes, range(start, stop))).constraints:
            yield stage


def read_stage(query: Query, branch: Branch, scopes: Scopes, run: range) -> MatchStage:
    """Read a run of clauses as one stage, whose source is the clause before them, if any."""
    stage = MatchStage(query, branch, range(max(run.start - 1, 0), run.stop))
    reader = _ConstraintReader(stage)
    for number in stage.clauses:
        reader.read(number, scopes[number], scopes[number + 1], is_source=number < run.start)
    stage.constraints.sort(key=lambda constraint: constraint.span.start)
    return stage


def with_given(
    stage: MatchStage, conditions: Iterable[tuple[Span, str, frozenset[str]]]
) -> MatchStage:
    """Return a stage with more conditions at its end: each a place, a text, and what that reads."""
    given = []
    for span, text, uses in conditions:
        needs = frozenset[Constraint]().union(*(stage.binders.get(name, ()) for name in uses))
        names = frozenset[str]().union(*(node.names for node in stage.nodes(needs)))
        kind, clause = ConstraintKind.PREDICATE, stage.clauses.stop
        given.append(Constraint(kind, [span], text, clause, names, needs))
    return replace(stage, constraints=[*stage.constraints, *given], given=frozenset(given))


def stages_inside(stage: MatchStage) -> list[MatchStage]:
    """Return what the OPTIONAL MATCH or the subquery that starts a stage must match to find a row.

    Each of its branches gives one stage, in which its first MATCH clauses follow the clauses before
    it. The list is empty if a branch cannot be read in that way.
    """
    query, branch, number = stage.query, stage.branch, stage.clauses.start
    clause, outside = branch[number], scopes_in(branch)[number]
    if not isinstance(clause, OptionalMatch | CallSubquery):
        return []
    stages = []
    for inner in clause.inner:
        rest = inner[1:] if _only_passes_on(inner[0], outside) else inner
        matches = tuple(takewhile(lambda c: isinstance(c, Match) and not c.is_repeatable, rest))
        # A subquery may use a name from outside for a variable of its own.
        if not matches or not variables_in(matches).isdisjoint(outside - clause.uses):
            return []
        *_, last = stages_of(query, (*branch[:number], *matches, branch[-1]))
        stages.append(last)
    return stages


def rests_on_what_the_source_finds(stage: MatchStage, conflict: Collection[Constraint]) -> bool:
    """Return whether a conflict blames a stage's source alone, or for a variable that it adds."""
    if not stage.source or stage.source not in conflict:
        return False
    added = stage.source.names - scopes_in(stage.branch)[stage.source.clause]
    others = [member for member in conflict if member is not stage.source]
    reads = [variable.span for variable in stage.query.find(Variable) if variable.name in added]
    return not others or any(m.names & added or any(map(m.span.holds, reads)) for m in others)


def _only_passes_on(clause: Clause, scope: frozenset[str]) -> bool:
    if not isinstance(clause, Projection) or clause.where or clause.sliced:
        return False
    return clause.binds <= scope and not _computes(clause)


def _computes(clause: Projection) -> bool:
    return not all(item.passes_on for item in clause.items)


def _starts_stage(branch: Branch, number: int, scopes: Scopes) -> bool:
    clause, before, after = branch[number], scopes[number], scopes[number + 1]
    later = branch[number + 1 : -1]
    mentioned = variables_in(later).union(*(each.binds for each in later))
    match clause:
        case Match():
            return clause.is_repeatable
        case Projection():
            return _computes(clause) or clause.sliced or not mentioned.isdisjoint(before - after)
    is_harmless = isinstance(clause, OptionalMatch) or (
        isinstance(clause, CallSubquery) and clause.is_optional
    )
    return not is_harmless or not mentioned.isdisjoint(after - before)


class _ConstraintReader:
    """Adds the constraints of one clause after another to a stage."""

    def __init__(self, stage: MatchStage) -> None:
        self._stage = stage
        self._query = stage.query
        self._number = 0
        self._scope = frozenset[str]()
        self._nodes: dict[str, Constraint] = {}
        self._labels: dict[tuple[str, str], Constraint] = {}
        self._binders = stage.binders

    def read(
        self, number: int, before: frozenset[str], after: frozenset[str], *, is_source: bool
    ) -> None:
        clause = self._stage.branch[number]
        self._number, self._scope = number, before | after
        where = None if isinstance(clause, OpaqueClause) else clause.where
        source: ConstraintSet = frozenset()
        if is_source:
            end = max(where.span.start, clause.span.start) if where else clause.span.end
            text = excerpt(self._query, self._stage.branch, end)
            source = frozenset(
                [self._add(ConstraintKind.CLAUSE, Span(clause.span.start, end), text, after)]
            )
            self._binders.update(dict.fromkeys(after, source))
        elif isinstance(clause, Match):
            self._read_match(clause)
        self._read_condition(where, source)

    def _read_match(self, clause: Match) -> None:
        owners = {node.span: self._node(node) for path in clause.paths for node in path.nodes}
        for path in clause.paths:
            owners |= self._hops(path, owners)
        for group in clause.fixed_paths:
            span = group.span
            needs = self._needs(group.uses - group.binds)
            added = self._add(ConstraintKind.GROUP, span, self._query[span], group.binds, needs)
            for name in group.binds:
                self._binders.setdefault(name, needs | {added})
        # A filter may read a variable that the clause binds further on.
        for element in (element for path in clause.paths for element in path.elements):
            owner = owners[element.span]
            needs, hop = owner.needs | {owner}, owner if owner.placement else None
            for entry in element.properties:
                value = entry.value.text
                if not isinstance(entry.value, Literal | Parameter | Variable):
                    value = f"({value})"
                text = str(entry) if hop else f"{owner.text}.{quote_name(entry.key)} = {value}"
                self._predicate(entry.span, text, entry.value, needs, inline_in=hop, is_entry=True)
            self._read_condition(element.where, needs, hop)

    def _node(self, node: Node) -> Constraint:
        fresh = fresh_names(self._query, node.labels[0].lower() if node.labels else "n")
        name = node.variable or next(name for name in fresh if name not in self._nodes)
        if name in self._nodes:
            self._nodes[name].spans.append(node.span)
        else:
            self._nodes[name] = self._add(ConstraintKind.NODE, node.span, quote_name(name), {name})
        needs = self._binders[name] = frozenset([self._nodes[name]])
        labels = list(zip(map(quote_name, node.labels), node.layout.names, strict=True))
        if node.label_expression and node.layout.all_names:
            span = Span(node.label_expression.root.span.start, node.layout.all_names.end)
            labels.append((f"({self._query[span]})", span))
        for text, span in labels:
            if (name, text) in self._labels:
                self._labels[name, text].spans.append(span)
            else:
                label = self._add(ConstraintKind.LABEL, span, text, {name}, needs)
                self._labels[name, text] = label
        return self._nodes[name]

    def _hops(self, path: Path, nodes: dict[Span, Constraint]) -> dict[Span, Constraint]:
        hops = {}
        for place, relationship in enumerate(path.relationships):
            ends = [nodes[node.span] for node in path.nodes[place : place + 2]]
            [left], [right] = (end.names for end in ends)
            names = {left, right, relationship.variable or left}
            placement, span = Placement(path, relationship, left, right), relationship.span
            hop = hops[span] = self._add(
                ConstraintKind.HOP, span, "", names, frozenset(ends), placement=placement
            )
            needs = hop.needs | {hop}
            if types := relationship.layout.all_names:
                text = self._query[types]
                self._add(ConstraintKind.TYPE, types, text, names, needs, inline_in=hop)
            if relationship.direction is not Direction.EITHER:
                self._add(ConstraintKind.DIRECTION, span, "", names, needs, inline_in=hop)
            if relationship.variable:
                self._binders.setdefault(relationship.variable, needs)
        if path.variable:
            self._binders[path.variable] = frozenset(
                [*hops.values(), *(nodes[node.span] for node in path.nodes)]
            )
        return hops

    def _read_condition(
        self, where: Condition | None, needs: ConstraintSet, hop: Constraint | None = None
    ) -> None:
        for conjunct in where.expression.split() if where else ():
            text = f"({conjunct.text})" if isinstance(conjunct, Or) else conjunct.text
            self._predicate(conjunct.span, text, conjunct, needs, inline_in=hop)

    def _predicate(
        self, span: Span, text: str, reads: Expression, needs: ConstraintSet, **fields: Any
    ) -> None:
        needs |= self._needs(reads.uses)
        names = {name for c in needs if c.kind is ConstraintKind.NODE for name in c.names}
        self._add(ConstraintKind.PREDICATE, span, text, names, needs, **fields)

    def _needs(self, words: frozenset[str]) -> ConstraintSet:
        return frozenset[Constraint]().union(
            *(self._binders.get(name, ()) for name in words & self._scope)
        )

    def _add(
        self,
        kind: ConstraintKind,
        span: Span,
        text: str,
        names: set[str] | frozenset[str],
        needs: ConstraintSet = frozenset(),
        **fields: Any,
    ) -> Constraint:
        added = Constraint(kind, [span], text, self._number, frozenset(names), needs, **fields)
        self._stage.constraints.append(added)
        return added
