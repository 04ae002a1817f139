from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.hints import missing_colons
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.splices import Splice
from nearmatch.edits.edit import Revision


def add_colon(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Make a label or a type of a variable that is spelt like one: `(Movie)` becomes `(:Movie)`."""
    for hint in missing_colons(analysed):
        written, meant = analysed.query[hint.span], hint.suggestion or ""
        if analysed.query.has_star and meant.startswith(":"):
            meant = written + meant  # The star makes a column of the variable.
        description = f"replaced the variable {written} with {meant}"
        yield Revision([Splice(*hint.span, meant)], description, hint.span, Polarity.REQUIRED)
