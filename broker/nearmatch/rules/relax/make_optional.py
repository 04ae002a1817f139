from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import OF_STRUCTURE, find_mismatches
from nearmatch.cypher.expressions import Call
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.syntax import Projection
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.reasons import quoted
from nearmatch.rules.keeping import Keeps, elements_in, filters_of, is_passed_on, without_elements
from nearmatch.rules.optional import optional_parts
from nearmatch.rules.rule import Change, explores


def _keeps(analysed: AnalysedQuery, span: Span) -> Keeps:
    own = next(part.own for part in optional_parts(analysed) if part.span == span)
    return without_elements(analysed, own) if filters_of(analysed) else Keeps.QUESTION


@explores(0.8, keeps=_keeps)
def make_optional(analysed: AnalysedQuery) -> Iterator[Change]:
    """Keep the rows that lack a hop whose end is returned.

    `MATCH (a)-[:R]->(b)` becomes `MATCH (a) OPTIONAL MATCH (a)-[:R]->(b)`.
    """
    query = analysed.query
    # It would count a row that has found nothing as one.
    if any(call.name == "count" and not call.arguments for call in query.find(Call)):
        return
    wrong = [m.span for m in find_mismatches(analysed).all if m.code in OF_STRUCTURE]
    returned = {each for each in analysed.bindings.all if is_passed_on(analysed, each)}
    # A query is about what it returns first, unless that is only found on the way.
    firsts = (item for each in query.find(Projection) if each.returns for item in each.items[:1])
    subjects = {each for item in firsts for each in elements_in(analysed, item.expression)}
    for part in optional_parts(analysed):
        is_first = part.span.holds(query.pattern.paths[0].nodes[0].span)
        if is_first and not (analysed.expected or subjects.isdisjoint(part.own)):
            continue
        if returned & part.own and returned - part.own and not any(map(part.span.holds, wrong)):
            keeps_a_filter = _keeps(analysed, part.span) is Keeps.QUESTION
            yield Change.nearby(
                part.span,
                f"made {quoted(query[part.span])} optional",
                part.splices,
                Polarity.REQUIRED,
                penalty=0 if keeps_a_filter else 3,
            )
