from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code
from nearmatch.cypher.bindings import Hop
from nearmatch.cypher.pattern import Direction, variables_used
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Match
from nearmatch.cypher.tokens import Span
from nearmatch.rules.grades import likely
from nearmatch.rules.rule import Change, Diagnostic, Stage, detects, explores
from nearmatch.rules.splicing import name_element

_DESCRIPTION = "split the MATCH, so that one relationship may serve twice"


@explores(0.3, {Code.REPEATED_RELATIONSHIP: likely})
def split_match(analysed: AnalysedQuery) -> Iterator[Change]:
    """Split a MATCH, so that one relationship may serve twice.

    `MATCH (a)-[r]->(), ()-[r]->(b)` becomes `MATCH (a)-[r]->() MATCH ()-[r]->(b)`.
    """
    for first, second, splices in _splits(analysed, analysed.bindings.hops):
        # Where one variable names both, the split mends a fault that the summary sees.
        shared = second.relationship.layout.variable if first.link is second.link else None
        at = shared or Span(splices[-1].start - 1, splices[-1].end + 1)
        yield Change.nearby(at, _DESCRIPTION, splices, first.polarity)


@detects("repeated_relationship", Stage.ACCEPTED | Stage.CHECKED)
def reuse_relationship(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Split a MATCH that has the same hop twice: `(a)-[:R]->(b), (a)-[:R]->(b)-->(c)`.

    Two hops that both have a variable or a filter are taken to ask for two relationships.
    """
    times = Counter(map(_ends, analysed.bindings.hops))
    repeated = [hop for hop in analysed.bindings.hops if times[_ends(hop)] > 1]
    for first, second, splices in _splits(analysed, repeated):
        one, other = first.relationship, second.relationship
        is_meant = all(link.variable or link.filters for link in (one, other))
        if not is_meant and one.types == other.types and _ends(first) == _ends(second):
            change = Change.guess(other.span, _DESCRIPTION, splices)
            fact = "which never uses a relationship twice, and so needs two of them"
            yield Diagnostic.of(f"This hop stands twice in one MATCH, {fact}.", change)


def _ends(hop: Hop) -> Hashable:
    """Return the nodes at which a hop starts and ends."""
    match hop.relationship.direction:
        case Direction.RIGHT:
            return hop.left, hop.right
        case Direction.LEFT:
            return hop.right, hop.left
    return frozenset([hop.left, hop.right])


def _splits(
    analysed: AnalysedQuery, among: Sequence[Hop]
) -> Iterator[tuple[Hop, Hop, list[Splice]]]:
    """Yield each two hops of a MATCH that may be one relationship, with what parts them."""
    for clause in analysed.query.clauses:
        if not (isinstance(clause, Match) and clause.is_clause) or clause.fixed_paths:
            continue
        hops = [hop for hop in among if any(hop.path is p for p in clause.paths)]
        for first, second in combinations(hops, 2):
            may_coincide = _may_coincide(analysed, first, second)
            splices = _split(analysed, clause, first, second) if may_coincide else []
            if splices and not _looks_ahead(clause, splices[-1].start):
                yield first, second, splices


def _may_coincide(analysed: AnalysedQuery, first: Hop, second: Hop) -> bool:
    ours, theirs = (analysed.inference.link(hop.relationship) for hop in (first, second))
    if not ours.types & theirs.types or not (
        analysed.inference.fits(first) and analysed.inference.fits(second)
    ):
        return False
    if ours.interval or theirs.interval:
        return True
    (a, b), (c, d) = analysed.inference.ends(first), analysed.inference.ends(second)
    directions = {ours.direction, theirs.direction}
    same_way = Direction.EITHER in directions or len(directions) == 1
    opposite_ways = Direction.EITHER in directions or len(directions) == 2
    return bool((same_way and a & c and b & d) or (opposite_ways and a & d and b & c))


def _split(analysed: AnalysedQuery, clause: Match, first: Hop, second: Hop) -> list[Splice]:
    query = analysed.query
    if first.path is not second.path:
        return [Splice(*clause.commas[clause.paths.index(second.path) - 1], " MATCH")]
    node = second.nodes[0]
    if first.path.variable or first.path.rigid or not (named := name_element(query, node)):
        return []
    return [*named[1], Splice(node.span.end, node.span.end, f" MATCH ({named[0]})")]


def _looks_ahead(clause: Match, position: int) -> bool:
    """Whether a map or an inline WHERE before the split reads a variable bound only after it."""
    elements = [element for path in clause.paths for element in path.elements]
    before = [element for element in elements if element.span.end <= position]
    later = {element.variable for element in elements} - {element.variable for element in before}
    return not later.isdisjoint(variables_used(before))
