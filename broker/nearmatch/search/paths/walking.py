"""Walk the automata of a branch against the graph, cheapest first, and join them as they go.

This is Dijkstra's algorithm on the product of automaton and graph, a set of nodes at a time. A walk
goes on from the cost at which the steps before it ended, so answers come by their total cost.
"""

import sys
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.quoting import quote_name
from nearmatch.search.paths.automata import Move, Shape, Transition
from nearmatch.search.paths.expressions import Hop, Test
from nearmatch.search.paths.plans import Layout, Piece, Walk

Read = Callable[[str, dict[str, Any]], Awaitable[list[list[Any]]]]
Ends = tuple[str, ...]
"""The ids of the nodes of the variables that are bound so far."""
Shapes = tuple[Shape, ...]

_BATCH, _WILD_BATCH = 5000, 300
"""Nodes for one trip to Neo4j, and for one that follows every type."""
_ROW_WEIGHT = 8
"""A set or a tuple takes about as much memory as so many members."""
_GROUPS = "nearmatch_groups"
_EACH = (
    f"UNWIND range(0, size(${_GROUPS}) - 1) AS _k UNWIND ${_GROUPS}[_k] AS _id "
    "MATCH ({0}) WHERE elementId({0}) = _id"
)


class OutOfRoomError(Exception):
    pass


class Frontier(NamedTuple):
    ends: Ends
    shapes: Shapes
    """Of the walks so far. The last is that of the walk under way."""
    nodes: set[str]


