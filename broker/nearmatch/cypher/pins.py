"""Parts of a query that no rewrite may change."""

from collections.abc import Iterable
from dataclasses import dataclass

from nearmatch.cypher.bindings import Bindings
from nearmatch.cypher.mentions import find_conditions
from nearmatch.cypher.pasting import mend
from nearmatch.cypher.pattern import Relationship
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind, Span, Token, tokenize, tokens_in
from nearmatch.errors import CypherSyntaxError


@dataclass(frozen=True)
class Pins:
    spans: tuple[Span, ...] = ()

    def allow(self, splices: Iterable[Splice]) -> bool:
        """Judge changes to the query as written by their text, so that no edit can go round."""
        return not any(splice.span.overlaps(pin) for splice in splices for pin in self.spans)


def find_text(query: Query, text: str) -> list[Span]:
    """Wherever these tokens stand in the query, whatever their spacing and quotes."""
    wanted = [_essence(token) for token in tokenize(apply(text, _mended(text)))[:-1]]
    tokens, width = query.tokens, len(wanted)
    found = [_essence(token) for token in tokens]
    starts = (i for i in range(len(found) - width) if wanted and found[i : i + width] == wanted)
    return [Span(tokens[i].start, tokens[i + width - 1].end) for i in starts]


def pin(query: Query, spans: Iterable[Span]) -> Pins:
    """Pin the whole of each filter or relationship that a span touches, and its variables.

    Without its variables a filter could stay in the text, and yet filter something else.
    """
    asked = list(spans)
    if not asked:
        return Pins()
    bindings = Bindings(query)
    elements = [element for binding in bindings.all for element in binding.occurrences]
    filters = [entry.span for element in elements for entry in element.properties]
    for where, _ in find_conditions(query, bindings):
        filters += (conjunct.span for conjunct in where.expression.split())
    pinned = asked + [part for part in filters if any(map(part.overlaps, asked))]
    touched = [element for element in elements if any(map(element.span.overlaps, pinned))]
    names = {element.variable for element in touched}
    names.update(t.value for part in pinned for t in tokens_in(query.tokens, part) if t.is_name)
    for element in elements:
        typed = element.layout.all_names
        if isinstance(element, Relationship) and typed and any(map(typed.overlaps, asked)):
            pinned.append(element.span)
        elif element.variable in names and element.layout.variable:
            pinned.append(element.layout.variable)
    return Pins(tuple(pinned))


def _mended(text: str) -> list[Splice]:
    try:
        return list(mend(text))
    except CypherSyntaxError:
        return []


def _essence(token: Token) -> tuple[bool, str]:
    is_string = token.kind is Kind.STRING
    return is_string, token.value[1:-1] if is_string else token.value
