from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.mentions import find_conditions
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Match
from nearmatch.cypher.tokens import index_at
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("misplaced_clause", Stage.REFUSED)
def join_conditions(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Put AND for a second WHERE or a comma: `WHERE a, b` becomes `WHERE a AND b`.

    It is a guess in a query with OR.
    """
    query = analysed.query
    for where, _ in find_conditions(query, analysed.bindings):
        token = query.tokens[index_at(query.tokens, where.span.end)]
        follower = query.tokens[min(index_at(query.tokens, token.end), len(query.tokens) - 1)]
        if token.key == "WHERE" or (token.key == "," and follower.key != "("):
            is_plain = not any(each.key in ("OR", "XOR") for each in query.tokens)
            change = Change(
                token.span,
                f"replaced {'a comma' if token.key == ',' else 'a second WHERE'} with AND",
                [Splice(where.span.end, token.end, " AND")],
                Confidence.LIKELY if is_plain else Confidence.GUESS,
            )
            yield Diagnostic.of("A clause has one WHERE, and AND joins its conditions.", change)
    for clause in query.find(Match):
        token = query.tokens[index_at(query.tokens, clause.span.end)]
        if token.key == "AND" and not clause.where:
            message = "A clause's first condition follows WHERE."
            change = Change(
                token.span,
                "replaced AND with WHERE",
                [Splice(*token.span, "WHERE")],
                Confidence.LIKELY,
            )
            yield Diagnostic.of(message, change)