class Walker:
    def __init__(
        self,
        layout: Layout,
        steps: Sequence[Piece | Walk],
        read: Read,
        max_cost: Decimal,
        room: int,
    ) -> None:
        self._layout = layout
        self._steps = [step for step in steps if isinstance(step, Walk) or step.ends]
        self._read = read
        self._max_cost = max_cost
        self._room = room
        self.spent = 0
        """How much it holds, in nodes."""
        self._visited: dict[tuple[int, int, Ends], set[str]] = defaultdict(set)
        self._entered: set[tuple[int, Ends]] = set()
        self._seeds: dict[int, list[list[str]]] = {}
        self._joined: dict[tuple[int, str], list[list[str]]] = {}
        self._waiting: dict[Decimal, dict[tuple[int, Transition | None], list[Frontier]]] = {}
        self._answers: list[tuple[Shapes, Ends]] = []
        self._cost = Decimal(0)
        self._bound: list[list[str]] = [[]]
        """Before each step, and after the last."""
        for step in self._steps:
            names = step.ends if isinstance(step, Piece) else filter(None, [step.end])
            self._bound.append(list(dict.fromkeys([*self._bound[-1], *names])))
        self.variables = self._bound[-1]
        self._enter(0, (), ())

    @property
    def cost(self) -> Decimal | None:
        """That of the next answers, if there can be any."""
        return min(self._waiting, default=None)

    async def advance(self) -> list[tuple[Shapes, Ends]]:
        """Make at most one trip, and return the answers that it brought. Each comes once."""
        self._cost = cost = min(self._waiting)
        tasks = self._waiting[cost]
        # The furthest step goes first, so that answers come before the tier is explored.
        number, transition = key = max(reversed(tasks), key=lambda task: task[0])
        atom = transition.move.atom if transition else None
        batch = _take(tasks[key], _WILD_BATCH if isinstance(atom, Hop) and atom.negated else _BATCH)
        if not tasks[key]:
            del tasks[key]
        await (self._cross(number, transition, batch) if transition else self._join(number, batch))
        if not tasks:
            del self._waiting[cost]
        answers, self._answers = self._answers, []
        return answers

    def _enter(self, number: int, ends: Ends, shapes: Shapes) -> None:
        if (number, ends) in self._entered:
            return
        self._entered.add((number, ends))
        self._spend(_ROW_WEIGHT)
        if number == len(self._steps):
            self._answers.append((shapes, ends))
            return
        step, bound = self._steps[number], self._bound[number]
        if isinstance(step, Walk) and step.start:
            self._arrive(number, 0, Frontier(ends, (*shapes, ()), {ends[bound.index(step.start)]}))
        elif isinstance(step, Piece) and not step.cypher and set(step.ends) <= set(bound):
            self._enter(number + 1, ends, shapes)
        else:
            self._defer(Decimal(0), number, None, Frontier(ends, shapes, {""}))

    def _arrive(self, number: int, state: int, frontier: Frontier) -> None:
        walk, visited = self._steps[number], self._visited[number, state, frontier.ends]
        assert isinstance(walk, Walk)
        if not (nodes := frontier.nodes - visited):
            return
        visited |= nodes
        self._spend(len(nodes) + _ROW_WEIGHT)
        ends, shapes, bound = frontier.ends, frontier.shapes, self._bound[number]
        for transition in walk.automaton.leaving[state]:
            self._defer(transition.move.cost, number, transition, Frontier(ends, shapes, nodes))
        if state != 1:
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
        walk, move = self._steps[number], transition.move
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
        """Where a move leads from each frontier, by the hop that was really taken."""
        each, groups = _EACH.format("_n"), {_GROUPS: [list(f.nodes) for f in batch]}
        if move.atom is None:
            return [(place, move, frontier.nodes) for place, frontier in enumerate(batch)]
        if isinstance(move.atom, Test):
            cypher = f"{each} AND {move.atom.on('_n')} RETURN _k, collect(_id)"
        elif not any(edit.shows_hop for edit in move.edits):
            cypher = f"{each} MATCH (_n){move.atom.arrow()}(_m) "
            cypher += "RETURN _k, collect(DISTINCT elementId(_m))"
        else:
            cypher = (
                f"{each} MATCH (_n){move.atom.arrow('_r')}(_m) "
                "WITH DISTINCT _k, type(_r) AS _type, startNode(_r) = _n AS _out, _m "
                "RETURN _k, _type, _out, collect(elementId(_m)) AS _ids "
                "ORDER BY size(_ids), _type, _out"
            )
            return [
                (place, move._replace(atom=_single(name, is_outgoing)), nodes)
                for place, name, is_outgoing, nodes in await self._read(cypher, groups)
            ]
        return [(place, move, nodes) for place, nodes in await self._read(cypher, groups)]

    async def _join(self, number: int, batch: list[Frontier]) -> None:
        """Each row of an exact piece is fetched once, however many walks come to it."""
        step, bound = self._steps[number], self._bound[number]
        if isinstance(step, Walk):
            starts = {
                node for [node] in await self._seed(number, self._layout.seed(step), ["_start"])
            }
            for ends, shapes, _ in batch:
                self._arrive(number, 0, Frontier(ends, (*shapes, ()), starts))
            return
        new = self._bound[number + 1][len(bound) :]
        if (key := next((name for name in step.ends if name in bound), None)) is None:
            after = self._steps[number + 1]
            is_start = isinstance(after, Walk) and after.start in step.ends
            cypher = (
                self._layout.seed(after) if isinstance(after, Walk) and is_start else step.cypher
            )
            found = [await self._seed(number, cypher, new)] * len(batch)
        else:
            nodes = [frontier.ends[bound.index(key)] for frontier in batch]
            await self._look_up(number, step, key, nodes, new)
            found = [self._joined[number, node] for node in nodes]
        for (ends, shapes, _), rows in zip(batch, found, strict=True):
            for row in rows:
                self._enter(number + 1, (*ends, *row), shapes)

    async def _seed(self, number: int, matches: str, names: Sequence[str]) -> list[list[str]]:
        if number not in self._seeds:
            most = (self._room - self.spent) // _ROW_WEIGHT + 1
            rows = await self._read(f"{matches}\nRETURN DISTINCT {_ids(names)} LIMIT {most}", {})
            self._spend(len(rows) * _ROW_WEIGHT)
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
            self._spend((len(wanted) + len(rows)) * _ROW_WEIGHT // 2)
            for node, *others in rows:
                self._joined[number, node].append(others)

    def _spend(self, entries: int) -> None:
        self.spent += entries
        if self.spent > self._room:
            raise OutOfRoomError


def _take(waiting: list[Frontier], most: int) -> list[Frontier]:
    """Up to twice `most` nodes."""
    batch, room = [], most
    while waiting and room > 0:
        frontier = waiting.pop()
        if len(frontier.nodes) > most:
            nodes = sorted(frontier.nodes)
            chunks = (nodes[start : start + most] for start in range(0, len(nodes), most))
            *others, frontier = [frontier._replace(nodes=set(chunk)) for chunk in chunks][::-1]
            waiting += others
        batch.append(frontier)
        room -= len(frontier.nodes)
    return batch


def _single(name: str, is_outgoing: bool) -> Hop:
    return Hop(frozenset([name]), Direction.RIGHT if is_outgoing else Direction.LEFT)


def _ids(names: Sequence[str]) -> str:
    return f"[{', '.join(f'elementId({quote_name(name)})' for name in names)}]"
