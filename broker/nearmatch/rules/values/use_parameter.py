import re
from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.expressions import Literal
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, fixes

_PLACEHOLDER = re.compile(r"(?:\$(\w+)|\$?\{(\w+)\})")


@fixes(Code.VALUE_NOT_STORED, Code.TYPE_CLASH)
def use_parameter(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Take a parameter out of its quotes: `'$card'` becomes `$card`."""
    assert isinstance(mismatch.subject, Comparison)
    for literal in analysed.query.find(Literal):
        if not (mismatch.subject.value_span.holds(literal.span) and isinstance(literal.value, str)):
            continue
        found = _PLACEHOLDER.fullmatch(literal.value)
        if found and (name := found[1] or found[2]) in analysed.params:
            reason = f"Within quotes, {literal.value} is plain text, and not a parameter."
            splice = Splice(*literal.span, f"${name}")
            yield Change(
                literal.span,
                f"replaced {literal.text} with ${name}",
                [splice],
                Confidence.LIKELY,
                reason=reason,
            )
