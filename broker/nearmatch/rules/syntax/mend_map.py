from collections.abc import Iterator, Sequence

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.parser.cursor import pair_brackets
from nearmatch.cypher.parser.keywords import words
from nearmatch.cypher.pattern import Element, Node
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, cut_items
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span, Token, tokens_in
from nearmatch.rules.clauses import named
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.splicing import add_inline

_TESTS = words("< > ! CONTAINS STARTS ENDS IN IS NOT =")


@detects("punctuation", Stage.REFUSED)
def mend_map(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Mend a map: `{name = 'Ann'}` becomes `{name: 'Ann'}`, and `{born: > 1960}` a WHERE."""
    query = analysed.query
    for element in query.find(Element):
        entries = _entries(query, element.layout.map) if element.layout.map else []
        for index, entry in enumerate(entries):
            span = Span(entry[0].start, entry[-1].end)
            match entry:
                case [key, Token(key="=") as sign, value, *_] if key.is_name and value.key != "~":
                    splice = Splice(key.end, sign.end, ":")
                    change = Change(span, "replaced = with :", [splice], Confidence.LIKELY)
                    yield Diagnostic.of("A map has a colon after a key.", change)
                case [key, Token(key=":"), first, *_] | [key, first, *_] if first.key in _TESTS:
                    test = query.text[first.start : span.end]
                    yield _as_condition(query, element, entries, index, f"{query[key.span]} {test}")


def _entries(query: Query, braces: Span) -> list[Sequence[Token]]:
    tokens = tokens_in(query.tokens, braces)[1:-1]
    closers, index, entries = pair_brackets(tokens), 0, [list[Token]()]
    while index < len(tokens):
        after = closers.get(index, index) + 1
        if tokens[index].key == ",":
            entries.append([])
        else:
            entries[-1] += tokens[index:after]
        index = after
    return [entry for entry in entries if entry]


def _as_condition(
    query: Query, element: Element, entries: Sequence[Sequence[Token]], index: int, test: str
) -> Diagnostic:
    assert element.layout.map
    spans = [Span(entry[0].start, entry[-1].end) for entry in entries]
    variable, naming = named(query, element, "n" if isinstance(element, Node) else "r")
    cut = cut_items(spans, [place != index for place in range(len(spans))], element.layout.map)
    condition = f"{quote_name(variable)}.{test}"
    splices = [*naming, *cut, *add_inline(element, condition)]
    message = "A map tests only for equality. Any other test stands in a WHERE."
    change = Change(spans[index], f"wrote WHERE {condition}", splices, Confidence.LIKELY)
    return Diagnostic.of(message, change)
