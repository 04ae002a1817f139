from collections.abc import Iterator
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.parser.cursor import pair_brackets
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Kind, Span
from nearmatch.edits.repairs.correction import Confidence, Correction


def update_syntax(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Write what Cypher 3 had in today's way: `{param}`, `|:`, `filter(…)` and `extract(…)`."""
    query, closers = analysed.query, pair_brackets(analysed.query.tokens)
    tokens = query.tokens
    for index, (token, follower) in enumerate(pairwise(tokens)):
        if (
            token.key == "{"
            and closers.get(index) == index + 2
            and follower.kind is not Kind.STRING
        ):
            span, own = Span(token.start, tokens[index + 2].end), f"${query[follower.span]}"
            finding = f"{query[span]} is how Cypher 3 wrote a parameter. Write {own}."
            yield Correction(
                span,
                finding,
                f"replaced {query[span]} with {own}",
                [Splice(*span, own)],
                Confidence.SURE,
            )
        elif (token.key, follower.key) == ("|", ":"):
            span, finding = Span(token.start, follower.end), "Only the first type has a colon."
            yield Correction(
                span, finding, "replaced |: with |", [Splice(*follower.span)], Confidence.SURE
            )
        elif token.key in ("FILTER", "EXTRACT") and follower.key == "(" and index + 1 in closers:
            closer = tokens[closers[index + 1]]
            yield Correction(
                Span(token.start, closer.end),
                f"A list comprehension has taken the place of {token.value}().",
                f"replaced {token.value}(…) with […]",
                [Splice(token.start, follower.end, "["), Splice(*closer.span, "]")],
                Confidence.SURE,
            )
