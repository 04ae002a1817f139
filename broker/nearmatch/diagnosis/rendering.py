"""Write a part of a stage as Cypher that lacks only a RETURN."""

from itertools import groupby

from nearmatch.cypher.pattern import Direction, Relationship
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.rendering import render_filters, render_node, render_relationship
from nearmatch.cypher.syntax import Projection
from nearmatch.diagnosis.constraints import Constraint, ConstraintKind, ConstraintSet, MatchStage


def render(stage: MatchStage, part: ConstraintSet) -> str:
    """Write a MATCH for each clause, since one MATCH never uses a relationship twice."""
    renderer = _PathRenderer(stage, part)
    blocks: list[tuple[str, list[str]]] = []
    for number in (*stage.clauses, stage.clauses.stop):
        paths, conditions = renderer.paths(number), renderer.conditions(number)
        if stage.source and stage.source in part and stage.source.clause == number:
            blocks.append((stage.source.text, conditions))
            clause = stage.branch[number]
            if not (isinstance(clause, Projection) and clause.takes_where):
                blocks.append(("WITH *", []))
        elif paths:
            blocks.append((f"MATCH {', '.join(paths)}", conditions))
        elif conditions:
            blocks = blocks or [("WITH 1 AS one", [])]
            blocks[-1][1].extend(conditions)
    return "\n".join(
        f"{head}\nWHERE {' AND '.join(conditions)}" if conditions else head
        for head, conditions in blocks
        if conditions or head != "WITH *"
    )


def render_paths(stage: MatchStage, part: ConstraintSet) -> str:
    """Write only the nodes and hops of a part, to stand in a sentence."""
    renderer = _PathRenderer(stage, part)
    return ", ".join(path for number in stage.clauses for path in renderer.paths(number))


class _PathRenderer:
    """Writes a part's clauses, in their order. A node has its labels where it first appears."""

    def __init__(self, stage: MatchStage, part: ConstraintSet) -> None:
        self._stage = stage
        self._part = part
        self._kept = stage.in_order(part)
        self._bound = set(stage.source.names if stage.source and stage.source in part else ())
        self._labels: dict[str, list[str]] = {}
        for label in stage.of(ConstraintKind.LABEL, within=part):
            self._labels.setdefault(min(label.names), []).append(label.text)

    def paths(self, number: int) -> list[str]:
        """Write the paths of one clause: its groups, its runs of hops, and its lone nodes."""
        here = [c for c in self._kept if c.clause == number]
        groups = [c for c in here if c.kind is ConstraintKind.GROUP]
        paths = [group.text for group in groups]
        self._bound.update(*(group.names for group in groups))
        for _, hops in groupby(self._stage.hops(), lambda h: id(h.placement and h.placement.path)):
            runs = groupby(hops, here.__contains__)
            paths += [self._chain(list(run)) for is_kept, run in runs if is_kept]
        joining = self._stage.of(ConstraintKind.HOP, ConstraintKind.GROUP, within=self._part)
        joined = {name for constraint in joining for name in constraint.names}
        for constraint in here:
            if constraint.kind is ConstraintKind.PREDICATE:
                paths += map(self._node, sorted(constraint.names - self._bound))
            elif constraint.kind in (ConstraintKind.NODE, ConstraintKind.LABEL):
                [name] = constraint.names
                is_unwritten = name in self._labels if name in self._bound else name not in joined
                if is_unwritten:
                    paths.append(self._node(name))
        return paths

    def conditions(self, number: int) -> list[str]:
        """Write the conjuncts of one clause's WHERE."""
        here = [c for c in self._kept if c.clause == number and not c.inline_in]
        found = [c.text for c in here if c.kind is ConstraintKind.PREDICATE]
        for path, relationship, left, right in (c.placement for c in here if c.placement):
            if path.shortest and relationship.interval and relationship.interval.low:
                # Neo4j fails on a shortest path from a node to itself.
                found.append(f"{quote_name(left)} <> {quote_name(right)}")
        return found

    def _chain(self, hops: list[Constraint]) -> str:
        placements = [hop.placement for hop in hops if hop.placement]
        text, path = self._node(placements[0].left), placements[0].path
        for hop, placement in zip(hops, placements, strict=True):
            text += self._arrow(hop, placement.relationship) + self._node(placement.right)
        text = f"shortestPath({text})" if path.shortest else text
        is_whole = len(hops) == len(path.relationships)
        return f"{quote_name(path.variable)} = {text}" if path.variable and is_whole else text

    def _node(self, name: str) -> str:
        self._bound.add(name)
        labels = self._labels.pop(name, [])
        joiner = "&" if any(label.startswith("(") for label in labels) else ":"
        return render_node(name, f":{joiner.join(labels)}" if labels else "")

    def _arrow(self, hop: Constraint, relationship: Relationship) -> str:
        inline = [c for c in self._kept if c.inline_in is hop]
        is_directed = any(c.kind is ConstraintKind.DIRECTION for c in inline)
        predicates = [c for c in inline if c.kind is ConstraintKind.PREDICATE]
        entries = [p.text for p in predicates if p.is_entry]
        conditions = [p.text for p in predicates if not p.is_entry]
        return render_relationship(
            relationship.direction if is_directed else Direction.EITHER,
            relationship.variable,
            "".join(c.text for c in inline if c.kind is ConstraintKind.TYPE),
            relationship.interval,
            render_filters(entries, conditions),
        )
