"""A position in a query's tokens, and what the parts of the parser share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypedDict

from nearmatch.cypher.expressions import Expression, Foreign
from nearmatch.cypher.functions import Functions
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.syntax import NestedQuery
from nearmatch.cypher.tokens import BRACKETS, CLOSERS, Kind, Span, Token


class Place(TypedDict):
    """The keywords that every expression takes."""

    span: Span
    source: str


class Cursor:
    """Nothing here raises. What is missing or not understood is noted in `unread`."""

    def __init__(
        self,
        text: str,
        tokens: Sequence[Token],
        functions: Functions,
        polarities: dict[int, Polarity] | None = None,
    ) -> None:
        self.text = text
        self.tokens = tokens
        self.functions = functions
        self.index = 0
        self.polarity = Polarity.REQUIRED
        self.is_nested = False
        self.polarities = polarities or {}
        """That of each nested part which is not required, by where the part starts."""
        self.bars: set[int] = set()
        """The index of each `|` that leads a comprehension's result, and so joins no labels."""
        self.nested: list[NestedQuery] = []
        self.unread: list[Span] = []
        self.foreign: dict[Span, Foreign] = {}
        """Each foreign form, by its mark."""
        self._closers = pair_brackets(tokens)

    @contextmanager
    def within(self, polarity: Polarity) -> Iterator[None]:
        """Read a part that is nested in another."""
        outer = self.polarity, self.is_nested
        self.polarity, self.is_nested = max(self.polarity, polarity), True
        try:
            yield
        finally:
            self.polarity, self.is_nested = outer

    def polarity_here(self) -> Polarity:
        """Return that of the nested part which starts here, as far as it is known yet."""
        return self.polarities.get(self.start, Polarity.REQUIRED)

    def peek(self, ahead: int = 0) -> Token:
        try:
            return self.tokens[self.index + ahead]
        except IndexError:
            return self.tokens[-1]

    @property
    def key(self) -> str:
        return self.tokens[self.index].key

    @property
    def start(self) -> int:
        """Where the next token starts."""
        return self.tokens[self.index].start

    @property
    def behind(self) -> int:
        """Where the last token taken ends."""
        return self.tokens[self.index - 1].end if self.index else 0

    @property
    def at_end(self) -> bool:
        return self.tokens[self.index].kind is Kind.END

    def at(self, first: str, *rest: str) -> bool:
        """Whether the next tokens are these, in this order."""
        if self.tokens[self.index].key != first:
            return False
        return not rest or all(self.peek(n).key == key for n, key in enumerate(rest, 1))

    def accept(self, *keys: str) -> bool:
        """Move past the next tokens if they are these."""
        if found := self.at(*keys):
            self.index += len(keys)
        return found

    def accept_any(self, *keys: str) -> bool:
        """Move past the next token if it is one of these."""
        if found := self.key in keys:
            self.index += 1
        return found

    def expect(self, key: str) -> None:
        if not self.accept(key):
            self.note_missing()

    def take(self) -> Token:
        token = self.tokens[self.index]
        if token.kind is not Kind.END:
            self.index += 1
        return token

    def take_span(self, length: int) -> Span:
        """Move past some tokens, and return where they stand."""
        start = self.start
        self.index += length
        return self.since(start)

    def take_name(self) -> Token:
        """Return the next token if it is a name, and otherwise an empty name."""
        if self.peek().is_name:
            return self.take()
        return Token(Kind.WORD, "", "", *self.note_missing())

    def past_brackets(self, ahead: int = 0) -> int:
        """Return how far ahead the next token is, after a token or all that it encloses."""
        index = self.index + ahead
        return self._closers.get(index, index) + 1 - self.index

    def skip(self) -> None:
        """Move past one token or, from an opening bracket, past the one that closes it."""
        if not self.at_end:
            self.index += self.past_brackets()

    def open(self) -> int | None:
        """Move past an opening bracket. Return the index of its closer, if it has one."""
        closer = self._closers.get(self.index)
        self.index += 1
        return closer

    def close(self, closer: int | None) -> None:
        """Move past the closer that `open` returned, noting anything that stands before it."""
        if closer is None:
            self.note_missing()
            return
        if self.index < closer:
            self.unread.append(Span(self.start, self.tokens[closer - 1].end))
        self.index = max(self.index, closer + 1)

    def note_missing(self) -> Span:
        self.unread.append(gap := Span(self.behind, self.behind))
        return gap

    def note_foreign(
        self,
        form: str,
        found: Sequence[Expression],
        mark: Span,
        span: Span,
        *,
        is_operation: bool = True,
    ) -> Foreign:
        """Return a foreign form's node. A lookalike is met at each precedence, and kept once."""
        node = Foreign(tuple(found), form, mark, is_operation, span=span, source=self.text)
        self.foreign.setdefault(mark, node)
        return node

    def since(self, start: int) -> Span:
        """Return the span from `start` to the last token taken, or an empty one if none was."""
        behind = self.behind
        return Span(min(start, behind), behind)

    def place(self, start: int) -> Place:
        return {"span": self.since(start), "source": self.text}


def pair_brackets(tokens: Sequence[Token]) -> dict[int, int]:
    """Map the index of each opening bracket to its closer's. One that is left open has none."""
    pairs: dict[int, int] = {}
    awaited: list[str] = []
    opened: list[int] = []
    for index, token in enumerate(tokens):
        if token.key in BRACKETS:
            awaited.append(BRACKETS[token.key])
            opened.append(index)
        elif token.key in CLOSERS and token.key in awaited:
            while awaited.pop() != token.key:
                opened.pop()
            pairs[opened.pop()] = index
    return pairs
