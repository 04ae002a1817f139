from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.samples import gaps_of
from nearmatch.cypher.mentions import Comparison
from nearmatch.rules.property_tests import as_test
from nearmatch.rules.rule import Change, Confidence, fixes


@fixes(Code.VALUE_NOT_STORED, only_guesses=True)
def allow_absent_flag(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Guess that an absent flag is false, where only true is stored.

    `n.vip = false` becomes `coalesce(n.vip, false) = false`.
    """
    comparison = mismatch.about(Comparison)
    if mismatch.value is not False or comparison.operator != "=" or not comparison.key:
        return
    gaps = gaps_of(analysed, comparison.key)
    if gaps and gaps.missing and (test := as_test(analysed, comparison)):
        own = f"coalesce({test.subject}, false) = false"
        reason = f"{comparison.key.text} is never false. Where it is not true, it is absent."
        yield Change(test.span, f"wrote {own}", test.restated(own), Confidence.GUESS, reason=reason)
