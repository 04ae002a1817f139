"""A position in a query's tokens, shared by the parts of the parser."""

from collections.abc import Iterator
from contextlib import contextmanager

from nearmatch.cypher.functions import Functions
from nearmatch.cypher.pattern import Expression, Polarity
from nearmatch.cypher.tokens import TEMPLATE_END, TEMPLATE_START, Kind, Span, Token

OPENERS = frozenset([*"([{", TEMPLATE_START])
CLOSERS = frozenset([*")]}", TEMPLATE_END])


class UnexpectedTokenError(Exception):
    """The parser does not know what stands here. Whether it is valid is for Neo4j to say."""

    def __init__(self, index: int) -> None:
        self.index = index


class Cursor:
    def __init__(self, text: str, tokens: list[Token], functions: Functions) -> None:
        self.text = text
        self.tokens = tokens
        self.functions = functions
        self.index = 0
        self.polarity = Polarity.REQUIRED
        self.rigid = False
        self.leaves: list[tuple[Expression, Polarity]] = []
        """The expressions that were passed over, in which paths and subqueries may yet stand."""

    @contextmanager
    def within(self, polarity: Polarity) -> Iterator[None]:
        """Read a part that is nested in another."""
        outer = self.polarity, self.rigid
        self.polarity, self.rigid = max(self.polarity, polarity), True
        try:
            yield
        finally:
            self.polarity, self.rigid = outer

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)]

    def at(self, *keys: str) -> bool:
        """Whether the next tokens are these, in this order."""
        if self.peek().key != keys[0]:
            return False
        return len(keys) == 1 or all(self.peek(n).key == key for n, key in enumerate(keys))

    def accept(self, *keys: str) -> bool:
        """Move past the next tokens if they are these."""
        if found := self.at(*keys):
            self.index += len(keys)
        return found

    def expect(self, key: str) -> None:
        if not self.accept(key):
            raise self.unexpected()

    def take(self) -> Token:
        token = self.peek()
        if token.kind is Kind.END:
            raise self.unexpected()
        self.index += 1
        return token

    def take_name(self) -> Token:
        if not self.peek().is_name:
            raise self.unexpected()
        return self.take()

    def skip(self) -> None:
        """Move past one token or, from an opening bracket, past the one that closes it."""
        depth = 0
        while True:
            key = self.take().key
            depth += (key in OPENERS) - (key in CLOSERS)
            if depth <= 0:
                return

    @property
    def behind(self) -> int:
        """Where the last token taken ends."""
        return self.tokens[self.index - 1].end if self.index else 0

    def since(self, start: int) -> Span:
        return Span(start, self.behind)

    def unexpected(self) -> UnexpectedTokenError:
        return UnexpectedTokenError(self.index)
