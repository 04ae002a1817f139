"""Work out what each variable stands for, at each place in a query.

One pass gives every expression its scope. From that, `source` follows a value back through WITH,
LET, UNWIND, comprehensions and subqueries to where it came from.
"""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

from nearmatch.cypher.expressions import (
    Call,
    Expression,
    Iteration,
    ListLiteral,
    Literal,
    Nested,
    PatternComprehension,
    Slice,
    Subquery,
    Subscript,
    Variable,
)
from nearmatch.cypher.holes import is_unknown
from nearmatch.cypher.pattern import Node, Path, Polarity, Relationship
from nearmatch.cypher.syntax import (
    Branch,
    CallSubquery,
    Clause,
    Match,
    OpaqueClause,
    Projection,
    Query,
    Unwind,
    expressions_of,
)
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
    def is_list(self) -> bool:
        """Whether it is a variable-length relationship, whose variable holds a list."""
        return any(isinstance(e, Relationship) and e.interval for e in self.elements)

    @property
    def may_be_empty(self) -> bool:
        """Whether it is a hop that matches with no relationship at all, as `*0..` does."""
        link = self.elements[0]
        return isinstance(link, Relationship) and bool(link.interval and link.interval.low == 0)

    @property
    def is_unknown(self) -> bool:
        """Whether a program fills in its variable, a label or its type."""
        return any(is_unknown(name) for each in self.elements for name in _names_of(each))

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


@dataclass(frozen=True)
class ItemOf:
    """What an UNWIND or a comprehension binds: each item of a list in turn."""

    items: Expression


Meaning = Binding | Path | Expression | ItemOf | None
"""What a variable stands for. None if that is unknown, as for a procedure's result."""
Scope = dict[str, Meaning]


