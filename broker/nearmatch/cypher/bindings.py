"""Work out which node or relationship each name stands for, at each place in a query."""

from dataclasses import dataclass, field

from nearmatch.cypher.pattern import Node, Path, Polarity, Relationship
from nearmatch.cypher.syntax import Branch, Match, OpaqueClause, Projection, Query
from nearmatch.cypher.tokens import Span


@dataclass(eq=False)
class Binding:
    """One node or relationship of a match, with every occurrence of its variable if it has one."""

    is_node: bool
    polarity: Polarity
    outer: "Binding | None" = None
    """The same variable outside an optional or negated part, on which that part has no bearing."""
    occurrences: list[Node | Relationship] = field(default_factory=list)
    hops: list["Hop"] = field(default_factory=list)

    @property
    def elements(self) -> list[Node | Relationship]:
        """Every occurrence that constrains it."""
        return (self.outer.elements if self.outer else []) + self.occurrences

    @property
    def all_hops(self) -> list["Hop"]:
        return (self.outer.all_hops if self.outer else []) + self.hops

    @property
    def variable(self) -> str | None:
        return self.elements[0].variable

    @property
    def root(self) -> "Binding":
        return self.outer.root if self.outer else self


@dataclass(frozen=True, eq=False)
class Hop:
    """A relationship of a path, between its two nodes."""

    path: Path
    index: int
    """The relationship's, among the path's elements."""
    left: Binding
    link: Binding
    right: Binding

    @property
    def relationship(self) -> Relationship:
        return self.path.relationships[self.index // 2]

    @property
    def nodes(self) -> tuple[Node, Node]:
        left, right = self.path.nodes[self.index // 2 : self.index // 2 + 2]
        return left, right

    @property
    def polarity(self) -> Polarity:
        return self.path.polarity


Scope = dict[str, Binding]


class Bindings:
    def __init__(self, query: Query) -> None:
        self.all: list[Binding] = []
        self.hops: list[Hop] = []
        self._of: dict[Span, Binding] = {}
        self._scopes: list[tuple[Span, Scope]] = []
        for branch in query.branches:
            self._enter_branch(branch, {})
        for part in query.nested:
            self._enter_fixed(part, dict(self._scope_at(part.span)))

    def of(self, element: Node | Relationship) -> Binding:
        return self._of[element.span]

    def named(self, name: str, place: Span) -> Binding | None:
        """None if the name is out of scope there, or stands for some other kind of value."""
        return self._scope_at(place).get(name)

    def _scope_at(self, place: Span) -> Scope:
        # Inner parts are entered after the parts that hold them.
        return next((scope for span, scope in reversed(self._scopes) if span.holds(place)), {})

    def _enter_branch(self, branch: Branch, scope: Scope) -> Scope:
        for clause in branch:
            scope = dict(scope)
            self._scopes.append((clause.span, scope))
            if isinstance(clause, Match):
                for path in clause.paths:
                    self._enter_path(path, scope)
                for part in clause.fixed_paths:
                    self._enter_fixed(part, scope)
            elif isinstance(clause, Projection):
                scope = self._project(clause, scope)
            else:
                self._enter_fixed(clause, scope)
        return scope

    def _enter_fixed(self, part: OpaqueClause, scope: Scope) -> None:
        for branch in part.inner:
            visible = {
                name: scope[name] for name in sorted((part.uses | part.binds) & scope.keys())
            }
            if part.polarity is not Polarity.REQUIRED:
                visible = {
                    name: self._add(b.is_node, part.polarity, b) for name, b in visible.items()
                }
            inner = self._enter_branch(branch, visible)
            if len(part.inner) == 1:
                scope |= {name: inner[name] for name in part.binds & inner.keys() - scope.keys()}

    def _project(self, clause: Projection, scope: Scope) -> Scope:
        names = {item.name for item in clause.items}
        earlier = {name: binding for name, binding in scope.items() if name not in names}
        passed = {
            item.name: scope[source]
            for item in clause.items
            if (source := item.expression.text.strip("`")) in scope
        }
        self._scopes.append((Span(clause.columns.end, clause.span.end), earlier | passed))
        return (earlier if clause.star else {}) | passed

    def _enter_path(self, path: Path, scope: Scope) -> None:
        bound = []
        for element in path.elements:
            is_node = isinstance(element, Node)
            binding = scope.get(element.variable or "")
            if binding is None or binding.is_node != is_node:
                binding = self._add(is_node, path.polarity)
            if element.variable:
                scope[element.variable] = binding
            binding.occurrences.append(element)
            self._of[element.span] = binding
            bound.append(binding)
        for index in range(1, len(bound), 2):
            hop = Hop(path, index, *bound[index - 1 : index + 2])
            self.hops.append(hop)
            for binding in dict.fromkeys(bound[index - 1 : index + 2]):
                binding.hops.append(hop)

    def _add(self, is_node: bool, polarity: Polarity, outer: Binding | None = None) -> Binding:
        self.all.append(Binding(is_node, polarity, outer))
        return self.all[-1]
