"""Find the few nodes that decide how long a walk takes: hubs, and the ends of rare hops."""

from collections import Counter, defaultdict
from dataclasses import replace

from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.rendering import (
    all_of,
    any_of,
    render_node,
    render_relationship,
    render_where,
)
from nearmatch.graph.database import Database
from nearmatch.schema.summary import Ends, Labels, Side, Summary, Triple

HUB_DEGREE, _MAX_HUBS = 200, 256
MAX_HUB_SHARE = 0.95
"""If hubs have more than this share of a triple's relationships, no walk can avoid them."""
RARE_SHARE, _RARE_COUNT, _MAX_RARE = 0.1, 2000, 32
"""What makes a triple rare. Neo4j can look up a type, but must scan it for a rare triple."""

_HUBS = """
MATCH (n) WITH n, COUNT { (n)--() } AS degree WHERE degree >= $degree
WITH n ORDER BY degree DESC LIMIT $limit
MATCH (n)-[r]-(other)
WITH n, type(r) AS type, startNode(r) = n AS is_start, other WHERE type IS NOT NULL
RETURN elementId(n), labels(n), type, is_start, labels(other), count(*)
"""


async def add_landmarks(database: Database, summary: Summary) -> Summary:
    hubs = await _find_hubs(database, summary)
    rare = {triple: await _find_ends(database, triple) for triple in _rare_triples(summary)}
    return replace(summary, hubs=hubs, rare=rare)


async def _find_hubs(
    database: Database, summary: Summary
) -> dict[frozenset[Side], tuple[str, ...]]:
    """Return the ids of the hubs, the largest first, by the kinds of relationship they have."""
    degrees: dict[str, Counter[Side]] = defaultdict(Counter)
    rows = await database.read(_HUBS, {"degree": HUB_DEGREE, "limit": _MAX_HUBS})
    for hub, labels, name, is_start, others, count in rows:
        own, other = frozenset(labels), frozenset(others)
        triple = Triple(own, name, other) if is_start else Triple(other, name, own)
        degrees[hub][Side(triple, is_start)] += count
        if own == other:
            # A loop is listed once, but has the hub at both ends.
            degrees[hub][Side(triple, not is_start)] += 0
    at_hubs = Counter[Side]()
    for sides in degrees.values():
        at_hubs.update(sides)
    hubs: dict[frozenset[Side], list[str]] = defaultdict(list)
    for hub, sides in sorted(degrees.items(), key=lambda item: -item[1].total()):
        [(busiest, _)] = sides.most_common(1)
        group = summary.relationships.get(busiest.triple)
        if group and at_hubs[busiest] <= MAX_HUB_SHARE * group.count:
            hubs[frozenset(sides)].append(hub)
    return {sides: tuple(ids) for sides, ids in hubs.items()}


def _rare_triples(summary: Summary) -> list[Triple]:
    shares: dict[Triple, float] = {}
    for triples in summary.triples_of.values():
        total = sum(group.count for _, group in triples)
        shares |= {t: g.count / total for t, g in triples if g.count <= _RARE_COUNT}
    rare = (triple for triple, share in shares.items() if share <= RARE_SHARE)
    return sorted(rare, key=shares.__getitem__)[:_MAX_RARE]


async def _find_ends(database: Database, triple: Triple) -> Ends:
    def node(variable: str, labels: Labels) -> str:
        no_others = render_where([f"size(labels({variable})) = {len(labels)}"])
        return render_node(variable, all_of(sorted(labels)), no_others)

    hop = render_relationship(Direction.RIGHT, types=any_of([triple.type]))
    [[starts, ends]] = await database.read(
        f"MATCH {node('a', triple.start)}{hop}{node('b', triple.end)} "
        "RETURN collect(DISTINCT elementId(a)), collect(DISTINCT elementId(b))"
    )
    return Ends(tuple(starts), tuple(ends))
