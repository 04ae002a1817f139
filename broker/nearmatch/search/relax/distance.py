"""The cardinality-based edit distance: equations 1 to 10 of Vasilyeva et al.

Each deletion has a weight:

    a label or predicate  the share of all nodes, or relationships, that fail it, or 0.5 for a
                          predicate on several variables
    a type                the share of all relationships that have another type
    a direction           0.5
    a relationship        a sum over its ends. An end with d hops now needs d - 1, and adds the
                          share of the nodes with at least d - 1 relationships that have under d
    a node                the same sum, over its neighbours in the pattern

The weights are scaled to add up to 1, and each is then raised to at least 0.001. A distance is the
sum for all that a relaxation lacks, so a relationship also costs its type, direction and
predicates, and a piece that is cut off costs all its parts.
"""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal

from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.rendering import render_relationship
from nearmatch.diagnosis.constraints import ELEMENTS, Constraint, ConstraintKind, MatchStage
from nearmatch.diagnosis.oracle import Ask
from nearmatch.diagnosis.rendering import render
from nearmatch.rules.costs import LEAST_DISTANCE

UNCAPPED = 2**53
_DEFAULT_CHANGE = 0.5
"""The change for a count that timed out, and for a predicate on several elements."""
_NOTATION = (ConstraintKind.LABEL, ConstraintKind.PREDICATE, ConstraintKind.TYPE)
_TOPOLOGY = (*ELEMENTS, ConstraintKind.DIRECTION)
_NODES, _RELATIONSHIPS = "MATCH (n)", "MATCH ()-[r]->()"

_Ratio = tuple[str, str]
"""Two probes, of which the first counts a part of what the second does."""


async def weigh(
    stage: MatchStage, ask: Ask, notation_weight: float | None
) -> dict[Constraint, Decimal]:
    """Return the distance of deleting each constraint. Before any is rounded up, they sum to 1."""
    ratios = {c: _ratios(stage, c) for c in stage.of(*_NOTATION, *_TOPOLOGY)}
    texts = list(dict.fromkeys(t for found in ratios.values() for r in found or () for t in r))
    counts = dict(zip(texts, await ask(texts, UNCAPPED), strict=True))

    def change(ratio: _Ratio) -> float:
        part, whole = (counts[text] for text in ratio)
        if part is None or whole is None:
            return _DEFAULT_CHANGE
        return max(1 - part.matches / whole.matches, 0) if whole.matches else 0

    changes = {c: _DEFAULT_CHANGE if r is None else sum(map(change, r)) for c, r in ratios.items()}
    changes |= dict.fromkeys(stage.of(ConstraintKind.DIRECTION), 0.5)
    if notation_weight is None:
        return _normalise(changes, 1)
    notation = {c: value for c, value in changes.items() if c.kind in _NOTATION}
    topology = {c: value for c, value in changes.items() if c.kind in _TOPOLOGY}
    return _normalise(notation, notation_weight) | _normalise(topology, 1 - notation_weight)


def _normalise(changes: Mapping[Constraint, float], weight: float) -> dict[Constraint, Decimal]:
    total = sum(changes.values()) or 1
    return {
        c: max(Decimal(f"{weight * value / total:.4f}"), LEAST_DISTANCE)
        for c, value in changes.items()
    }


def _ratios(stage: MatchStage, constraint: Constraint) -> list[_Ratio] | None:
    """Return the ratios whose shortfalls from 1 add up to a constraint's change, if it has any."""
    hops = [hop for hop in constraint.needs if hop.placement]
    if constraint.kind in ELEMENTS:
        return _degree_ratios(stage, constraint)
    if constraint.kind is ConstraintKind.DIRECTION:
        return []
    if not hops:
        if [other.kind for other in constraint.needs] != [ConstraintKind.NODE]:
            return None
        return [(render(stage, constraint.needs | {constraint}), _NODES)]
    [hop, *others] = hops
    if others or constraint.needs - hop.needs != {hop} or not hop.placement:
        return None
    if constraint.kind is ConstraintKind.TYPE:
        typed = render_relationship(Direction.RIGHT, "r", constraint.text)
        return [(f"MATCH (){typed}()", _RELATIONSHIPS)]
    if hop.placement.relationship.interval:
        return None
    direction = (c for c in stage.of(ConstraintKind.DIRECTION) if c.inline_in is hop)
    bare = hop.needs.union([hop], direction)
    return [(render(stage, bare | {constraint}), render(stage, bare))]


def _degree_ratios(stage: MatchStage, element: Constraint) -> list[_Ratio]:
    """Return a ratio for each degree that a deletion lowers: a hop's ends, a node's neighbours."""
    placements = [hop.placement for hop in stage.hops() if hop.placement]
    degrees = Counter(end for placement in placements for end in (placement.left, placement.right))
    if element.placement:
        lowered = [element.placement.left, element.placement.right]
    else:
        pairs = ({p.left, p.right} for p in placements if element.names & {p.left, p.right})
        lowered = sorted(set[str]().union(*pairs) - element.names)
    return [(_of_degree(degrees[end]), _of_degree(degrees[end] - 1)) for end in lowered]


def _of_degree(least: int) -> str:
    return f"{_NODES} WHERE COUNT {{ (n)--() }} >= {least}" if least else _NODES
