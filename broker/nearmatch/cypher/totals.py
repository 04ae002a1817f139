"""Tell from the row of an ungrouped aggregate whether anything matched."""

from collections.abc import Sequence
from typing import Any

from nearmatch.cypher.expressions import Call, Variable
from nearmatch.cypher.syntax import Match, Projection, Query, required_paths

_OVER_NOTHING: dict[str, Any] = {"count": 0, "sum": 0, "collect": []} | dict.fromkeys(
    ("min", "max", "avg")
)


def shows_matches(query: Query, row: Sequence[Any]) -> bool | None:
    """Return None if the row cannot tell, as `sum(n.price)` cannot when it is 0."""
    *matches, result = query.branches[0]
    is_plain = len(query.branches) == 1 and all(isinstance(clause, Match) for clause in matches)
    if not (is_plain and isinstance(result, Projection) and not result.star):
        return None
    bound = {name for path in required_paths(query.branches[0]) for name in path.variables}
    for item, value in zip(result.items, row, strict=True):
        match item.expression:
            case Call(name) if name in _OVER_NOTHING and value != _OVER_NOTHING[name]:
                return True
            case Call("count", []):
                return False
            case Call("count", [Variable(name)]) if name in bound:
                return False
    return None