class Bindings:
    def __init__(self, query: Query) -> None:
        self.all: list[Binding] = []
        self.hops: list[Hop] = []
        self._of: dict[Span, Binding] = {}
        self._after: dict[Clause, Scope] = {}
        self._scopes: dict[Expression, Scope] = {}
        self._grouped_by: dict[Expression, list[Expression]] = {}
        self._waiting: deque[tuple[Expression, Scope]] = deque()
        for branch in query.branches:
            self._enter_branch(branch, {})
        # Expressions come last, since a filter may read a variable that its MATCH binds later.
        while self._waiting:
            self._enter_expression(*self._waiting.popleft())

    def of(self, element: Node | Relationship) -> Binding:
        return self._of[element.span]

    def scope(self, expression: Expression) -> Mapping[str, Meaning]:
        """Return the variables that an expression can read."""
        return self._scopes.get(expression, {})

    def after(self, clause: Clause) -> Mapping[str, Meaning]:
        """Return the variables that the next clause can read."""
        return self._after[clause]

    def elements_read(self, expression: Expression) -> set[Binding] | None:
        """Return the nodes and relationships that a value is computed from, through any WITH.

        An earlier aggregate is a value of what it is grouped by. Return None if the value also
        depends on anything else that differs between rows.
        """
        found: set[Binding] = set()
        waiting, seen = [expression], {expression}
        while waiting:
            value = waiting.pop()
            scope = self.scope(value)
            for meaning in (scope[name] for name in value.uses if name in scope):
                if isinstance(meaning, Binding):
                    found.add(meaning.root)
                elif not isinstance(meaning, Expression):
                    return None
                elif meaning not in seen:
                    seen.add(meaning)
                    waiting += self._grouped_by.get(meaning, [meaning])
        return found

    def named(self, expression: Expression) -> Binding | None:
        """Return the node or relationship of which this expression is the variable, if any."""
        meaning = self.meaning(expression) if isinstance(expression, Variable) else None
        return meaning if isinstance(meaning, Binding) else None

    def meaning(self, variable: Variable) -> Meaning:
        return self.scope(variable).get(variable.name)

    def source(self, expression: Expression) -> Binding | Path | Expression | None:
        """Follow a value back to the element or path that it is, or to what computed it.

        In `WITH collect(p) AS ps UNWIND ps AS q`, the source of `q` is the node `p`.
        """
        found: Meaning = expression
        depth = 0  # How many lists deep within `found` the value lies.
        while isinstance(found, Expression | ItemOf):
            if not (step := self._step_back(found, is_list=depth > 0)):
                return found if isinstance(found, Expression) and not depth else None
            found, depth = step[0], depth + step[1]
        is_item_of_walk = depth == 1 and isinstance(found, Binding) and found.is_list
        return found if depth == 0 or is_item_of_walk else None

    def _step_back(
        self, value: Expression | ItemOf, *, is_list: bool
    ) -> tuple[Meaning, int] | None:
        """Return what a value is taken from, and how many lists deeper within that it lies."""
        match value.bare if isinstance(value, Expression) else value:
            case Variable() as variable:
                return self.meaning(variable), 0
            case ItemOf(items) | Call("head" | "last", [items]) | Subscript(items, Literal(int())):
                return items, 1
            case _ if not is_list:
                return None
            case Slice(items) | Call("tail" | "reverse", [items]):
                return items, 0
            case Iteration(function="", items=items, projection=None):
                return items, 0
            case (
                Call("collect" | "collect_list", [item])
                | ListLiteral([item])
                | Iteration(function="", projection=Expression() as item)
                | PatternComprehension(projection=item)
            ):
                return item, -1
            case Subquery(OpaqueClause(inner=[[*_, Projection(items=[column])]]), "COLLECT"):
                return column.expression, -1
        return None

    def _enter_branch(self, branch: Branch, scope: Scope) -> Scope:
        for clause in branch:
            if clause not in self._after:  # Branches may share their first clauses.
                self._after[clause] = self._enter_clause(clause, dict(scope))
            scope = self._after[clause]
        return scope

    def _enter_clause(self, clause: Clause, scope: Scope) -> Scope:
        """Return the scope after a clause. The one that it is given is its own to change."""
        if isinstance(clause, Projection):
            return self._enter_projection(clause, scope)
        if isinstance(clause, Match):
            for path in clause.paths:
                self._enter_path(path, scope)
            for group in clause.fixed_paths:
                scope |= self._enter_part(group, scope)
        elif isinstance(clause, Unwind):
            self._waiting.append((clause.expressions[0], scope))
            return scope | dict.fromkeys(clause.binds, ItemOf(clause.expressions[0]))
        elif clause.keeps_scope:
            scope |= self._enter_part(clause, scope)
        else:
            return self._enter_part(clause, scope)
        self._waiting += ((expression, scope) for expression in expressions_of(clause))
        return scope

    def _enter_projection(self, clause: Projection, before: Scope) -> Scope:
        columns: Scope = {}
        keys = [item.expression for item in clause.items if not item.expression.aggregates]
        for item in clause.items:
            value = item.expression.bare
            if value.aggregates:
                self._grouped_by[value] = keys
            columns[item.name] = before.get(value.name) if isinstance(value, Variable) else value
        # ORDER BY and WHERE see the new columns, and the earlier variables that those do not hide.
        both = before | columns
        for expression in expressions_of(clause):
            self._waiting.append(
                (expression, before if clause.columns.holds(expression.span) else both)
            )
        return both if clause.keeps_scope else columns

    def _enter_part(self, part: OpaqueClause, outer: Scope) -> Scope:
        """Enter the clauses within a part. Return the variables that it binds."""
        ends = [self._enter_branch(branch, self._visible(part, outer)) for branch in part.inner]
        known = ends[0] if len(ends) == 1 else {}
        names = part.binds - outer.keys() if part.keeps_scope else part.binds
        return {name: known.get(name) for name in names}

    def _visible(self, part: OpaqueClause, outer: Scope) -> Scope:
        """What a part that is not required asks of an outer variable holds only within it."""
        is_closed = isinstance(part, CallSubquery)  # It sees only what it imports.
        visible = {name: outer[name] for name in outer if not is_closed or name in part.uses}
        for name in (
            sorted(part.uses | part.binds) if part.polarity is not Polarity.REQUIRED else ()
        ):
            if isinstance(binding := visible.get(name), Binding):
                visible[name] = self._add(binding.is_node, part.polarity, binding)
        return visible

    def _enter_expression(self, root: Expression, scope: Scope) -> None:
        waiting = [(root, scope)]
        while waiting:
            expression, scope = waiting.pop()
            self._scopes[expression] = inner = scope
            if isinstance(expression, Nested):
                for branch in (part := expression.query).inner:
                    inner = self._enter_branch(branch, self._visible(part, scope))
            for operand in reversed(expression.operands):
                if isinstance(expression, Iteration) and (
                    names := expression.declared_for(operand)
                ):
                    local = dict.fromkeys(names) | {expression.variable: ItemOf(expression.items)}
                    waiting.append((operand, scope | local))
                else:
                    waiting.append((operand, inner))

    def _enter_path(self, path: Path, scope: Scope) -> None:
        bound = []
        for element in path.elements:
            is_node = isinstance(element, Node)
            binding = scope.get(element.variable or "")
            if not isinstance(binding, Binding) or binding.is_node != is_node:
                binding = self._add(is_node, path.polarity)
            if element.variable:
                scope[element.variable] = binding
            binding.occurrences.append(element)
            self._of[element.span] = binding
            bound.append(binding)
        if path.variable:
            scope[path.variable] = path
        for index in range(1, len(bound), 2):
            hop = Hop(path, index, *bound[index - 1 : index + 2])
            self.hops.append(hop)
            for binding in dict.fromkeys(bound[index - 1 : index + 2]):
                binding.hops.append(hop)

    def _add(self, is_node: bool, polarity: Polarity, outer: Binding | None = None) -> Binding:
        self.all.append(Binding(is_node, polarity, outer))
        return self.all[-1]


def _names_of(element: Node | Relationship) -> list[str | None]:
    expression = element.label_expression
    others = (label.name for label, _ in expression.names()) if expression else ()
    own = element.labels if isinstance(element, Node) else element.types
    return [element.variable, *own, *others]
