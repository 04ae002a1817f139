"""The scope of a query: the rows that its pins and its parameters select.

No look-up, message or diagnosis may tell of a stored value outside it. Each asks here what it may
look at.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import Parameter
from nearmatch.cypher.links import Links
from nearmatch.cypher.origins import origin_of
from nearmatch.cypher.parameters import ParameterUse
from nearmatch.cypher.pins import Pins
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.syntax import Branch, Item, Query
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.constraints import Constraint, ConstraintKind, ConstraintSet, MatchStage
from nearmatch.diagnosis.reasons import list_in_words
from nearmatch.diagnosis.rendering import render
from nearmatch.diagnosis.stages import stages_of


@dataclass(frozen=True)
class Scope:
    query: Query
    pins: Pins
    keeps_params: bool
    _among: dict[Binding, str | None] = field(default_factory=dict, init=False)

    @cached_property
    def parameters(self) -> ParameterUse:
        return ParameterUse(self.query)

    @property
    def conditions(self) -> list[Span]:
        """The conditions that are kept because they depend on a parameter."""
        return self.parameters.conditions if self.keeps_params else []

    @property
    def is_limited(self) -> bool:
        """False if all of the graph may be looked at."""
        return bool(self.pins.parts or self.conditions)

    def is_set_by(self, span: Span) -> bool:
        """Whether a part of the query has any of the conditions that make the scope."""
        is_pinned = any(map(origin_of(self.query, span).overlaps, self.pins.parts))
        return is_pinned or any(map(span.overlaps, self.conditions))

    def is_kept_by(self, revised: "Scope") -> bool:
        """Whether a fix keeps to the rows that the parameters select."""
        return not self.conditions or self.parameters.is_kept_by(revised.parameters)

    @cached_property
    def in_words(self) -> str:
        used = (p for p in self.query.find(Parameter) if any(map(p.span.overlaps, self.conditions)))
        names = sorted({parameter.text for parameter in used})
        if self.pins.parts or not names:
            names.append("the pins" if self.pins.parts else "the parameters")
        return f"the rows selected by {list_in_words(names)}"

    def qualified(self, fact: str) -> str:
        """Return a sentence about stored values, with the limit within which it is known."""
        return f"{fact} That holds among {self.in_words}." if self.is_limited else fact

    def stages(self, branch: Branch) -> Iterator[MatchStage]:
        """Yield the stages of a branch that may be probed, each with what keeps it in scope."""
        return filter(None, map(self.within, stages_of(self.query, branch)))

    def within(self, stage: MatchStage) -> MatchStage | None:
        """Return a stage whose probes keep to the scope, or None if its conditions come later."""
        if not self.is_limited:
            return stage
        if not (ties := self._ties_in(stage)):
            return None
        needs = {constraint: ties.needed_for(constraint) for constraint in stage.whole - ties.base}
        return replace(stage, base=ties.base, scope_needs=needs)

    def among(self, element: Binding) -> str | None:
        """Return clauses that bind `n` to what an element may be within the scope.

        They are empty if there is no limit. Return None if no clauses can keep to it.
        """
        if not self.is_limited:
            return ""
        if (root := element.root) not in self._among:
            self._among[root] = next(self._ways_to(root), None)
        return self._among[root]

    @cached_property
    def _ties(self) -> dict[Branch, list["_Ties"]]:
        return {
            branch: list(filter(None, map(self._ties_in, stages_of(self.query, branch))))
            for branch in self.query.branches
        }

    def _ways_to(self, element: Binding) -> Iterator[str]:
        spans = {each.span for each in element.occurrences}
        renamed = {i.name for i in self.query.find(Item) if i.span != i.expression.span}
        branches = (b for b in self.query.branches if any(c.span.holds(min(spans)) for c in b))
        for ties in (ties for branch in branches for ties in self._ties[branch]):
            stage, name = ties.stage, element.variable
            if own := [c for c in (*stage.nodes(), *stage.hops()) if spans.intersection(c.spans)]:
                name = min(own[0].names) if element.is_node else name
            elif stage.source and name in stage.source.names - renamed:
                own = [stage.source]
            if own and name:
                part = ties.base | ties.needed_for(own[0]) | ties.with_labels(own[:1])
                yield f"{render(stage, part)}\nWITH DISTINCT {quote_name(name)} AS n"

    def _ties_in(self, stage: MatchStage) -> "_Ties | None":
        """Return None unless a stage has all its branch's kept conditions in it or behind it."""
        branch, own = stage.branch, stage.whole - stage.given
        beyond = set(range(stage.clauses.start, len(branch) - 1)) - {c.clause for c in own}
        if any(self.is_set_by(branch[number].span) for number in beyond):
            return None
        kept = {c for c in own if any(map(self.is_set_by, c.spans))}
        if stage.source and self.is_set_by(Span(branch[0].span.start, stage.source.span.end)):
            kept.add(stage.source)
        return _Ties(stage, kept) if kept else None


class _Ties:
    """How the constraints of one stage hang on those that make the scope."""

    def __init__(self, stage: MatchStage, kept: set[Constraint]) -> None:
        self.stage = stage
        joining = stage.of(
            ConstraintKind.CLAUSE,
            ConstraintKind.GROUP,
            ConstraintKind.HOP,
            ConstraintKind.PREDICATE,
        )
        self._links = Links({constraint: self._ends(constraint) for constraint in joining})
        self._details = stage.of(ConstraintKind.TYPE, ConstraintKind.DIRECTION)
        self._starts = kept.union(*(constraint.needs for constraint in kept))
        self.base = self.with_labels(kept) | self._whole(self._links.between(self._starts, ()))

    def needed_for(self, constraint: Constraint) -> ConstraintSet:
        """Return the hops and conditions that lead from the kept constraints to another."""
        return self._whole(self._links.between(self._starts, constraint.needs | {constraint}))

    def with_labels(self, constraints: Iterable[Constraint]) -> ConstraintSet:
        part = self._whole(constraints)
        return part.union(c for c in self.stage.of(ConstraintKind.LABEL) if c.needs <= part)

    def _whole(self, constraints: Iterable[Constraint]) -> ConstraintSet:
        """Add all that they need, and the types and directions of the hops."""
        part = frozenset[Constraint]().union(*(c.needs | {c} for c in constraints))
        return part.union(detail for detail in self._details if detail.inline_in in part)

    def _ends(self, link: Constraint) -> ConstraintSet:
        """A predicate of a hop hangs on that hop alone, and not on its nodes as well."""
        ends = link.needs.difference(*(need.needs for need in link.needs)) | {link}
        if link.kind in (ConstraintKind.CLAUSE, ConstraintKind.GROUP):
            ends = ends.union(node for node in self.stage.nodes() if node.names <= link.names)
        return ends
