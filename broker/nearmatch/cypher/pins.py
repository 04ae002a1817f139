"""Parts of a query that no rewrite may change."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from nearmatch.cypher.bindings import Bindings
from nearmatch.cypher.expressions import Variable
from nearmatch.cypher.input.pasting import mend
from nearmatch.cypher.mentions import find_conditions, origin_of_value
from nearmatch.cypher.pattern import Relationship
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind, Span, Token, tokenize
from nearmatch.runtime.errors import CypherSyntaxError, TooLargeError

MAX_PLACES = 1000


@dataclass(frozen=True)
class Pins:
    spans: tuple[Span, ...] = ()
    parts: tuple[Span, ...] = ()
    """Those of the spans that were asked for, with the filters that they touch."""
    exempt: frozenset[Splice] = frozenset()
    """The changes that may be made all the same."""

    def allow(self, splices: Iterable[Splice]) -> bool:
        """Judge changes to the query as written by their text, so that no edit can go round."""
        changed = [splice.span for splice in splices if splice not in self.exempt]
        return not any(span.overlaps(pin) for span in changed for pin in self.spans)


class Finder:
    """Finds a text's tokens in a query, whatever their spacing and quotes."""

    def __init__(self, query: Query) -> None:
        self._tokens = query.tokens
        self._letters: dict[tuple[bool, str], str] = {}

    def find(self, text: str) -> Iterator[Span]:
        wanted, start = self._spell(tokenize(apply(text, _mended(text)))), -1
        while wanted and (start := self._spelt.find(wanted, start + 1)) >= 0:
            yield Span(self._tokens[start].start, self._tokens[start + len(wanted) - 1].end)

    @cached_property
    def _spelt(self) -> str:
        return self._spell(self._tokens)

    def _spell(self, tokens: Sequence[Token]) -> str:
        """With a letter for each token, so that the search is one of strings."""
        letters = self._letters
        return "".join(letters.setdefault(_essence(t), chr(len(letters))) for t in tokens[:-1])


def within_limit(spans: Iterable[Span]) -> list[Span]:
    asked = list(islice(spans, MAX_PLACES + 1))
    if len(asked) > MAX_PLACES:
        raise TooLargeError(f"The pins match over {MAX_PLACES:,} places in the query.")
    return asked


def pin(query: Query, spans: Iterable[Span]) -> Pins:
    """Pin the whole of each filter or relationship that a span touches, and its variables.

    Without its variables a filter could stay in the text, and yet filter something else.
    The same holds for a constant that reaches it through a variable.
    """
    if not (asked := _joined(spans)):
        return Pins()
    bindings = Bindings(query)
    elements = [element for binding in bindings.all for element in binding.occurrences]
    filters = [entry.span for element in elements for entry in element.properties]
    for where, _ in find_conditions(query, bindings):
        filters += (conjunct.span for conjunct in where.expression.split())
    parts = *asked, *(part for part in filters if any(map(part.overlaps, asked)))
    pinned = list(parts)
    touched = [element for element in elements if any(map(element.span.overlaps, pinned))]
    names = {element.variable for element in touched}
    read = [v for v in query.find(Variable) if any(map(v.span.overlaps, pinned))]
    names.update(variable.name for variable in read)
    origins = (origin_of_value(variable, bindings).expression for variable in read)
    pinned += (origin.span for origin in origins if not origin.uses)
    for element in elements:
        typed = element.layout.all_names
        if isinstance(element, Relationship) and typed and any(map(typed.overlaps, asked)):
            pinned.append(element.span)
        elif element.variable in names and element.layout.variable:
            pinned.append(element.layout.variable)
    return Pins(tuple(pinned), parts)


def _joined(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.start < joined[-1].end:
            last = joined.pop()
            span = Span(last.start, max(last.end, span.end))
        joined.append(span)
    return joined


def _mended(text: str) -> list[Splice]:
    try:
        return list(mend(text))
    except CypherSyntaxError:
        return []


def _essence(token: Token) -> tuple[bool, str]:
    is_string = token.kind is Kind.STRING
    return is_string, token.value[1:-1] if is_string else token.value
