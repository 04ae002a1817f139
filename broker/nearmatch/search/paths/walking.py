"""Walk the automata of a branch against the graph, cheapest first, and join them as they go.

This is Dijkstra's algorithm on the product of automaton and graph, a set of nodes at a time. A walk
goes on from the cost at which the legs before it ended, so answers come by their total cost.
"""

import sys
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from nearmatch.cypher.hops import HopAtom, Reached
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.quoting import quote_name
from nearmatch.search.paths.automata import ACCEPT, START, Move, Shape, Transition
from nearmatch.search.paths.expressions import NodeTest
from nearmatch.search.paths.plans import BranchPlan, Leg, Piece, Walk

Read = Callable[[str, dict[str, Any]], Awaitable[list[list[Any]]]]
Follow = Callable[[list[set[str]], HopAtom], Awaitable[list[Reached] | None]]
"""It takes a hop from groups of nodes by what has been read of them, unless they are too many."""
BoundIds = tuple[str, ...]
"""The ids of the nodes of the variables that are bound so far."""
Shapes = tuple[Shape, ...]

_BATCH_SIZE, _WILDCARD_BATCH_SIZE = 5000, 300
"""How many nodes one query starts from, and how many if it follows every type."""
_ROW_WEIGHT = 8
"""A set or a tuple takes about as much memory as this many nodes."""
_GROUPS = "nearmatch_groups"
_EACH = (
    f"UNWIND range(0, size(${_GROUPS}) - 1) AS _k UNWIND ${_GROUPS}[_k] AS _id "
    "MATCH ({0}) WHERE elementId({0}) = _id"
)


class WalkLimitError(Exception):
    """The walks hold more nodes in memory than they may."""


class Frontier(NamedTuple):
    """The nodes that one partial answer has reached."""

    ends: BoundIds
    shapes: Shapes
    """The shapes of the walks so far. The last is that of the walk under way."""
    nodes: set[str]


