"""Label expressions, such as `:(Person|Firm)&!Closed`."""

import re
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import accumulate

from nearmatch.cypher.tokens import Token

_SHAPE = re.compile(r"[!:(]*[n%]\)*([|&:][!:(]*[n%]\)*)*")


@dataclass(frozen=True)
class LabelExpression:
    text: str
    tokens: tuple[Token, ...]
    """Those after the colon."""
    uses: frozenset[str]
    """The variables that a dynamic label, `$(name)`, reads."""

    @property
    def is_dynamic(self) -> bool:
        return any(token.key == "$" for token in self.tokens)

    @property
    def negates(self) -> bool:
        return any(token.key == "!" for token in self.tokens)

    @property
    def is_well_formed(self) -> bool:
        """Only then may it be read. That of a dynamic one is for Neo4j to judge."""
        shape = "".join("n" if token.is_name else token.key[:1] or "?" for token in self.tokens)
        depths = list(accumulate((mark == "(") - (mark == ")") for mark in shape))
        return self.is_dynamic or bool(_SHAPE.fullmatch(shape) and min(depths) == depths[-1] == 0)

    def names(self) -> Iterator[tuple[Token, bool]]:
        """Yield each label or type in it, and whether it stands under a `!`."""
        negated, pending = [False], False
        for token in () if self.is_dynamic else self.tokens:
            if token.is_name:
                yield token, negated[-1] or pending
            elif token.key == "(":
                negated.append(negated[-1] or pending)
            elif token.key == ")":
                negated.pop()
            pending = token.key == "!"

    def admits(self, names: Collection[str]) -> bool:
        """Whether a node with these labels, or a relationship of this type, may satisfy it."""
        return self.is_dynamic or _any_of(deque(self.tokens), names)


def _any_of(tokens: deque[Token], names: Collection[str]) -> bool:
    holds = _all_of(tokens, names)
    while tokens and tokens[0].key == "|":
        tokens.popleft()
        holds |= _all_of(tokens, names)
    return holds


def _all_of(tokens: deque[Token], names: Collection[str]) -> bool:
    holds = _one(tokens, names)
    while tokens and tokens[0].key in ("&", ":"):
        tokens.popleft()
        holds &= _one(tokens, names)
    return holds


def _one(tokens: deque[Token], names: Collection[str]) -> bool:
    token = tokens.popleft()
    if token.key == "!":
        return not _one(tokens, names)
    if token.key == ":":
        return _one(tokens, names)
    if token.key == "(":
        holds = _any_of(tokens, names)
        tokens.popleft()
        return holds
    return bool(names) if token.key == "%" else token.value in names
