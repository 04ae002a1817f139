from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, fixes


@fixes(Code.MISSING_COLON)
def add_colon(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Add the colon of a label or type: `(Movie)` becomes `(:Movie)`.

    It is a guess, since the query is valid without it.
    """
    query, span = analysed.query, mismatch.span
    written, meant = query[span], mismatch.value
    is_used = not meant.startswith(":")
    if query.has_star and not is_used:
        meant = written + meant  # The star makes a column of the variable.
    description = f"replaced the variable {written} with {meant}"
    confidence = Confidence.GUESS if is_used else Confidence.LIKELY
    yield Change(span, description, [Splice(*span, meant)], confidence)
