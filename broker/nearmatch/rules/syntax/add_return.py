from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection, scopes_in
from nearmatch.cypher.tokens import index_at
from nearmatch.rules.clauses import gap
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_FINDING = "A query ends with RETURN."


@detects("missing_return", Stage.REFUSED)
def add_return(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Add the missing RETURN: `MATCH (p)` becomes `MATCH (p) RETURN p`.

    It is a guess with several variables to return.
    """
    query = analysed.query
    for branch in query.branches if not query.unread else ():
        last, names = branch[-1], scopes_in(branch)[-1]
        if isinstance(last, Projection) and last.returns:
            continue
        if isinstance(last, Projection) and last.items and not last.where:
            keyword = query.tokens[index_at(query.tokens, last.span.start)]
            splice = Splice(*keyword.span, "RETURN")
            change = Change(
                last.span, "replaced the last WITH with RETURN", [splice], Confidence.LIKELY
            )
            yield Diagnostic.of(_FINDING, change)
            continue
        in_order = dict.fromkeys(t.value for t in query.tokens if t.is_name and t.value in names)
        clause, end = f"RETURN {', '.join(map(quote_name, in_order))}", last.span.end
        confidence = Confidence.LIKELY if len(names) == 1 else Confidence.GUESS
        splices = [Splice(end, end, gap(query) + clause)] if in_order else []
        change = Change(last.span, f"added {clause}", splices, confidence)
        yield Diagnostic.of(_FINDING, change)
