from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.expressions import Nested, Subquery
from nearmatch.cypher.path_printer import print_element
from nearmatch.cypher.pattern import Direction, Node, Polarity
from nearmatch.cypher.rendering import render_node
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.rules.clauses import barriers, match_around, named, passed_on
from nearmatch.rules.places.search import is_visible_to
from nearmatch.rules.rule import Change, Confidence, fixes


@fixes(Code.IMPOSSIBLE_HOP, cost=0.5)
def move_hop(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Hang a hop on the node that can have it, pointing either way.

    `(c)-->(o)-[:LIVES_IN]->(t)` becomes `(c)-->(o), (c)-[:LIVES_IN]->(t)`. It is a guess in an
    optional part, or if another fix is as near.
    """
    hop, query = mismatch.about(Hop), analysed.query
    written, path = hop.relationship, hop.path
    is_a_value = any(
        not isinstance(e, Subquery) and e.span.holds(path.span) for e in query.find(Nested)
    )
    if path.variable or path.shortest or path.repeat or is_a_value:
        return  # Such a path cannot be parted in two.
    for direction in dict.fromkeys([written.direction, written.direction.opposite]):
        turn = list(print_element(written, replace(written, direction=direction)))
        for old, new in _moves(analysed, hop, direction):
            name, naming = named(query, new.elements[0], "n")
            node, (start, end) = render_node(name), written.span
            part = (
                Splice(start, start, f", {node}")
                if old is hop.left
                else Splice(end, end, f"{node}, ")
            )
            end_node = hop.nodes[old is hop.right]
            if end_node in (path.nodes[0], path.nodes[-1]) and _is_a_mention(query, old, end_node):
                part = Splice(*end_node.span, node)
            yield Change(
                written.span,
                (
                    f"moved {written.name} from {old.elements[0].name} to {node}"
                    + ", and reversed it" * bool(turn)
                ),
                [*naming, part, *turn] if old is hop.left else [*naming, *turn, part],
                Confidence.LIKELY if hop.polarity is Polarity.REQUIRED else Confidence.GUESS,
                penalty=bool(turn),
            )


def _moves(
    analysed: AnalysedQuery, hop: Hop, direction: Direction
) -> Iterator[tuple[Binding, Binding]]:
    """Yield each end of the hop with a labelled node in its reach that could take its place."""
    inference = analysed.inference
    link = inference.link(hop.relationship)._replace(direction=direction)
    nodes = _in_reach(analysed, hop)
    for old, far, outwards in (hop.left, hop.right, link), (hop.right, hop.left, link.backwards):
        # A node that has no other hop would be left alone, and match by itself.
        for new in nodes if old.all_hops[1:] and inference.labels(far) else ():
            reached = analysed.schema.cross(inference.places(new), outwards)
            if (
                new not in (old, far)
                and inference.labels(new)
                and reached & inference.declared(far)
            ):
                yield old, new


def _in_reach(analysed: AnalysedQuery, hop: Hop) -> list[Binding]:
    """Return the named nodes that are in scope at the hop's clause, and those of that clause."""
    clause = match_around(analysed.query, hop.relationship)
    own = (analysed.bindings.of(node) for path in clause.paths for node in path.nodes)
    earlier = (
        binding
        for binding in analysed.bindings.all
        if binding.is_node and binding.variable and binding.occurrences
        if is_visible_to(analysed, first := binding.elements[0], clause.span)
        and not passed_on(barriers(analysed.query, first.span, clause.span), binding.variable)
    )
    return list({binding.root: binding for binding in (*earlier, *own)}.values())


def _is_a_mention(query: Query, binding: Binding, node: Node) -> bool:
    """Whether a node only names a variable that is matched elsewhere, and so may go."""
    is_bare = query[node.span] == render_node(node.variable)
    return is_bare and node is not binding.root.occurrences[0]
