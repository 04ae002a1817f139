"""The five relaxations: what may be deleted from a stage, at what cost, and in what words."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from nearmatch.cypher.printer import Rewrite
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.constraints import Constraint, Kind, Part, Stage, standing
from nearmatch.diagnosis.reasons import quoted
from nearmatch.search.relax.cuts import print_part

_EDITS = {
    Kind.NODE: "remove_node",
    Kind.HOP: "remove_relationship",
    Kind.DIRECTION: "remove_direction",
    Kind.TYPE: "remove_type",
    Kind.LABEL: "remove_label",
    Kind.PREDICATE: "remove_conjunct",
}


class Deletion(NamedTuple):
    kind: str
    description: str
    span: Span
    cost: Decimal
    """With that of all that it takes along."""


class Relaxations:
    """A candidate is the part of the stage that it keeps."""

    def __init__(
        self,
        stage: Stage,
        distances: Mapping[Constraint, Decimal],
        costs: Mapping[str, Decimal | None],
        max_cost: Decimal,
        allows: Callable[[Span, Rewrite], bool],
    ) -> None:
        """`costs` are the user's, by edit. `allows` judges one deletion by its place and effect."""
        self._stage = stage
        self._max_cost = max_cost
        self._costs = {c: costs.get(_edit(c)) or distance for c, distance in distances.items()}
        self._open = [
            c
            for c in stage.of(*_EDITS)
            if costs.get(_edit(c), True) and not _is_rigid(stage, c)
            if (rewrite := print_part(stage, stage.without([c]))) and allows(c.span, rewrite)
        ]

    def distance(self, part: Part) -> Decimal:
        return sum((self._costs.get(c, Decimal(0)) for c in self._stage.whole - part), Decimal(0))

    def deletions(self, part: Part) -> dict[Constraint, Part]:
        """What is left after each deletion that is open to it."""
        after = {c: standing(part - {c}) for c in self._open if c in part}
        return {c: rest for c, rest in after.items() if self.distance(rest) <= self._max_cost}

    def shed(self, part: Part, piece: Part) -> Part | None:
        """The part without a whole piece of it, if that may go."""
        rest, nodes = part - piece, self._stage.of(Kind.NODE, Kind.CLAUSE, within=piece)
        return (
            rest if set(nodes) <= {*self._open} and self.distance(rest) <= self._max_cost else None
        )

    def describe(self, part: Part) -> list[Deletion]:
        gone = self._stage.of(*_EDITS, within=self._stage.whole - part)
        unpaid, deletions = set(gone), []
        for root in (c for c in gone if c.needs <= part):
            along = {c for c in unpaid if c is root or root in c.needs}
            unpaid -= along
            cost = sum(map(self._costs.__getitem__, along), Decimal(0))
            deletions.append(Deletion(_edit(root), self._words(root), root.span, cost))
        return deletions

    def _words(self, constraint: Constraint) -> str:
        written = quoted(self._stage.query[constraint.span])
        link = (constraint.inline_in or constraint).link
        match constraint.kind:
            case Kind.NODE:
                return f"removed the node {written}"
            case Kind.HOP:
                return f"removed the relationship {written}"
            case Kind.DIRECTION if link:
                return f"dropped the direction of {link.relationship.name}"
            case Kind.TYPE:
                return f"dropped the type {written}"
            case Kind.LABEL:
                return f"dropped the label {written}"
        return (
            f"dropped {{{written}}}" if constraint.is_entry else f"dropped the condition {written}"
        )


def _edit(constraint: Constraint) -> str:
    return "remove_property" if constraint.is_entry else _EDITS[constraint.kind]


def _is_rigid(stage: Stage, constraint: Constraint) -> bool:
    """A shortest path keeps its shape, and a node stays if what cannot be edited binds it."""
    if constraint.kind is not Kind.NODE:
        return bool(constraint.link and constraint.link.path.rigid)
    rigid = (hop for hop in stage.of(Kind.HOP) if _is_rigid(stage, hop))
    return any(constraint.names <= c.names for c in [*stage.of(Kind.CLAUSE, Kind.GROUP), *rigid])
