"""Read constants from a query, and write values into one."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from nearmatch.cypher.quoting import quote_string
from nearmatch.cypher.tokens import Kind, Token
from nearmatch_client.values import Temporal, TemporalKind

_WORDS = {"TRUE": True, "FALSE": False, "NULL": None}
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "\\": "\\", "'": "'", '"': '"'}


class NotConstantError(ValueError):
    """The value is not known before the query runs, or Cypher has no literal for it."""


def read_constant(tokens: Sequence[Token], params: Mapping[str, Any]) -> Any:
    """The value of a literal, a parameter, a list of those, or a call such as `date('…')`."""
    keys = [token.key for token in tokens]
    match tokens:
        case [token] if token.kind is Kind.STRING:
            return _unescape(token.value[1:-1])
        case [token] if token.key in _WORDS:
            return _WORDS[token.key]
        case [_, name, *rest] if keys[0] == "$" and name.value in params:
            return _follow(params[name.value], rest)
        case [_, *inner, _] if keys[0] == "[" and keys[-1] == "]":
            return [read_constant(item, params) for item in _items(inner)]
        case [name, _, *inner, _] if name.key.lower() in get_args(TemporalKind) and keys[1] == "(":
            if isinstance(text := read_constant(inner, params), str):
                return Temporal(name.key.lower(), text)  # type: ignore[arg-type]
    return _number(tokens)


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


def _number(tokens: Sequence[Token]) -> int | float:
    text = "".join(token.value for token in tokens)
    if any(token.kind is Kind.NUMBER for token in tokens):
        for read in (lambda digits: int(digits, 0), float):
            try:
                return read(text)
            except ValueError:
                continue
    raise NotConstantError


def _follow(value: Any, tokens: Sequence[Token]) -> Any:
    """Take `$filter.name` into the map `$filter`."""
    match tokens:
        case []:
            return value
        case [dot, key, *rest] if dot.key == "." and isinstance(value, dict) and key.value in value:
            return _follow(value[key.value], rest)
    raise NotConstantError


def _items(tokens: Sequence[Token]) -> list[list[Token]]:
    items: list[list[Token]] = [[]] if tokens else []
    for token in tokens:
        if token.key == ",":
            items.append([])
        else:
            items[-1].append(token)
    return items


def _unescape(text: str) -> str:
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[0]), text, flags=re.DOTALL)
