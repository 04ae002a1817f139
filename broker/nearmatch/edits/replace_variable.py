from collections import defaultdict
from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import find_syntax_faults
from nearmatch.analysis.likeness import Likeness
from nearmatch.cypher.expressions import Variable
from nearmatch.cypher.pattern import Element, Polarity
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Item
from nearmatch.edits.edit import Revision


def replace_variable(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Use the variable in scope that an undefined one misspells: `mvie` becomes `movie`."""
    query = analysed.query
    # One that is declared elsewhere is not misspelt, but out of scope.
    declared = {e.variable for e in query.find(Element)}
    declared |= {item.name for item in query.find(Item) if item.span != item.expression.span}
    uses: dict[str, list[Variable]] = defaultdict(list)
    for fault in find_syntax_faults(analysed):
        if isinstance(fault.subject, Variable) and fault.subject.name not in declared:
            uses[fault.subject.name].append(fault.subject)
    for written, variables in uses.items():
        in_scope = set.intersection(*(set(analysed.bindings.scope(each)) for each in variables))
        for other in sorted(in_scope):
            if (grade := likeness.of_names(written, other)) <= Likeness.MISTYPED:
                yield Revision(
                    [Splice(*each.span, quote_name(other)) for each in variables],
                    f"replaced {written} with {other}",
                    min(each.span for each in variables),
                    Polarity.REQUIRED,
                    penalty=grade,
                    replacement=other,
                )
