from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Code, find_syntax_faults
from nearmatch.cypher.splices import Splice
from nearmatch.edits.edit import Revision


def replace_operator(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Write another language's operator as Cypher does: `a != b` becomes `a <> b`."""
    if faults := [f for f in find_syntax_faults(analysed) if f.code is Code.FOREIGN_OPERATOR]:
        splices = [Splice(*fault.span, "<>") for fault in faults]
        first = min(faults, key=lambda fault: fault.span)
        yield Revision(splices, "replaced != with <>", first.span, first.polarity)
