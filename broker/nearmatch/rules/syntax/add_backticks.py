from collections.abc import Iterator, Sequence
from itertools import pairwise

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.cypher.input.keywords import KEYWORDS
from nearmatch.cypher.quoting import quote_name, unquote_string
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind, Span, Token
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("missing_quotes", Stage.REFUSED)
def add_backticks(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Put a name in backticks, as `AS 'Full name'` and `:Sales Region` need."""
    query, tokens = analysed.query, analysed.query.tokens
    known = analysed.schema.labels | analysed.schema.types
    for index, (before, first) in enumerate(pairwise(tokens), 1):
        is_key = before.key in ("{", ",") and tokens[min(index + 1, len(tokens) - 1)].key == ":"
        if first.kind is Kind.STRING and (before.key in ("AS", ":", ".") or is_key):
            if before.key != ":" or unquote_string(first.value) in known:
                yield _quoted(query, first.span, unquote_string(first.value))
        elif first.kind is Kind.WORD and before.key in ("AS", ":"):
            last = index
            while _goes_on(tokens, last):
                last += 2 if tokens[last + 1].key == "-" else 1
            span = Span(first.start, tokens[last].end)
            is_known = likeness.nearest_name(query[span], known, Likeness.MISTYPED)
            if last > index and (before.key == "AS" or is_known):
                yield _quoted(query, span, query[span])


def _goes_on(tokens: Sequence[Token], index: int) -> bool:
    """Whether a plain word follows, after a space or a hyphen."""
    follower = tokens[index + 1]
    if follower.key == "-":
        return tokens[index + 2].kind is Kind.WORD and tokens[index].end == follower.start
    return follower.kind is Kind.WORD and follower.key not in KEYWORDS


def _quoted(query: Query, span: Span, name: str) -> Diagnostic:
    own = quote_name(name)
    message = "A name stands without quotes, and in backticks unless it is one plain word."
    description = f"replaced {query[span]} with {own}"
    change = Change(span, description, [Splice(*span, own)], Confidence.LIKELY, penalty=2)
    return Diagnostic.of(message, change)
