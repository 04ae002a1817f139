"""What may be deleted from a stage, at what cost, and how each deletion is described."""

from collections.abc import Callable, Mapping
from decimal import Decimal

from nearmatch.cypher.printer import Rewrite
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.constraints import (
    Constraint,
    ConstraintKind,
    ConstraintSet,
    MatchStage,
    self_contained,
)
from nearmatch.diagnosis.reasons import quoted
from nearmatch.rules.step import Step
from nearmatch.search.relax.printing import print_part

_EDIT_NAMES = {
    ConstraintKind.NODE: "remove_node",
    ConstraintKind.HOP: "remove_relationship",
    ConstraintKind.DIRECTION: "remove_direction",
    ConstraintKind.TYPE: "remove_type",
    ConstraintKind.LABEL: "remove_label",
    ConstraintKind.PREDICATE: "remove_conjunct",
}


class Relaxations:
    """The deletions that are allowed in a stage. A candidate is the part of it that is kept.

    `costs` are the user's, by edit, and override `distances`. `allows` judges a single deletion by
    its span and its rewrite.
    """

    def __init__(
        self,
        stage: MatchStage,
        distances: Mapping[Constraint, Decimal],
        costs: Mapping[str, Decimal | None],
        max_cost: Decimal,
        allows: Callable[[Span, Rewrite], bool],
    ) -> None:
        self._stage = stage
        self._max_cost = max_cost
        self._costs = {c: costs.get(_edit_name(c)) or distance for c, distance in distances.items()}
        self._allowed = [
            c
            for c in stage.of(*_EDIT_NAMES)
            if costs.get(_edit_name(c), True) and not _is_rigid(stage, c)
            if (rewrite := print_part(stage, stage.without([c]))) and allows(c.span, rewrite)
        ]

    def distance(self, part: ConstraintSet) -> Decimal:
        return sum((self._costs.get(c, Decimal(0)) for c in self._stage.whole - part), Decimal(0))

    def deletions(self, part: ConstraintSet) -> dict[Constraint, ConstraintSet]:
        """Map each constraint that may be deleted from a part to what would be left."""
        after = {c: self_contained(part - {c}) for c in self._allowed if c in part}
        return {c: rest for c, rest in after.items() if self.distance(rest) <= self._max_cost}

    def without_piece(self, part: ConstraintSet, piece: ConstraintSet) -> ConstraintSet | None:
        """Delete a whole piece of a part. Return None if that is not allowed, or costs too much."""
        roots = self._stage.of(ConstraintKind.NODE, ConstraintKind.CLAUSE, within=piece)
        rest, is_allowed = part - piece, set(roots).issubset(self._allowed)
        return rest if is_allowed and self.distance(rest) <= self._max_cost else None

    def steps(self, part: ConstraintSet) -> tuple[Step, ...]:
        """Return the deletions that leave `part`. Each also pays for all that goes with it."""
        gone = self._stage.of(*_EDIT_NAMES, within=self._stage.whole - part)
        unpaid, steps = set(gone), []
        for root in (c for c in gone if c.needs <= part):
            along = {c for c in unpaid if c is root or root in c.needs}
            unpaid -= along
            cost = sum((self._costs[c] for c in along), Decimal(0))
            steps.append(Step(_edit_name(root), self._description(root), root.span, cost))
        return tuple(steps)

    def _description(self, constraint: Constraint) -> str:
        written = quoted(self._stage.query[constraint.span])
        placement = (constraint.inline_in or constraint).placement
        match constraint.kind:
            case ConstraintKind.NODE:
                return f"removed the node {written}"
            case ConstraintKind.HOP:
                return f"removed the relationship {written}"
            case ConstraintKind.DIRECTION if placement:
                return f"dropped the direction of {placement.relationship.name}"
            case ConstraintKind.TYPE:
                return f"dropped the type {written}"
            case ConstraintKind.LABEL:
                return f"dropped the label {written}"
            case ConstraintKind.PREDICATE if constraint.is_entry:
                return f"dropped {{{written}}}"
        return f"dropped the condition {written}"


def _edit_name(constraint: Constraint) -> str:
    return "remove_property" if constraint.is_entry else _EDIT_NAMES[constraint.kind]


def _is_rigid(stage: MatchStage, constraint: Constraint) -> bool:
    """Whether it is a hop of a shortest path, or a node that an uneditable part binds."""
    if constraint.kind is not ConstraintKind.NODE:
        return bool(constraint.placement and constraint.placement.path.rigid)
    binders = stage.of(ConstraintKind.CLAUSE, ConstraintKind.GROUP)
    binders += (hop for hop in stage.hops() if _is_rigid(stage, hop))
    return any(constraint.names <= binder.names for binder in binders)
