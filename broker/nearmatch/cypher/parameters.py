"""What a query's parameters select. A parameter is the program's word, and is never corrected."""

from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import NamedTuple

from nearmatch.cypher.bindings import Bindings
from nearmatch.cypher.expressions import Call, Case, Compare, Iteration, LabelTest
from nearmatch.cypher.links import Links
from nearmatch.cypher.mentions import find_conditions, find_keys, find_names
from nearmatch.cypher.pattern import Element, Relationship
from nearmatch.cypher.syntax import (
    CallSubquery,
    OptionalMatch,
    PathGroup,
    ProcedureCall,
    Projection,
    Query,
    Unwind,
)
from nearmatch.cypher.tokens import Span, tokens_in
from nearmatch.cypher.tree import walk


class _Part(NamedTuple):
    """A condition, a hop or a definition, which ties some variables and elements together."""

    span: Span
    ends: frozenset[Hashable]
    """Variables by their names, and the elements that have none by their spans."""
    defines: frozenset[str] = frozenset()


class ParameterUse:
    """The conditions of a query that depend on its parameters, and what hangs on those."""

    def __init__(self, query: Query) -> None:
        self._query = query

    @cached_property
    def conditions(self) -> list[Span]:
        """Each condition or definition that holds a parameter, or a value that comes from one."""
        return [part.span for part in self._dependent]

    def kept_nearby(self) -> Iterator[Span]:
        """Yield what keeps a nearby query to the same rows.

        Those are the conditions, the labels and types of what they test, and each hop or
        condition that leads from there to what is returned.
        """
        yield from self.conditions
        for element in self._query.find(Element):
            if _end(element) in self._tested and element.layout.all_names:
                yield element.layout.all_names
        for test in self._query.find(LabelTest):
            if test.uses & self._tested:
                yield test.span
        yield from (part.span for part in self._links.between(self._tested, self._returned))

    def is_kept_by(self, revised: "ParameterUse") -> bool:
        """Whether a revision has the same conditions but for names and arrows, on as much."""
        return self._outlines <= revised._outlines and revised._unselected <= self._unselected

    @cached_property
    def _bindings(self) -> Bindings:
        return Bindings(self._query)

    @cached_property
    def _tests(self) -> list[_Part]:
        """Map entries, dynamic labels, conjuncts and the tests within columns, at any depth."""
        parts: list[_Part] = []
        for element in self._query.find(Element):
            own = frozenset([_end(element)])
            parts += (_Part(entry.span, own | entry.value.uses) for entry in element.properties)
            if element.label_expression and element.layout.all_names:
                parts.append(_Part(element.layout.all_names, own | element.label_expression.uses))
        for where, _ in find_conditions(self._query, self._bindings):
            parts += (_Part(test.span, test.uses) for test in where.expression.split())
        for *_, last in self._query.branches:
            tests = (each for each in walk(last) if isinstance(each, Compare | Case | Iteration))
            for test in tests:
                if not any(part.span.holds(test.span) for part in parts):
                    parts.append(_Part(test.span, test.uses))
        return parts

    @cached_property
    def _definitions(self) -> list[_Part]:
        """What gives a variable a value, other than a pattern and the last RETURN."""
        parts, results = [], {branch[-1] for branch in self._query.branches}
        for clause in self._query.clauses:
            if isinstance(clause, Unwind):
                parts.append(_Part(clause.span, clause.uses | clause.binds, clause.binds))
            elif isinstance(clause, ProcedureCall):
                parts.append(_Part(clause.span, clause.uses | clause.binds))
            elif isinstance(clause, Projection) and clause not in results:
                for item in clause.items:
                    if item.span != item.expression.span:
                        name = frozenset([item.name])
                        parts.append(_Part(item.span, item.expression.uses | name, name))
        return parts

    @cached_property
    def _dependent(self) -> list[_Part]:
        query = self._query
        if not self._holds_parameter(Span(0, len(query.text))):
            return []
        # Whether an OPTIONAL MATCH or a subquery has found anything depends on its parameters too.
        derived: set[Hashable] = {
            name
            for clause in query.clauses
            if isinstance(clause, OptionalMatch | CallSubquery)
            and self._holds_parameter(clause.span)
            for name in clause.binds - self._bound_before(clause.span)
        }
        found = []
        for part in sorted([*self._tests, *self._definitions], key=lambda part: part.span):
            if self._holds_parameter(part.span) or part.ends & derived:
                found.append(part)
                derived |= part.defines
        return found

    @cached_property
    def _tested(self) -> frozenset[Hashable]:
        return frozenset[Hashable]().union(*(part.ends for part in self._dependent))

    @cached_property
    def _returned(self) -> set[Hashable]:
        """What the columns read. A star, as in `count(*)`, reads everything."""
        query = self._query
        if query.has_star or any(c.name == "count" and not c.uses for c in query.find(Call)):
            return {*map(_end, query.find(Element))}
        return {name for branch in query.branches for name in branch[-1].uses}

    @cached_property
    def _links(self) -> Links[_Part]:
        parts = [*self._tests, *self._definitions]
        for hop in self._bindings.hops:
            left, right = hop.nodes
            ends = {_end(left), _end(hop.relationship), _end(right), hop.path.variable} - {None}
            # With a bracket of each node, since a hop could be put in beside the relationship.
            parts.append(_Part(Span(left.span.end - 1, right.span.start + 1), frozenset(ends)))
        for group in self._query.find(PathGroup):
            elements = (each for each in walk(group) if isinstance(each, Element))
            parts.append(_Part(group.span, group.binds.union(map(_end, elements))))
        return Links({part: part.ends for part in parts})

    @cached_property
    def _unselected(self) -> int:
        """How many of the things that are returned no condition bears on."""
        return len(self._returned - self._links.reached_from(self._tested))

    @cached_property
    def _outlines(self) -> Counter[tuple[str, ...]]:
        """The tokens of each condition, less its labels, types, keys, their owners and arrows."""
        query, bindings = self._query, self._bindings
        names = [*find_names(query, bindings), *find_keys(query, bindings)]
        free = {name.span for name in names} | {n.subject.span for n in names if n.subject}
        for arrow in filter(None, (each.arrow for each in query.find(Relationship))):
            free.update(filter(None, [arrow.left_head, arrow.right_head]))
        return Counter(
            tuple(query[t.span] for t in tokens_in(query.tokens, span) if t.span not in free)
            for span in self.conditions
        )

    def _holds_parameter(self, span: Span) -> bool:
        return any(token.key == "$" for token in tokens_in(self._query.tokens, span))

    def _bound_before(self, span: Span) -> set[str]:
        earlier = (clause for clause in self._query.clauses if clause.span.end <= span.start)
        return {name for clause in earlier for name in clause.binds}


def _end(element: Element) -> Hashable:
    return element.variable or element.span
