"""Tell how the work of a query's loops grows. Neo4j cannot be stopped in the midst of one."""

from collections.abc import Callable

from nearmatch.cypher.expressions import (
    Arithmetic,
    Call,
    Compare,
    Expression,
    Iteration,
    ListLiteral,
    PatternComprehension,
    Property,
    Subquery,
    Variable,
)
from nearmatch.cypher.syntax import Item, Query, Unwind, expressions_of

_COUNTING = ("count", "length", "size")
_DEPTH_OF_A_COPY = 3
"""A `reduce` that makes k copies of its accumulator counts as 3k loops. That overrates it for as
few items as are let into so many loops: 2**10 is below 10**6."""


def loop_depth(query: Query) -> int:
    """Return the power of an intake's size to which the work on its result may grow.

    It is 2 for `[x IN xs | [y IN xs | x - y]]`, if `xs` was collected from the matches.
    """

    def grows(expression: Expression, grown: set[str]) -> bool:
        is_built = expression.aggregates or any(map(builds_list, expression.parts()))
        return is_built or not grown.isdisjoint(expression.uses)

    def depth(expression: Expression) -> int:
        match expression:
            case Iteration(items=items):
                bodies = (each for each in expression.operands if each is not items)
                own = _depth_of_one(expression) if grows(items, grown) else 0
                return max(depth(items), own + max(map(depth, bodies), default=0))
            case Compare([item, items], ["IN"]):
                return max(depth(item), depth(items), grows(items, grown))
        return max(map(depth, expression.operands), default=0)

    grown = _names_of(query, grows)
    lists = (clause.expressions for clause in query.find(Unwind))
    unwound = sum(any(grows(each, grown) for each in expressions) for expressions in lists)
    depths = (depth(each) for clause in query.clauses for each in expressions_of(clause))
    return max(unwound + max(depths, default=0), 1)


def counts_to_a_stored_number(query: Query) -> bool:
    """Whether a loop is as long as a stored value says, which no count of matches can tell."""

    def is_stored(expression: Expression, stored: set[str]) -> bool:
        match expression:
            case Call(name) if name in _COUNTING:
                return False
            case Property():
                return True
            case Variable(name):
                return name in stored
        return any(is_stored(operand, stored) for operand in expression.operands)

    ranges = [call for call in query.find(Call) if call.name == "range" and call.uses]
    if not (ranges and any(query.find(Iteration))):
        return False
    stored = _names_of(query, is_stored, with_items=True)
    return any(is_stored(call, stored) for call in ranges)


def builds_list(expression: Expression) -> bool:
    is_collect = isinstance(expression, Subquery) and expression.keyword == "COLLECT"
    return is_collect or isinstance(expression, PatternComprehension)


def _names_of(
    query: Query, test: Callable[[Expression, set[str]], bool], *, with_items: bool = False
) -> set[str]:
    """Return the variables whose value passes a test, given the earlier ones that do.

    `with_items` takes in those that stand for an item of such a value.
    """
    declared = [(item.expression, {item.name}) for item in query.find(Item)]
    if with_items:
        declared += ((loop.items, {loop.variable}) for loop in query.find(Iteration))
        declared += ((each.expressions[0], set(each.binds)) for each in query.find(Unwind))
    names: set[str] = set()
    for value, own in sorted(declared, key=lambda pair: pair[0].span.end):
        if test(value, names):
            names |= own
    return names


def _depth_of_one(loop: Iteration) -> int:
    copies = _copies(loop.projection, loop.accumulator) if loop.projection else 0
    return 1 if copies < 2 else _DEPTH_OF_A_COPY * copies


def _copies(expression: Expression, name: str | None) -> int:
    """Return how many times a value may hold the list or the text that a variable has."""
    if name not in expression.uses:
        return 0
    match expression.bare:
        case Variable():
            return 1
        case Arithmetic(operators=operators) if not {"+", "||"}.issuperset(operators):
            return 0
        case Compare() | Call("size" | "head" | "last"):
            return 0
        case Iteration(projection=Expression() as body) if name in body.uses:
            return 2
        case Arithmetic() | ListLiteral() | Call("replace") as whole:
            return sum(_copies(operand, name) for operand in whole.operands)
    return max((_copies(operand, name) for operand in expression.bare.operands), default=0)
