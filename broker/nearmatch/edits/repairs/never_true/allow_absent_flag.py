from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.analysis.samples import gaps_of
from nearmatch.cypher.mentions import Comparison
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.property_tests import as_test


def allow_absent_flag(analysed: AnalysedQuery, fault: Fault) -> Iterator[Correction]:
    """Take a flag that is absent for false, where only true is ever stored."""
    comparison = fault.subject
    assert isinstance(comparison, Comparison)
    if fault.value is not False or comparison.operator != "=" or not comparison.key:
        return
    gaps = gaps_of(analysed, comparison.key)
    if gaps and gaps.missing and (test := as_test(analysed, comparison)):
        own = f"coalesce({test.subject}, false) = false"
        finding = f"{comparison.key.text} is never false. Where it is not true, it is absent."
        yield Correction(test.span, finding, f"wrote {own}", test.restated(own), Confidence.GUESS)
