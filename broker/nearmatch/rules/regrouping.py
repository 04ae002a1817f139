"""Split a WITH or a RETURN in two, so that its groups can be filtered, sorted or computed with."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from nearmatch.cypher.expressions import Call, Expression, Iteration, Nested, Or, Property, Variable
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Item, Projection, Query
from nearmatch.rules.clauses import clause_after, gap, new_name


def regroup(
    query: Query,
    clause: Projection,
    having: Sequence[Expression] = (),
    keys: Sequence[Expression] = (),
) -> list[Splice]:
    """Compute a clause's columns in a WITH, and then filter and sort by them.

    `having` takes the place of its own WHERE. `keys` are those of its GROUP BY.
    """
    if clause.star:
        return []
    first, tail = _Columns(query), tail_of(query, clause)
    shown = {item: first.add(item.expression, _alias(item)) for item in _plain(clause)}
    for key in keys:
        first.add(key)
    columns = [shown.get(item) or _computed(item, first) for item in clause.items]
    conditions = [
        f"({first.restate(c)})" if isinstance(c, Or) and having[1:] else first.restate(c)
        for c in having
    ]
    sort_keys = [
        first.restate(key.expression) + query.text[key.expression.span.end : key.span.end]
        for key in (tail.order.keys if tail.order else ())
    ]
    where = [f"WHERE {' AND '.join(conditions)}"] if conditions else []
    order = [f"ORDER BY {', '.join(sort_keys)}"] if sort_keys else []
    last = [_clause("RETURN" if clause.returns else "WITH", columns, is_distinct=clause.distinct)]
    # DISTINCT drops what it does not return, so the rows are sorted before it.
    parts = [*order, *where, *last] if clause.distinct else [*where, *last, *order]
    parts += [query[tail.slice]] if tail.slice else []
    grouped = _clause("WITH", first.items, is_distinct=bool(keys) and not first.aggregates)
    text = gap(query).join([grouped, *parts])
    end = clause.unknown.span.start if clause.unknown else tail.span.end
    return [Splice(clause.span.start, end, f"{text} " if clause.unknown else text)]


def is_mixed(item: Item) -> bool:
    """Whether a column reads variables both within an aggregate and outside it."""
    return item.expression.aggregates and bool(read_outside_aggregates(item.expression))


def read_outside_aggregates(expression: Expression) -> frozenset[str]:
    if not expression.aggregates:
        return expression.uses
    if isinstance(expression, Call) and expression.is_aggregate:
        return frozenset()
    return frozenset[str]().union(
        *(
            read_outside_aggregates(operand).difference(expression.declared_for(operand))
            for operand in expression.operands
        )
    )


@dataclass
class _Columns:
    """The columns of the new WITH."""

    query: Query
    names: dict[str, str] = field(default_factory=dict)
    """By the text of the expression that each one has."""
    aggregates: bool = False

    @property
    def items(self) -> list[str]:
        columns = ((text, quote_name(name)) for text, name in self.names.items())
        return [text if text == name else f"{text} AS {name}" for text, name in columns]

    def add(self, expression: Expression, alias: str | None = None) -> str:
        """Return a column for an expression, as Cypher that also has the alias."""
        if expression.text not in self.names:
            self.names[expression.text] = alias or self._name_for(expression)
            self.aggregates |= expression.aggregates
        name = self.names[expression.text]
        return quote_name(name) + (f" AS {quote_name(alias)}" if alias and alias != name else "")

    def restate(self, expression: Expression) -> str:
        """Write an expression in terms of the columns, and add any that it lacks."""
        is_aggregate = isinstance(expression, Call) and expression.is_aggregate
        if expression.text in self.names or is_aggregate:
            return self.add(expression)
        if not expression.aggregates:
            if expression.uses.issubset(self.names.values()):
                return expression.text
            if isinstance(expression, Property | Variable | Nested | Iteration):
                return self.add(expression)
        operands = (each for each in expression.operands if not expression.declared_for(each))
        splices = sorted(Splice(*each.span, self.restate(each)) for each in operands)
        return apply(self.query.text, splices, expression.span)

    def _name_for(self, expression: Expression) -> str:
        match expression.bare:
            case Variable(name):
                return name
            case Property(key=stem) | Call(stem):
                return new_name(self.query, stem, self._taken)
        return new_name(self.query, "value", self._taken)

    @property
    def _taken(self) -> set[str]:
        return {*self.names.values(), *filter(None, map(_alias, self.query.find(Item)))}


def _clause(keyword: str, columns: Sequence[str], *, is_distinct: bool) -> str:
    return f"{keyword} {'DISTINCT ' if is_distinct else ''}{', '.join(columns)}"


def _plain(clause: Projection) -> list[Item]:
    return [item for item in clause.items if not is_mixed(item)]


def _computed(item: Item, first: _Columns) -> str:
    return f"{first.restate(item.expression)} AS {quote_name(item.name)}"


def _alias(item: Item) -> str | None:
    return item.name if item.span != item.expression.span else None


def tail_of(query: Query, clause: Projection) -> Projection:
    """Return the clause, or the ORDER BY and LIMIT that a stray WHERE has parted from it."""
    after = clause_after(query, clause)
    is_parted = isinstance(after, Projection) and not (after.items or after.where or after.returns)
    has_own = clause.order or clause.slice or clause.unknown
    return after if isinstance(after, Projection) and is_parted and not has_own else clause
