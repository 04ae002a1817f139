import re
from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.cypher.expressions import Literal
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.splices import Splice
from nearmatch.edits.repairs.correction import Confidence, Correction

_PLACEHOLDER = re.compile(r"(?:\$(\w+)|\$?\{(\w+)\})")


def use_parameter(analysed: AnalysedQuery, fault: Fault) -> Iterator[Correction]:
    """Take a parameter out of its quotes: `p.card = '$card'` becomes `p.card = $card`."""
    assert isinstance(fault.subject, Comparison)
    for literal in analysed.query.find(Literal):
        if not (fault.subject.value_span.holds(literal.span) and isinstance(literal.value, str)):
            continue
        found = _PLACEHOLDER.fullmatch(literal.value)
        if found and (name := found[1] or found[2]) in analysed.params:
            finding = f"Within quotes, {literal.value} is plain text, and not a parameter."
            splice = Splice(*literal.span, f"${name}")
            yield Correction(
                literal.span,
                finding,
                f"replaced {literal.text} with ${name}",
                [splice],
                Confidence.LIKELY,
            )
