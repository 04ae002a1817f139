from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.analysis.likeness import Likeness
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.rendering import render_node
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Match
from nearmatch.edits.renaming import commonness
from nearmatch.edits.repairs.clauses import named, new_name
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.picture.moving_keys import is_visible_to, read_of, uses_of
from nearmatch.edits.repairs.picture.summary_walks import Leg, walks


def add_neighbour(analysed: AnalysedQuery, fault: Fault) -> Iterator[Correction]:
    """Go to the neighbour that was written as a key.

    `WHERE p.category = 'Tea'` gains `(p)-[:PART_OF]->(category:Category)`, and reads its name.
    """
    key, query = fault.subject, analysed.query
    assert isinstance(key, Name)
    element = key.binding.elements[0]
    clause = next(
        (c for c in query.find(Match) if c.is_clause and c.span.holds(element.span)), None
    )
    if not (clause and key.binding.is_node and clause.paths) or query.has_star:
        return
    uses = uses_of(analysed, key)
    if not all(is_visible_to(analysed, element, use.span) for use in uses):
        return
    in_query = {
        place
        for binding in analysed.bindings.all
        if binding.is_node and analysed.inference.labels(binding)
        for place in analysed.inference.declared(binding)
    }
    for [leg] in dict.fromkeys(walks(analysed, analysed.inference.places(key.binding), 1)):
        if leg.end in in_query or not leg.end:
            continue
        for other, penalty in _counterparts(analysed, key.text, leg):
            owner, naming = named(query, element, "n")
            label = min(leg.end)
            variable = new_name(query, label[0].lower() + label[1:], [owner])
            path = render_node(owner) + leg.arrow() + leg.node(variable)
            end = max(each.whole.end for each in clause.paths)
            reads = [read_of(analysed, use, variable, other, element.span) for use in uses]
            splices = [*naming, Splice(end, end, f", {path}"), *(s for read in reads for s in read)]
            yield Correction(
                key.span,
                "",
                f"read {other} of {path}",
                list(dict.fromkeys(splices)) if all(reads) else [],
                Confidence.GUESS,
                penalty,
                fact=f"Its neighbour {label} has {other}.",
                tie_break=commonness(leg.size),
            )


def _counterparts(analysed: AnalysedQuery, key: str, leg: Leg) -> Iterator[tuple[str, int]]:
    """Yield the keys of a neighbour that a key may stand for, if the key names that neighbour."""
    own = set(likeness.words(key))
    names = {*leg.end, leg.type}
    called = {word for name in names for word in likeness.words(name)}
    if not any(
        set(likeness.words(name)) <= own or likeness.of_names(key, name) <= Likeness.MISTYPED
        for name in names
    ):
        return
    for other in sorted(analysed.walker.summary.nodes[leg.end].keys):
        rest = set(likeness.words(other)) - called
        if likeness.of_names(key, other) is Likeness.RESPELT:
            yield other, 0
        elif rest == own - called or (own <= called and rest in ({"name"}, {"title"})):
            yield other, 1
