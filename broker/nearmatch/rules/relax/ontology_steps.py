"""Which generalisations an ontology allows, and what they cost.

The five ontology edits offer them for a plain query, and RELAX for a marked path. Both charge by
the level: the edits add a penalty to their cost in the table, and RELAX multiplies its cost.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.tokens import Span
from nearmatch.rules.step import Step
from nearmatch.schema.naming import local_name
from nearmatch.schema.ontology import Hierarchy, Ontology, Relation

DIRECTION_FROM = {Relation.DOMAIN: Direction.RIGHT, Relation.RANGE: Direction.LEFT}
"""How a relationship points, seen from a node of its domain, and from a node of its range."""

_PENALTY_PER_LEVEL = 2


@dataclass(frozen=True)
class Generalisation:
    """A change from a name to `target`, which then matches all that lies below it."""

    kind: str
    """The name of the edit."""
    target: str
    levels: int
    """How far it goes. At 0, the target is the name itself."""
    description: str

    @property
    def penalty(self) -> int:
        return _PENALTY_PER_LEVEL * self.levels

    def as_step(self, span: Span, cost_per_level: Decimal) -> Step:
        return Step(self.kind, self.description, span, self.levels * cost_per_level)


def superclasses(ontology: Ontology, label: str) -> Iterator[Generalisation]:
    """Yield a label itself and then its superclasses, the nearest first."""
    return _climb("generalise_label", ontology.classes, label)


def supertypes(ontology: Ontology, name: str) -> Iterator[Generalisation]:
    """Yield a type itself and then its superproperties, the nearest first."""
    return _climb("generalise_type", ontology.properties, name)


def superkeys(ontology: Ontology, key: str) -> Iterator[Generalisation]:
    """Yield a key itself and then its superproperties, the nearest first."""
    return _climb("generalise_key", ontology.properties, key)


def class_replacements(
    ontology: Ontology, name: str, end: Relation
) -> Iterator[tuple[Generalisation, Generalisation]]:
    """Yield the ways to replace a hop to a constant with the domain or the range of its type.

    Each is a pair: the way up to the property that states the class, and the replacement.
    """
    for above in supertypes(ontology, name):
        for target in ontology.direct(above.target, end):
            old, new = local_name(above.target), local_name(target)
            description = f"replaced {old} and its constant with its {end}, {new}"
            yield above, Generalisation(f"relax_to_{end}", target, 1, description)


def ends_at(direction: Direction) -> list[Relation]:
    """Return the ends of a property at which a node may stand, if its hop points that way."""
    return [end for end, own in DIRECTION_FROM.items() if direction in (own, Direction.EITHER)]


def _climb(kind: str, hierarchy: Hierarchy, name: str) -> Iterator[Generalisation]:
    for above, levels in hierarchy.levels_up(name).items():
        old, new = local_name(name), local_name(above)
        description = f"generalised {old} to {new}" if levels else f"took in what lies below {old}"
        yield Generalisation(kind, above, levels, description)
