import re
from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.samples import values_where
from nearmatch.analysis.stored_values import PARTS
from nearmatch.cypher.constants import render
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.quoting import quote_string
from nearmatch.rules.dialects.wildcards import wildcard_test
from nearmatch.rules.property_tests import as_test
from nearmatch.rules.rule import Change, Confidence, fixes

_REGEX = re.compile(r"\.[*+]|\(\?[a-z]+\)|\\[dws]|\A\^|\$\Z|\[\w-\w\]")


@fixes(Code.VALUE_NOT_STORED)
def match_pattern(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Match a pattern that is compared as plain text: `= '.*ice.*'` becomes `=~ '.*ice.*'`.

    `= '%ice%'` becomes `CONTAINS 'ice'`. It is a guess for a wildcard at one end, as in `'5%'`.
    """
    comparison, value = mismatch.about(Comparison), mismatch.value
    if not (isinstance(value, str) and comparison.key and comparison.operator in ("=", *PARTS)):
        return
    if not (test := as_test(analysed, comparison)):
        return
    opens = comparison.operator in ("CONTAINS", "ENDS WITH")
    closes = comparison.operator in ("CONTAINS", "STARTS WITH")
    if _REGEX.search(value):
        regex = f"{'.*' * opens}{value}{'.*' * closes}"
        own = f"{test.subject} =~ {test.other.text if regex == value else quote_string(regex)}"
        reason = f"{test.other.text} is a regular expression, and only =~ reads it as one."
        is_clear = True
    elif value.strip("%*") and value.strip("%*") != value:
        pattern = (
            f"{'%' * opens}{value.replace('*', '%').replace('_', chr(92) + '_')}{'%' * closes}"
        )
        own = wildcard_test(test.subject, re.sub("%+", "%", pattern))
        reason = f"Cypher has no wildcards, so {test.other.text} is plain text."
        is_clear = value[0] == value[-1]  # One such sign may well be text, as in '5%' or 'A*'.
    else:
        return
    # Such characters may be meant as they are, so the pattern must find something.
    on_column = own.replace(test.subject, f"{comparison.fold}(toStringOrNull(v))", 1)
    if values_where(analysed, comparison.key, on_column.replace(test.other.text, render(value))):
        confidence = Confidence.LIKELY if is_clear else Confidence.GUESS
        yield Change(comparison.span, f"wrote {own}", test.restated(own), confidence, reason=reason)
