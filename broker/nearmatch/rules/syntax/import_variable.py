from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Variable
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import CallSubquery, Projection, Query, scopes_in
from nearmatch.cypher.tokens import index_at
from nearmatch.rules.clauses import branch_of
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.syntax.undefined import left_behind


@detects("undefined_variable", Stage.REFUSED | Stage.ACCEPTED)
def import_variable(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Import a variable: `CALL { RETURN c.name AS n }` gains `WITH c`.

    It is a guess if the CALL declares the variable anew.
    """
    query = analysed.query
    unknown = {variable.span for variable, _ in left_behind(analysed)}
    for call in query.find(CallSubquery):
        branch = branch_of(query, call)
        for name in sorted(scopes_in(branch)[branch.index(call)] - call.uses):
            if not (splices := _imported(query, call, quote_name(name))):
                continue
            message = f"This CALL does not import {name}"
            description = f"imported {name} into the CALL"
            reads = (each.span for each in query.find(Variable) if each.name == name)
            patterns = (b.elements[0].span for b in analysed.bindings.all if b.variable == name)
            if span := next((s for s in reads if s in unknown and call.span.holds(s)), None):
                change = Change(span, description, splices, Confidence.LIKELY)
                yield Diagnostic.of(f"{message}.", change)
            elif span := next(filter(call.span.holds, patterns), None):
                change = Change(
                    span, description, splices, Confidence.GUESS, needs=Evidence.CHANGES_ROWS
                )
                yield Diagnostic.of(f"{message}, so the {name} within it is another.", change)


def _imported(query: Query, call: CallSubquery, name: str) -> list[Splice]:
    """Add the name to the CALL's parentheses, or else to a WITH at the start of each branch."""
    opener = index_at(query.tokens, call.span.start) + 1 + call.is_optional
    if (bracket := query.tokens[opener]).key == "(":
        return [Splice(bracket.end, bracket.end, f"{name}, " if call.uses else name)]
    splices = []
    for first, *_ in call.inner:
        is_import = isinstance(first, Projection) and not first.returns and bool(call.uses)
        at = first.span.end if is_import else first.span.start
        splices.append(Splice(at, at, f", {name}" if is_import else f"WITH {name} "))
    return splices
