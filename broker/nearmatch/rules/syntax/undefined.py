"""Sort out the variables that are read where they are not in scope."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import Compare, Literal, Property, Variable
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.rules.clauses import branch_of


def left_behind(analysed: AnalysedQuery) -> Iterator[tuple[Variable, Span]]:
    """Yield each such use of a variable that an earlier clause has declared, with that clause."""
    for variable in _out_of_scope(analysed):
        if declared := _declaration(analysed.query, variable):
            yield variable, declared


def never_declared(analysed: AnalysedQuery) -> dict[str, list[Variable]]:
    """Return the uses of each of the others, by its name."""
    uses = defaultdict(list)
    for variable in _out_of_scope(analysed):
        if not _declaration(analysed.query, variable):
            uses[variable.name].append(variable)
    return uses


def is_parameter(analysed: AnalysedQuery, use: Variable) -> bool:
    """Whether a parameter has that name, and the variable does not stand where a key would."""
    is_subject = any(
        isinstance(term, Literal)
        for c in analysed.query.find(Compare)
        if use in c.terms
        for term in c.terms
    )
    return use.name in analysed.params and not is_subject


def keys_read(query: Query, uses: Sequence[Variable]) -> set[str]:
    """Return the keys that are read of a variable."""
    return {read.key for read in query.find(Property) if read.subject in uses}


def elements_before(analysed: AnalysedQuery, use: Span) -> list[Binding]:
    """Return the nodes and relationships that a variable at this place could stand for."""
    query = analysed.query
    branch = next((b for b in query.branches if use.start <= b[-1].span.end), query.branches[0])
    closed = [part.span for part in query.nested if not part.span.holds(use)]
    return [
        binding
        for binding in analysed.bindings.all
        if binding.occurrences
        and not (binding.outer or binding.is_list or binding.occurrences[0].inserted)
        and branch[0].span.start <= (span := binding.occurrences[0].span).start < use.start
        and not any(part.holds(span) for part in closed)
    ]


def _out_of_scope(analysed: AnalysedQuery) -> list[Variable]:
    variables = analysed.query.find(Variable)
    found = (each for each in variables if each.name not in analysed.bindings.scope(each))
    return sorted(found, key=lambda variable: variable.span)


def _declaration(query: Query, variable: Variable) -> Span | None:
    earlier = (
        clause.span
        for clause in query.clauses
        if variable.name in clause.binds
        and clause.span.end <= variable.span.start
        and branch_of(query, clause)[-1].span.end >= variable.span.end
    )
    return max(earlier, default=None)
