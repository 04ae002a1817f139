import re
from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.analysis.samples import values_where
from nearmatch.analysis.stored_values import PARTS
from nearmatch.cypher.constants import render
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.quoting import quote_string
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.property_tests import as_test
from nearmatch.edits.repairs.wildcards import wildcard_test

_REGEX = re.compile(r"\.[*+]|\(\?[a-z]+\)|\\[dws]|\A\^|\$\Z|\[\w-\w\]")


def match_pattern(analysed: AnalysedQuery, fault: Fault) -> Iterator[Correction]:
    """Match a pattern that was compared as plain text: `= '.*ice.*'` becomes `=~ '.*ice.*'`.

    Likewise `= '%ice%'` and `= '*ice*'` become `CONTAINS 'ice'`.
    """
    comparison, value = fault.subject, fault.value
    assert isinstance(comparison, Comparison)
    if not (isinstance(value, str) and comparison.key and comparison.operator in ("=", *PARTS)):
        return
    if not (test := as_test(analysed, comparison)):
        return
    opens = comparison.operator in ("CONTAINS", "ENDS WITH")
    closes = comparison.operator in ("CONTAINS", "STARTS WITH")
    if _REGEX.search(value):
        regex = f"{'.*' * opens}{value}{'.*' * closes}"
        own = f"{test.subject} =~ {test.other.text if regex == value else quote_string(regex)}"
        finding = f"{test.other.text} is a regular expression, and only =~ reads it as one."
        is_clear = True
    elif value.strip("%*") and value.strip("%*") != value:
        pattern = (
            f"{'%' * opens}{value.replace('*', '%').replace('_', chr(92) + '_')}{'%' * closes}"
        )
        own = wildcard_test(test.subject, re.sub("%+", "%", pattern))
        finding = f"Cypher has no wildcards, so {test.other.text} is plain text."
        is_clear = value[0] == value[-1]  # One such sign may well be text, as in '5%' or 'A*'.
    else:
        return
    # Such characters may be meant as they are, so the pattern must find something.
    on_column = own.replace(test.subject, f"{comparison.fold}(toStringOrNull(v))", 1)
    if values_where(analysed, comparison.key, on_column.replace(test.other.text, render(value))):
        confidence = Confidence.LIKELY if is_clear else Confidence.GUESS
        yield Correction(comparison.span, finding, f"wrote {own}", test.restated(own), confidence)
