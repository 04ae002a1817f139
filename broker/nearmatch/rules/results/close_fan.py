from collections.abc import Iterator
from itertools import permutations

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import MAX_SAMPLED
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.rendering import any_of, render_node, render_relationship
from nearmatch.cypher.splices import Splice
from nearmatch.rules.clauses import match_around
from nearmatch.rules.patterns.chains import chain_from, is_plain
from nearmatch.rules.rule import Change, Diagnostic, Stage, detects

_MAX_HOPS = 8


@detects("fan_trap", Stage.EMPTY)
def close_fan(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Pair two branches of a node only where a relationship of their own joins their ends.

    `(l:Lesson)<-[:GIVES]-(t)-[:WORKS_AT]->(s)` pairs each lesson with all its teacher's schools,
    and gains `(l)-[:HELD_AT]->(s)` if each lesson has one such school, among those. It only joins
    the fix of a query that has no rows, since the wider pairing is often meant.
    """
    query, name = analysed.query, analysed.inference.name
    hops = [hop for hop in analysed.bindings.hops if is_plain(hop)]
    for one, other in permutations(hops, 2) if len(hops) <= _MAX_HOPS else ():
        if len(shared := {one.left, one.right} & {other.left, other.right}) != 1:
            continue
        middle = shared.pop()
        start, end = (hop.right if hop.left is middle else hop.left for hop in (one, other))
        clause = match_around(
            query, max(one.relationship, other.relationship, key=lambda r: r.span)
        )
        in_scope = analysed.bindings.after(clause).values() if clause.is_clause else ()
        if _are_joined(start, end) or not all(n in in_scope for n in (start, end)):
            continue
        for kind in _single_types(analysed, start, end):
            direct = render_relationship(Direction.RIGHT, types=any_of([kind]))
            if not _is_trap(analysed, middle, one, other, direct):
                continue
            path = f"{render_node(start.variable)}{direct}{render_node(end.variable)}"
            at = max(each.whole.end for each in clause.paths)
            change = Change.guess(
                other.relationship.span, f"added {path}", [Splice(at, at, f", {path}")]
            )
            paired = f"This pairs each {name(start)} with every {name(end)} of its {name(middle)}"
            yield Diagnostic.of(f"{paired}, although {kind} gives it only one.", change)


def _are_joined(one: Binding, other: Binding) -> bool:
    return one is other or any(other in (hop.left, hop.right) for hop in one.hops)


def _single_types(analysed: AnalysedQuery, start: Binding, end: Binding) -> list[str]:
    """Return the types from one node to an unlike one, that are too few for any to have two."""
    summary, places = analysed.schema.summary, analysed.inference.places
    starts, ends = places(start), places(end)
    return sorted(
        {
            triple.type
            for triple, group in summary.relationships.items()
            if triple.start in starts and triple.end in ends and starts.isdisjoint(ends)
            if group.count <= summary.nodes[triple.start].count
        }
    )


def _is_trap(analysed: AnalysedQuery, middle: Binding, one: Hop, other: Hop, direct: str) -> bool:
    """Whether the way round always leads to the direct hop's one end, and sometimes to others."""
    first, second = chain_from(analysed, middle, one, "a"), chain_from(analysed, middle, other, "b")
    row = analysed.ask_of_shape(
        f"MATCH {first} WITH a, n LIMIT {MAX_SAMPLED} MATCH (a){direct}(own) "
        f"WITH COUNT {{ (a){direct}() }} AS owns, "
        f"EXISTS {{ MATCH {second} WHERE b = own }} AS agrees, "
        f"EXISTS {{ MATCH {second} WHERE b <> own }} AS fans "
        "RETURN count(CASE WHEN NOT agrees OR owns > 1 THEN 1 END), "
        "count(CASE WHEN fans THEN 1 END)"
    )
    return bool(row and not row[0] and row[1])
