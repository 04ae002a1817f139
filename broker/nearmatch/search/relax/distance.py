"""The cardinality-based edit distance: equations 1 to 10 of Vasilyeva et al."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal

from nearmatch.diagnosis.constraints import Constraint, Kind, Stage
from nearmatch.diagnosis.oracle import Ask
from nearmatch.diagnosis.rendering import render
from nearmatch.edits.table import LEAST_DISTANCE

UNCAPPED = 2**53
_UNKNOWN = 0.5
"""For a predicate on several elements, which the paper lacks, and for a count that timed out."""
_NOTATION = (Kind.LABEL, Kind.PREDICATE, Kind.TYPE)
_TOPOLOGY = (Kind.NODE, Kind.HOP, Kind.DIRECTION)
_NODES, _RELATIONSHIPS = "MATCH (n)", "MATCH ()-[r]->()"

_Ratio = tuple[str, str]
"""Two probes, of which the first counts a part of what the second does."""


async def weigh(stage: Stage, ask: Ask, notation_weight: float | None) -> dict[Constraint, Decimal]:
    """The distance of deleting each constraint. All of them together come to 1, floors aside."""
    ratios = {c: _ratios(stage, c) for c in stage.of(*_NOTATION, *_TOPOLOGY)}
    texts = list(dict.fromkeys(t for found in ratios.values() for r in found or () for t in r))
    counts = dict(zip(texts, await ask(texts, UNCAPPED), strict=True))

    def change(ratio: _Ratio) -> float:
        part, whole = (counts[text] for text in ratio)
        if part is None or whole is None:
            return _UNKNOWN
        return max(1 - part.matches / whole.matches, 0) if whole.matches else 0

    leaves = {c: _UNKNOWN if r is None else sum(map(change, r)) for c, r in ratios.items()}
    leaves |= dict.fromkeys(stage.of(Kind.DIRECTION), 0.5)
    if notation_weight is None:
        return _normalise(leaves, 1)
    notation = {c: leaf for c, leaf in leaves.items() if c.kind in _NOTATION}
    topology = {c: leaf for c, leaf in leaves.items() if c.kind in _TOPOLOGY}
    return _normalise(notation, notation_weight) | _normalise(topology, 1 - notation_weight)


def _normalise(leaves: Mapping[Constraint, float], weight: float) -> dict[Constraint, Decimal]:
    total = sum(leaves.values()) or 1
    return {
        c: max(Decimal(f"{weight * leaf / total:.4f}"), LEAST_DISTANCE)
        for c, leaf in leaves.items()
    }


def _ratios(stage: Stage, constraint: Constraint) -> list[_Ratio] | None:
    """The leaf of a constraint is the sum of what each of these ratios lacks to 1."""
    hops = [hop for hop in constraint.needs if hop.link]
    if constraint.kind in (Kind.NODE, Kind.HOP):
        return _degree_ratios(stage, constraint)
    if constraint.kind is Kind.DIRECTION:
        return []
    if not hops:
        is_on_one_node = [other.kind for other in constraint.needs] == [Kind.NODE]
        return (
            [(render(stage, constraint.needs | {constraint}), _NODES)] if is_on_one_node else None
        )
    [hop, *others] = hops
    if others or constraint.needs - hop.needs != {hop} or not hop.link:
        return None
    if constraint.kind is Kind.TYPE:
        return [(f"MATCH ()-[r{constraint.text}]->()", _RELATIONSHIPS)]
    if hop.link.relationship.interval:
        return None
    bare = hop.needs.union([hop], (c for c in stage.of(Kind.DIRECTION) if c.inline_in is hop))
    return [(render(stage, bare | {constraint}), render(stage, bare))]


def _degree_ratios(stage: Stage, element: Constraint) -> list[_Ratio]:
    """A deletion lowers the degree of a hop's two ends, or of a node's neighbours."""
    links = [hop.link for hop in stage.of(Kind.HOP) if hop.link]
    degrees = Counter(end for link in links for end in (link.left, link.right))
    if element.link:
        lowered = [element.link.left, element.link.right]
    else:
        pairs = ({link.left, link.right} for link in links)
        lowered = sorted(
            {end for pair in pairs if pair & element.names for end in pair - element.names}
        )
    return [(_of_degree(degrees[end]), _of_degree(degrees[end] - 1)) for end in lowered]


def _of_degree(least: int) -> str:
    return f"{_NODES} WHERE COUNT {{ (n)--() }} >= {least}" if least else _NODES
