from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.cypher.bindings import Hop
from nearmatch.cypher.expressions import Nested, Subquery
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.rendering import render_node
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Match, Query
from nearmatch.edits.repairs.clauses import named
from nearmatch.edits.repairs.correction import Confidence, Correction


def move_hop(analysed: AnalysedQuery, fault: Fault) -> Iterator[Correction]:
    """Hang a hop on the node that can have it.

    `(c)-[:PLACED]->(o)-[:LIVES_IN]->(t)` becomes `(c)-[:PLACED]->(o), (c)-[:LIVES_IN]->(t)`.
    """
    hop, query, inference = fault.subject, analysed.query, analysed.inference
    assert isinstance(hop, Hop)
    clause = next((each for each in query.find(Match) if hop.path in each.paths), None)
    if (
        not clause
        or hop.path.variable
        or hop.path.shortest
        or hop.path.repeat
        or _is_in_expression(query, hop)
    ):
        return
    link = inference.link(hop.relationship)
    others = dict.fromkeys(
        analysed.bindings.of(node) for path in clause.paths for node in path.nodes
    )
    for is_left, (stays, far) in (True, (hop.left, hop.right)), (False, (hop.right, hop.left)):
        outwards = link if is_left else link.backwards
        for owner in others:
            fits = analysed.walker.cross(inference.places(owner), outwards) & inference.declared(
                far
            )
            is_alone = len(stays.all_hops) == 1
            if (
                owner in (stays, far)
                or is_alone
                or not (fits and inference.labels(far) and inference.labels(owner))
            ):
                continue
            name, naming = named(query, owner.elements[0], "n")
            node, (start, end) = render_node(name), hop.relationship.span
            splice = Splice(start, start, f", {node}") if is_left else Splice(end, end, f"{node}, ")
            description = f"moved {hop.relationship.name} from {stays.elements[0].name} to {node}"
            confidence = (
                Confidence.LIKELY if hop.polarity is Polarity.REQUIRED else Confidence.GUESS
            )
            yield Correction(hop.relationship.span, "", description, [*naming, splice], confidence)


def _is_in_expression(query: Query, hop: Hop) -> bool:
    """Such a path cannot be parted in two."""
    around = (each for each in query.find(Nested) if each.span.holds(hop.path.span))
    return any(not isinstance(each, Subquery) for each in around)
