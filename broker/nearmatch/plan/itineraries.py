"""The order in which a walk takes the hops of a plain query, and how much work to expect of it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nearmatch.cypher.hops import HopAtom
from nearmatch.cypher.pattern import Interval, Node, Relationship
from nearmatch.plan.forms import NormalForm
from nearmatch.plan.narrowing import narrow_relationship
from nearmatch.plan.questions import RESERVED, Key, Question, ask_if, conditions_of, key_of
from nearmatch.plan.starts import Start
from nearmatch.schema.pruning import HopOptions
from nearmatch.schema.reachability import Places
from nearmatch.schema.summary import Labels

_ONE_HOP = Interval(1, 1)
_MAX_ESTIMATED_HOPS = 6
_HUB_PENALTY = 100
"""How many times its mean degree a hop counts for, in choosing the order, if it may leave a hub."""


@dataclass
class Stop:
    """A node of the pattern, with all that is asked of it wherever its variable stands."""

    nodes: list[Node] = field(default_factory=list)
    places: list[Places] = field(default_factory=list)
    ids: Mapping[str, Labels] | None = None
    """All the nodes that may stand there, if they are known."""

    def admits(self, labels: Labels) -> bool:
        return all(labels in places for places in self.places) and all(
            node.label_expression.admits(labels)
            if node.label_expression
            else labels.issuperset(node.labels)
            for node in self.nodes
        )


class Leg(NamedTuple):
    """One relationship of the pattern, crossed from a node that is bound."""

    origin: Key
    link: Key
    target: Key
    hop: HopAtom
    interval: Interval
    clause: int
    """The number of its MATCH, within which no relationship is used twice."""
    degree: float
    """How many relationships a node has for it, in the mean."""
    may_leave_hub: bool
    is_closing: bool = False
    """Whether its target is bound already, as at the end of a cycle."""


class Itinerary(NamedTuple):
    start: Start
    legs: Sequence[Leg]
    stops: Mapping[Key, Stop]
    positions: Mapping[Key, int]
    """Where a match has the id of each element: the start's, then two for each leg."""
    questions: Sequence[Sequence[Question]]
    """The conditions to test at the start, and after each leg."""

    def estimate(self) -> tuple[float, float]:
        """Return how many relationships the whole walk crosses, and how many matches it finds.

        Both go by the summary's mean degrees, and take every condition to hold.
        """
        crossed, matches = 0.0, float(len(self.start.ids))
        for leg in self.legs:
            high = min(leg.interval.high or _MAX_ESTIMATED_HOPS, _MAX_ESTIMATED_HOPS)
            reached = matches * sum(leg.degree**hops for hops in range(1, high + 1))
            crossed += reached
            matches = min(matches, reached) if leg.is_closing else reached
        return crossed, matches


def is_walkable(form: NormalForm) -> bool:
    """Whether each relationship's type is a list of names, and its id is all there is to bind."""
    links = [link for path in form.paths for link in path.relationships]
    names = [link.variable for link in links if link.variable]
    is_simple = len(names) == len(set(names)) and RESERVED.isdisjoint(form.query.words)
    return is_simple and not any(
        link.label_expression or (link.interval and (link.variable or link.filters))
        for link in links
    )


def plan_walk(form: NormalForm, starts: Sequence[Start]) -> Itinerary | None:
    """Plan a walk from the first start. Return None if the pattern is in pieces."""
    start = starts[0]
    stops: dict[Key, Stop] = defaultdict(Stop)
    for path, options in zip(form.paths, form.options, strict=True):
        for node, places in zip(path.nodes, options.places, strict=True):
            stops[key_of(node)].nodes.append(node)
            stops[key_of(node)].places += [places] if form.exact else []
    for other in (other for other in starts if other.is_whole):
        stops[key_of(other.node)].ids = other.ids
    positions, legs = {key_of(start.node): 0}, list[Leg]()
    waiting = list(_legs(form))
    while waiting:
        begun = [leg for leg in waiting if legs and leg.clause == legs[-1].clause]
        if not (ready := [leg for leg in begun or waiting if leg.origin in positions]):
            return None
        leg = min(ready, key=lambda leg: _weight(leg, is_closing=leg.target in positions))
        legs.append(leg._replace(is_closing=leg.target in positions))
        positions[leg.link] = 2 * len(legs) - 1
        positions.setdefault(leg.target, 2 * len(legs))
        waiting = [other for other in waiting if other.link != leg.link]
    if not stops.keys() <= positions.keys():
        return None
    questions: list[list[Question]] = [[] for _ in range(len(legs) + 1)]
    tested = [{key_of(each.node)} for each in starts if each.is_filtered]
    for condition in conditions_of(form):
        if condition.has_subquery or condition.keys not in tested:
            last = max((positions[key] for key in condition.keys), default=0)
            questions[(last + 1) // 2].append(ask_if(form, condition))
    return Itinerary(start, legs, stops, positions, questions)


def _weight(leg: Leg, *, is_closing: bool) -> float:
    risk = _HUB_PENALTY if leg.may_leave_hub else 0
    return leg.degree * (risk if is_closing else risk + 1)


def _legs(form: NormalForm) -> Iterator[Leg]:
    """Yield each relationship in both directions."""
    clauses = (number for number, match in enumerate(form.matches) for _ in match.paths)
    summary = form.summary
    for clause, path, options in zip(clauses, form.paths, form.options, strict=True):
        for index, (link, hop) in enumerate(zip(path.relationships, options.hops, strict=True)):
            forwards = _atom(narrow_relationship(link, hop) if form.exact else link)
            for near, far, atom, may_leave in (
                (index, index + 1, forwards, hop.may_start_at),
                (index + 1, index, forwards.backwards, hop.may_end_at),
            ):
                yield Leg(
                    key_of(path.nodes[near]),
                    key_of(link),
                    key_of(path.nodes[far]),
                    atom,
                    link.interval or _ONE_HOP,
                    clause,
                    _mean_degree(form, hop, options.places[near]),
                    any(map(may_leave, summary.hubs)),
                )


def _atom(link: Relationship) -> HopAtom:
    return HopAtom(frozenset(link.types), link.direction, negated=not link.types)


def _mean_degree(form: NormalForm, hop: HopOptions, origins: Places) -> float:
    summary = form.summary
    if hop.sides is not None:
        return summary.count_relationships(hop.sides) / max(summary.count_nodes(origins), 1)
    groups = (group for name, _ in hop.ways for _, group in summary.triples_of.get(name, ()))
    return sum(group.count for group in groups) / max(summary.count_nodes(summary.places), 1)
