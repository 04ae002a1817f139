from collections.abc import Iterator
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.input.keywords import KEYWORDS
from nearmatch.cypher.parser.keywords import READING_CLAUSES, words
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.cypher.tokens import Kind, Span, Token, index_at
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_AFTER_LISTS = READING_CLAUSES | words(") ] } , WHERE UNION")


@detects("punctuation", Stage.REFUSED)
def drop_stray(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Drop a doubled keyword or a comma before nothing, as in `AND AND` or `RETURN a, LIMIT 1`.

    A late DISTINCT moves to the front.
    """
    query = analysed.query
    for token, follower in pairwise(query.tokens):
        if token.key == "," and (follower.key in _AFTER_LISTS or follower.kind is Kind.END):
            span = Span(token.start, follower.end)
            change = Change(span, "took out a comma", [Splice(*token.span)], Confidence.LIKELY)
            yield Diagnostic.of("Nothing follows this comma.", change)
        elif token.key == follower.key and token.key in KEYWORDS - {"END", "NOT"}:
            span, splice = Span(token.start, follower.end), Splice(token.end, follower.end)
            change = Change(span, f"took out one {token.key}", [splice], Confidence.LIKELY)
            yield Diagnostic.of(f"{token.key} is doubled.", change)
        elif (token.key, follower.key) == (",", "DISTINCT"):
            yield from _move_distinct(query, follower)


def _move_distinct(query: Query, word: Token) -> Iterator[Diagnostic]:
    earlier = [clause for clause in query.find(Projection) if clause.columns.start < word.start]
    if clause := max(earlier, key=lambda clause: clause.span.start, default=None):
        start, after = clause.columns.start, query.tokens[index_at(query.tokens, word.end)]
        splices = [
            Splice(start, start, "" if clause.distinct else "DISTINCT "),
            Splice(word.start, after.start),
        ]
        message = "DISTINCT stands before the first column, and holds for whole rows."
        change = Change(Span(word.start, after.end), "moved DISTINCT", splices, Confidence.LIKELY)
        yield Diagnostic.of(message, change)
