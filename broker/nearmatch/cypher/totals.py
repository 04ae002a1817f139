"""Tell from the row of an ungrouped aggregate whether anything matched."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from nearmatch.cypher.syntax import Item, Match, Projection, Query, required_paths
from nearmatch.cypher.tokens import Token

_OVER_NOTHING: dict[str, Any] = {
    "COUNT": 0,
    "SUM": 0,
    "COLLECT": [],
    "MIN": None,
    "MAX": None,
    "AVG": None,
}


def shows_matches(query: Query, row: Sequence[Any]) -> bool | None:
    """Return None if the row cannot tell, as `sum(n.price)` cannot when it is 0."""
    *matches, result = query.branches[0]
    is_plain = len(query.branches) == 1 and all(isinstance(clause, Match) for clause in matches)
    if not (is_plain and isinstance(result, Projection) and not result.star):
        return None
    bound = {name for path in required_paths(query.branches[0]) for name in path.variables}
    for item, value in zip(result.items, row, strict=True):
        function, arguments = _call(query, item)
        if function in _OVER_NOTHING and value != _OVER_NOTHING[function]:
            return True
        counted = [token for token in arguments if token.key != "DISTINCT"]
        if function == "COUNT" and len(counted) == 1:
            [token] = counted
            if token.key == "*" or (token.is_name and token.value in bound):
                return False
    return None


def _call(query: Query, item: Item) -> tuple[str | None, list[Token]]:
    """The function and its arguments, if the column is one call and nothing more."""
    name, *rest = (
        token
        for token in query.tokens
        if item.expression.span.holds(token.span) and token.end > token.start
    )
    depths = list(accumulate((token.key == "(") - (token.key == ")") for token in rest))
    is_call = len(depths) > 1 and all(depths[:-1])
    return (name.key, rest[1:-1]) if is_call else (None, [])
