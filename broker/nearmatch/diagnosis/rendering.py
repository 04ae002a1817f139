"""Write a part of a stage as Cypher that lacks only a RETURN."""

from itertools import groupby

from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.syntax import Projection
from nearmatch.diagnosis.constraints import Constraint, Kind, Link, Part, Stage


def render(stage: Stage, part: Part) -> str:
    """Each clause keeps its own MATCH, within which no relationship serves twice."""
    speller = _Speller(stage, part)
    blocks: list[tuple[str, list[str]]] = []
    for number in stage.clauses:
        paths, conditions = speller.paths(number), speller.conditions(number)
        if stage.source and stage.source in part and stage.source.clause == number:
            blocks.append((stage.source.text, conditions))
            if not isinstance(stage.branch[number], Projection):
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


def spell_paths(stage: Stage, part: Part) -> str:
    """Its nodes and hops alone, for a sentence."""
    speller = _Speller(stage, part)
    return ", ".join(path for number in stage.clauses for path in speller.paths(number))


class _Speller:
    """Is asked for the clauses in order. A node has its labels where it first appears."""

    def __init__(self, stage: Stage, part: Part) -> None:
        self._stage = stage
        self._part = part
        self._bound = set(stage.source.names if stage.source and stage.source in part else ())
        self._labels: dict[str, list[str]] = {}
        for label in self._of(Kind.LABEL):
            self._labels.setdefault(min(label.names), []).append(label.text)

    def paths(self, number: int) -> list[str]:
        here = [c for c in self._of(*Kind) if c.clause == number]
        paths = [group.text for group in here if group.kind is Kind.GROUP]
        self._bound.update(*(group.names for group in here if group.kind is Kind.GROUP))
        for _, hops in groupby(
            self._stage.of(Kind.HOP), lambda hop: id(hop.link and hop.link.path)
        ):
            for is_kept, run in groupby(hops, here.__contains__):
                paths += [self._chain(list(run))] if is_kept else []
        later = {name for c in self._of(Kind.HOP, Kind.GROUP) for name in c.names}
        for constraint in here:
            if constraint.kind is Kind.PREDICATE:
                paths += map(self._node, sorted(constraint.names - self._bound))
            elif constraint.kind in (Kind.NODE, Kind.LABEL):
                [name] = constraint.names
                is_owed = name in self._labels if name in self._bound else name not in later
                paths += [self._node(name)] if is_owed else []
        return paths

    def conditions(self, number: int) -> list[str]:
        found = [p.text for p in self._of(Kind.PREDICATE) if p.clause == number and not p.inline_in]
        for link in (hop.link for hop in self._of(Kind.HOP) if hop.clause == number):
            interval = link and link.path.shortest and link.relationship.interval
            if link and interval and interval.low:
                # Neo4j fails on a shortest path from a node to itself.
                found.append(f"{quote_name(link.left)} <> {quote_name(link.right)}")
        return found

    def _chain(self, hops: list[Constraint]) -> str:
        links = [hop.link for hop in hops if hop.link]
        text, path = self._node(links[0].left), links[0].path
        for hop, link in zip(hops, links, strict=True):
            text += self._arrow(hop, link) + self._node(link.right)
        text = f"shortestPath({text})" if path.shortest else text
        is_whole = len(hops) == len(path.relationships)
        return f"{quote_name(path.variable)} = {text}" if path.variable and is_whole else text

    def _node(self, name: str) -> str:
        self._bound.add(name)
        labels = self._labels.pop(name, [])
        joiner = "&" if any(label.startswith("(") for label in labels) else ":"
        return f"({quote_name(name)}{':' if labels else ''}{joiner.join(labels)})"

    def _arrow(self, hop: Constraint, link: Link) -> str:
        inside = [c for c in self._of(*Kind) if c.inline_in is hop]
        relationship, interval = link.relationship, link.relationship.interval
        entries = [c.text for c in inside if c.is_entry]
        tests = [c.text for c in inside if c.kind is Kind.PREDICATE and not c.is_entry]
        body = "".join(
            [
                quote_name(relationship.variable) if relationship.variable else "",
                *(c.text for c in inside if c.kind is Kind.TYPE),
                str(interval) if interval and not interval.quantifier else "",
                f" {{{', '.join(entries)}}}" if entries else "",
                f" WHERE {' AND '.join(tests)}" if tests else "",
            ]
        )
        is_directed = any(c.kind is Kind.DIRECTION for c in inside)
        left, right = (relationship.direction if is_directed else Direction.EITHER).value
        return f"{left}[{body}]{right}{interval if interval and interval.quantifier else ''}"

    def _of(self, *kinds: Kind) -> list[Constraint]:
        return self._stage.of(*kinds, within=self._part)
