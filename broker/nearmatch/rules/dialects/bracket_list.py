from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Compare, Literal, Opaque, Parenthesised
from nearmatch.cypher.splices import Splice
from nearmatch.rules.dialects.operands import has_one_reading
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("foreign_operator", Stage.REFUSED)
def bracket_list(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Put a list in square brackets: `a IN (1, 2)` becomes `a IN [1, 2]`."""
    query = analysed.query
    for compare in query.find(Compare):
        match compare:
            case Compare([_, Opaque([_, _, *_]) | Parenthesised(Literal()) as items], ["IN"]):
                if items.text.startswith("(") and items.text.endswith(")"):
                    start, end = items.span
                    change = Change(
                        items.span,
                        "put the list in square brackets",
                        [Splice(start, start + 1, "["), Splice(end - 1, end, "]")],
                        Confidence.LIKELY,
                        proof=Translation.VALUE_LIST if has_one_reading(query, compare) else None,
                    )
                    yield Diagnostic.of("A list stands in square brackets.", change)