class AutomatonSearch:
    """Finds the answers of one branch, one query to Neo4j at a time."""

    def __init__(
        self,
        plan: BranchPlan,
        legs: Sequence[Leg],
        read: Read,
        follow: Follow,
        max_cost: Decimal,
        max_nodes: int,
    ) -> None:
        self._plan = plan
        self._legs = [leg for leg in legs if isinstance(leg, Walk) or leg.ends]
        self._read = read
        self._follow_known = follow
        self._max_cost = max_cost
        self._max_nodes = max_nodes
        self.nodes_held = 0
        """The memory that it takes, counted in nodes."""
        self._visited: dict[tuple[int, int, BoundIds], set[str]] = defaultdict(set)
        self._entered: set[tuple[int, BoundIds]] = set()
        self._seeds: dict[int, list[list[str]]] = {}
        self._joined: dict[tuple[int, str], list[list[str]]] = {}
        self._waiting: dict[Decimal, dict[tuple[int, Transition | None], list[Frontier]]] = {}
        self._answers: list[tuple[Shapes, BoundIds]] = []
        self._cost = Decimal(0)
        self._bound: list[list[str]] = [[]]
        """The variables that are bound before each leg, and after the last."""
        for leg in self._legs:
            names = leg.ends if isinstance(leg, Piece) else filter(None, [leg.end])
            self._bound.append(list(dict.fromkeys([*self._bound[-1], *names])))
        self.variables = self._bound[-1]
        self._enter(0, (), ())

    @property
    def cost(self) -> Decimal | None:
        """The cost of the next answers, or None if there can be no more."""
        return min(self._waiting, default=None)

    async def advance(self) -> list[tuple[Shapes, BoundIds]]:
        """Send at most one query, and return the answers that it brought. Each comes once."""
        self._cost = cost = min(self._waiting)
        tasks = self._waiting[cost]
        # The furthest leg goes first, so that answers come before the tier is explored.
        number, transition = key = max(reversed(tasks), key=lambda task: task[0])
        atom = transition.move.atom if transition else None
        batch = _take(
            tasks[key],
            _WILDCARD_BATCH_SIZE if isinstance(atom, HopAtom) and atom.negated else _BATCH_SIZE,
        )
        if not tasks[key]:
            del tasks[key]
        await (self._cross(number, transition, batch) if transition else self._join(number, batch))
        if not tasks:
            del self._waiting[cost]
        answers, self._answers = self._answers, []
        return answers

    def _enter(self, number: int, ends: BoundIds, shapes: Shapes) -> None:
        """Start a leg for a partial answer. Past the last leg, it is an answer."""
        if (number, ends) in self._entered:
            return
        self._entered.add((number, ends))
        self._hold(_ROW_WEIGHT)
        if number == len(self._legs):
            self._answers.append((shapes, ends))
            return
        leg, bound = self._legs[number], self._bound[number]
        if isinstance(leg, Walk) and leg.start:
            self._arrive(
                number, START, Frontier(ends, (*shapes, ()), {ends[bound.index(leg.start)]})
            )
        elif isinstance(leg, Piece) and not leg.cypher and set(leg.ends) <= set(bound):
            self._enter(number + 1, ends, shapes)
        else:
            self._defer(Decimal(0), number, None, Frontier(ends, shapes, {""}))

    def _arrive(self, number: int, state: int, frontier: Frontier) -> None:
        """Bring nodes to a state of a walk's automaton, and queue the moves from there."""
        walk, visited = self._legs[number], self._visited[number, state, frontier.ends]
        assert isinstance(walk, Walk)
        if not (nodes := frontier.nodes - visited):
            return
        visited |= nodes
        self._hold(len(nodes) + _ROW_WEIGHT)
        ends, shapes, bound = frontier.ends, frontier.shapes, self._bound[number]
        for transition in walk.automaton.leaving[state]:
            self._defer(transition.move.cost, number, transition, Frontier(ends, shapes, nodes))
        if state != ACCEPT:
            return
        if walk.end and walk.end not in bound:
            for node in sorted(nodes):
                self._enter(number + 1, (*ends, node), shapes)
        elif not walk.end or ends[bound.index(walk.end)] in nodes:
            self._enter(number + 1, ends, shapes)

    def _defer(
        self, cost: Decimal, number: int, way: Transition | None, frontier: Frontier
    ) -> None:
        if (total := self._cost + cost) <= self._max_cost:
            self._waiting.setdefault(total, {}).setdefault((number, way), []).append(frontier)

    async def _cross(self, number: int, transition: Transition, batch: list[Frontier]) -> None:
        walk, move = self._legs[number], transition.move
        assert isinstance(walk, Walk)
        for place, taken, nodes in await self._follow(move, batch):
            ends, (*earlier, shape), _ = batch[place]
            shapes = *earlier, walk.automaton.extend(shape, taken, transition.target)
            self._arrive(
                number, transition.target, Frontier(ends, shapes, set(map(sys.intern, nodes)))
            )

    async def _follow(
        self, move: Move, batch: list[Frontier]
    ) -> list[tuple[int, Move, Iterable[str]]]:
        """Return where a move leads from each frontier, and the hop that was really taken."""
        each, groups = _EACH.format("_n"), {_GROUPS: [list(f.nodes) for f in batch]}
        if move.atom is None:
            return [(place, move, frontier.nodes) for place, frontier in enumerate(batch)]
        if isinstance(move.atom, NodeTest):
            cypher = f"{each} AND {move.atom.on('_n')} RETURN _k, collect(_id)"
            return [(place, move, nodes) for place, nodes in await self._read(cypher, groups)]
        found: Iterable[Sequence[Any]] | None
        if (found := await self._follow_known([f.nodes for f in batch], move.atom)) is None:
            found = await self._read(_hop_query(move.atom, by_way=move.is_new_hop), groups)
        return [
            (place, move._replace(atom=_single(*way)) if move.is_new_hop else move, nodes)
            for place, *way, nodes in found
        ]

    async def _join(self, number: int, batch: list[Frontier]) -> None:
        """Join an exact piece, or find where a walk starts. Each row is fetched only once."""
        leg, bound = self._legs[number], self._bound[number]
        if isinstance(leg, Walk):
            starts = {node for [node] in await self._seed(number, self._plan.seed(leg), ["_start"])}
            for ends, shapes, _ in batch:
                self._arrive(number, START, Frontier(ends, (*shapes, ()), starts))
            return
        new = self._bound[number + 1][len(bound) :]
        if (key := next((name for name in leg.ends if name in bound), None)) is None:
            after = self._legs[number + 1]
            is_start = isinstance(after, Walk) and after.start in leg.ends
            cypher = self._plan.seed(after) if isinstance(after, Walk) and is_start else leg.cypher
            found = [await self._seed(number, cypher, new)] * len(batch)
        else:
            nodes = [frontier.ends[bound.index(key)] for frontier in batch]
            await self._look_up(number, leg, key, nodes, new)
            found = [self._joined[number, node] for node in nodes]
        for (ends, shapes, _), rows in zip(batch, found, strict=True):
            for row in rows:
                self._enter(number + 1, (*ends, *row), shapes)

    async def _seed(self, number: int, matches: str, names: Sequence[str]) -> list[list[str]]:
        if number not in self._seeds:
            limit = (self._max_nodes - self.nodes_held) // _ROW_WEIGHT + 1
            rows = await self._read(f"{matches}\nRETURN DISTINCT {_ids(names)} LIMIT {limit}", {})
            self._hold(len(rows) * _ROW_WEIGHT)
            self._seeds[number] = sorted(ids for [ids] in rows)
        return self._seeds[number]

    async def _look_up(
        self, number: int, piece: Piece, key: str, nodes: list[str], new: list[str]
    ) -> None:
        if wanted := [node for node in dict.fromkeys(nodes) if (number, node) not in self._joined]:
            self._joined |= {(number, node): [] for node in wanted}
            cypher = f"{_EACH.format(quote_name(key))}\n{piece.cypher}\n"
            cypher += f"RETURN collect(DISTINCT [_id] + {_ids(new)})"
            [[rows]] = await self._read(cypher, {_GROUPS: [wanted]})
            self._hold((len(wanted) + len(rows)) * _ROW_WEIGHT // 2)
            for node, *others in rows:
                self._joined[number, node].append(others)

    def _hold(self, entries: int) -> None:
        self.nodes_held += entries
        if self.nodes_held > self._max_nodes:
            raise WalkLimitError


def _hop_query(hop: HopAtom, *, by_way: bool) -> str:
    """Have Neo4j take a hop from whole groups, and drop the many nodes that it reaches twice."""
    each = _EACH.format("_n")
    if not by_way:
        return f"{each} MATCH (_n){hop.arrow()}(_m) RETURN _k, collect(DISTINCT elementId(_m))"
    return (
        f"{each} MATCH (_n){hop.arrow('_r')}(_m) "
        "WITH DISTINCT _k, type(_r) AS _type, startNode(_r) = _n AS _out, _m "
        "WHERE _type IS NOT NULL "  # It is null if the relationship was just deleted.
        "RETURN _k, _type, _out, collect(elementId(_m)) AS _ids "
        "ORDER BY size(_ids), _type, _out"
    )


def _take(waiting: list[Frontier], limit: int) -> list[Frontier]:
    """Take frontiers until they have `limit` nodes, and so at most twice as many."""
    batch, remaining = [], limit
    while waiting and remaining > 0:
        frontier = waiting.pop()
        if len(frontier.nodes) > limit:
            nodes = sorted(frontier.nodes)
            chunks = (nodes[start : start + limit] for start in range(0, len(nodes), limit))
            *others, frontier = [frontier._replace(nodes=set(chunk)) for chunk in chunks][::-1]
            waiting += others
        batch.append(frontier)
        remaining -= len(frontier.nodes)
    return batch


def _single(name: str, is_outgoing: bool) -> HopAtom:
    return HopAtom(frozenset([name]), Direction.RIGHT if is_outgoing else Direction.LEFT)


def _ids(names: Sequence[str]) -> str:
    return f"[{', '.join(f'elementId({quote_name(name)})' for name in names)}]"
