from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.parser.cursor import pair_brackets
from nearmatch.cypher.parser.keywords import words
from nearmatch.cypher.rendering import all_of, render_node
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span, Token
from nearmatch.rules.clauses import new_name
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_AFTER_SOURCE = words("WHERE GROUP ORDER LIMIT OFFSET HAVING ;")
_BEFORE = {"IN": ("COLLECT {", "}"), "EXISTS": ("{", "}")}
_AS_VALUE = ("COLLECT {", "}[0]")


@detects("foreign_clause", Stage.REFUSED)
def replace_select(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write a SELECT in Cypher, and a subquery in parentheses as a COLLECT.

    `(SELECT min(p.x) FROM Person p)` becomes `COLLECT { MATCH (p:Person) RETURN min(p.x) }[0]`.
    """
    query, tokens = analysed.query, analysed.query.tokens
    if tokens[query.body].key == "SELECT" and (
        own := _in_cypher(query, query.body, len(tokens) - 1)
    ):
        span = Span(tokens[query.body].start, tokens[-2].end)
        message = "This is SQL. Cypher begins with MATCH, and ends with RETURN."
        change = Change(span, "wrote the SELECT in Cypher", [Splice(*span, own)], Confidence.LIKELY)
        yield Diagnostic.of(message, change)
    for opener, closer in pair_brackets(tokens).items():
        first = tokens[opener + 1]
        if tokens[opener].key != "(" or first.key not in ("SELECT", "MATCH"):
            continue
        written = query.text[first.start : tokens[closer - 1].end]
        if own := written if first.key == "MATCH" else _in_cypher(query, opener + 1, closer):
            before, after = _BEFORE.get(tokens[opener - 1].key, _AS_VALUE)
            span = Span(tokens[opener].start, tokens[closer].end)
            message = "A subquery stands in braces, after COLLECT, COUNT or EXISTS."
            splice = Splice(*span, f"{before} {own} {after}")
            change = Change(span, "wrote the subquery in braces", [splice], Confidence.LIKELY)
            yield Diagnostic.of(message, change)


def _in_cypher(query: Query, first: int, after: int) -> str | None:
    """Translate the tokens of `SELECT columns FROM source …`. A JOIN is beyond this."""
    tokens, closers = query.tokens, pair_brackets(query.tokens)
    outer, index = [], first
    while index < after:
        outer.append(index)
        index = closers.get(index, index) + 1

    def find(keys: frozenset[str], start: int) -> int:
        found = (i for i in outer if i > start and tokens[i].key in keys)
        return next((i for i in found if tokens[i - 1].key != "."), after)

    def text(start: int, stop: int) -> str:
        return query.text[tokens[start].start : tokens[stop - 1].end] if start < stop else ""

    source = find(words("FROM"), first)
    where = find(_AFTER_SOURCE, source)
    rest = find(_AFTER_SOURCE - {"WHERE"}, source)
    match [token for token in tokens[source + 1 : where] if token.key != "AS"]:
        case [Token(key="("), *_]:
            pattern = text(source + 1, where)
        case [label] if label.is_name:
            variable = new_name(query, label.value[:1].lower())
            pattern = render_node(variable, all_of([label.value]))
        case [label, alias] if label.is_name and alias.is_name:
            pattern = render_node(alias.value, all_of([label.value]))
        case _:
            return None
    parts = f"MATCH {pattern}", text(where, rest), f"RETURN {text(first + 1, source)}"
    return " ".join(filter(None, [*parts, text(rest, after)]))
