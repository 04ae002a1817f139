import re
from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.samples import format_of, values_where
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.quoting import quote_string
from nearmatch.rules.property_tests import as_test
from nearmatch.rules.rule import Change, Confidence, fixes

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_YEAR_OR_MONTH = re.compile(r"\d{4}(-\d\d)?")
_MIN_LENGTH = 3


@fixes(Code.VALUE_NOT_STORED, cost=0.3)
def match_part(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Match a part of the stored text: `= 'mill'` becomes `CONTAINS 'mill'`.

    It is a guess, except for a day against times that are stored as text.
    """
    comparison, value = mismatch.about(Comparison), mismatch.value
    is_plain = comparison.operator == "=" and isinstance(value, str) and len(value) >= _MIN_LENGTH
    if not (is_plain and (key := comparison.key) and (test := as_test(analysed, comparison))):
        return
    if _DAY.fullmatch(value) or _YEAR_OR_MONTH.fullmatch(value):
        if (written := format_of(analysed, key)) and written.is_iso:
            is_day = bool(_DAY.fullmatch(value))
            if written.gap or not is_day:
                own = f"{test.subject} STARTS WITH {test.other.text}"
                reason = f"{test.subject} is a date in text, which goes on after {test.other.text}."
                confidence = Confidence.LIKELY if is_day else Confidence.GUESS
                yield Change(
                    test.span, f"wrote {own}", test.restated(own), confidence, reason=reason
                )
        return
    # If only one text has it, that text is the plainer fix.
    for _, stored in analysed.found(comparison):
        if stored.is_whole and sum(value.lower() in str(v).lower() for v in stored.values) < 2:
            return
    subject = f"{comparison.fold}(toStringOrNull(v))"
    whole_words = rf"(?s)(.*\W)?\Q{value}\E(\W.*)?"
    if (
        "\\E" not in value
        and len(values_where(analysed, key, f"{subject} =~ {quote_string(whole_words)}") or ()) > 1
    ):
        own = f"{test.subject} CONTAINS {test.other.text}"
        reason = f"No {key.text} is {test.other.text}, but several have it as a part."
        yield Change(
            test.span,
            f"wrote {own}",
            test.restated(own),
            Confidence.GUESS,
            tie_break=2,
            reason=reason,
        )
