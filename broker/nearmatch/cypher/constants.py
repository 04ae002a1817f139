"""Read constants from a query, and write values into one."""

import math
from collections.abc import Mapping
from typing import Any, get_args

from nearmatch.cypher.expressions import Call, Expression, ListLiteral, Literal, Parameter, Property
from nearmatch.cypher.quoting import quote_string
from nearmatch_client.values import Temporal, TemporalKind


class NotConstantError(ValueError):
    """The value is not known before the query runs, or Cypher has no literal for it."""


def read_constant(expression: Expression, params: Mapping[str, Any]) -> Any:
    """Return the value of a literal, a parameter, a list of those, or a call like `date('…')`."""
    match expression.bare:
        case Literal(value):
            return value
        case ListLiteral(items):
            return [read_constant(item, params) for item in items]
        case Call(kind, [argument]) if kind in get_args(TemporalKind):
            if isinstance(text := read_constant(argument, params), str):
                return Temporal(kind, text)  # type: ignore[arg-type]
        case Parameter() | Property() as parameter:
            return _read_parameter(parameter, params)
    raise NotConstantError


def render(value: Any, mark: str = "'") -> str:
    """A literal for the value, with strings between two of `mark`."""
    match value:
        case str():
            return quote_string(value, mark)
        case bool():
            return str(value).lower()
        case int() | float() if math.isfinite(value):
            return repr(value).replace("e+", "e")
        case Temporal(kind, text):
            return f"{kind}({quote_string(text, mark)})"
        case list():
            return f"[{', '.join(render(item, mark) for item in value)}]"
    raise NotConstantError


def _read_parameter(expression: Expression, params: Mapping[str, Any]) -> Any:
    """Return the value of `$name`, or of `$filter.name` from the map `$filter`."""
    keys: list[str] = []
    while isinstance(expression, Property):
        keys.append(expression.key)
        expression = expression.subject
    if not isinstance(expression, Parameter):
        raise NotConstantError
    value: Any = params
    for key in (expression.name, *reversed(keys)):
        if not (isinstance(value, Mapping) and key in value):
            raise NotConstantError
        value = value[key]
    return value
