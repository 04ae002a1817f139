"""Ask which values a dropped condition had kept out."""

from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import CLIPPED
from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.syntax import Match, Projection
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.reasons import quoted
from nearmatch.rules.splicing import cut_filter, name_element

_MAX_VALUES = 5
_MARKED = "CASE WHEN v IS :: STRING | LIST<ANY> AND v <> whole THEN v + '…' ELSE v END"
"""A value that was cut short stands for all that begin so, and must not pass for a stored one."""


class BreakdownQuery(NamedTuple):
    subject: str
    cypher: str
    """Its one row has the commonest values with their counts, how many differ, and their sum."""


def breakdown_query(analysed: AnalysedQuery, dropped: Span, cap: int) -> BreakdownQuery | None:
    """Return None unless the condition compares a value with a constant, outside any subquery."""
    query = analysed.query
    comparison = next((each for each in analysed.comparisons if dropped.holds(each.span)), None)
    if not comparison or comparison.polarity is not Polarity.REQUIRED or query.branches[1:]:
        return None
    [branch], splices = query.branches, list(cut_filter(comparison))
    subject = words = query[comparison.subject]
    if not comparison.where:
        assert comparison.element
        assert comparison.key
        if not (naming := name_element(query, comparison.element)):
            return None
        subject, splices = f"{naming[0]}.{quote_name(comparison.key.text)}", [*splices, *naming[1]]
        words = subject if comparison.element.variable else comparison.key.text
    position = next(n for n, clause in enumerate(branch) if clause.span.holds(dropped))
    # As far as the value is sure to stay in scope.
    end = next(c for c in branch[position + 1 :] if isinstance(c, Projection) or c is branch[-1])
    is_nested = any(part.span.holds(dropped) for part in query.nested)
    is_in_scope = not analysed.scope.is_set_by(Span(end.span.start, len(query.text)))
    if is_nested or not (is_in_scope and isinstance(branch[position], Match | Projection)):
        return None
    matches = query.options + excerpt(query, branch, end.span.start, splices)
    return BreakdownQuery(
        quoted(words),
        f"{matches}\nWITH {subject} AS v LIMIT {cap + 1}\n"
        f"WITH v AS whole, {CLIPPED} AS v\n"
        f"WITH {_MARKED} AS v, count(*) AS n ORDER BY n DESC, v\n"
        f"RETURN collect([v, n])[..{_MAX_VALUES}], count(*), sum(n)",
    )
