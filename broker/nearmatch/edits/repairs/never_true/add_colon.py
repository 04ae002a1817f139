from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.cypher.splices import Splice
from nearmatch.edits.repairs.correction import Confidence, Correction


def add_colon(analysed: AnalysedQuery, fault: Fault) -> Iterator[Correction]:
    """Make a label or a type of a variable that is spelt like one: `(Movie)` becomes `(:Movie)`."""
    query, span = analysed.query, fault.span
    written, meant = query[span], fault.value.suggestion
    is_used = not meant.startswith(":")
    if query.has_star and not is_used:
        meant = written + meant  # The star makes a column of the variable.
    description = f"replaced the variable {written} with {meant}"
    confidence = Confidence.GUESS if is_used else Confidence.LIKELY
    yield Correction(span, "", description, [Splice(*span, meant)], confidence)
