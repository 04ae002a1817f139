"""The tiers of a query with marked paths: found by walking automata, or else by rewriting."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product
from typing import Any

from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.splices import difference
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.edits.table import exact_cost, exact_costs
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.strategies.edits import Planned
from nearmatch.engine.work import Bound, Job, Work
from nearmatch.graph.rows import Budget
from nearmatch.runtime.errors import InvalidRequestError, TooLargeError
from nearmatch.runtime.tasks import pause
from nearmatch.schema.summary import Summary
from nearmatch.search.edits import Step
from nearmatch.search.paths.approx import Prices
from nearmatch.search.paths.automata import Shape
from nearmatch.search.paths.conjuncts import Marked
from nearmatch.search.paths.expressions import Hop
from nearmatch.search.paths.plans import Layout, Piece, Walk
from nearmatch.search.paths.printing import ENDS, print_branch
from nearmatch.search.paths.relax import Knowledge
from nearmatch.search.paths.rewriting import first_shape, shapes_of
from nearmatch.search.paths.walking import Ends, OutOfRoomError, Shapes, Walker
from nearmatch_client import protocol

_MAX_EXACT_SHAPES = 32
_MAX_REWRITES = 5000
_FEW_REWRITES = 1000
_MANY_STARTS = 1000
_TIMEOUT = 20_000
"""Nodes that may be walked while answers wait. Then their rewrites are finished by Neo4j."""


class _Route:
    """One branch, in the order in which it is joined."""

    def __init__(self, layout: Layout, steps: list[Piece | Walk], starts: float) -> None:
        self.layout = layout
        self.steps = steps
        self.starts = starts
        self.walks = [step for step in steps if isinstance(step, Walk)]
        self.walker: Walker | None = None
        self.listed: list[tuple[Decimal, Shapes]] = []
        """Under rewriting, the shapes to come, the cheapest last."""

    @property
    def cost(self) -> Decimal | None:
        return self.walker.cost if self.walker else self.listed[-1][0] if self.listed else None

    def print(self, shapes: Sequence[Sequence[Shape]], given: Sequence[str] = ()) -> str:
        return print_branch(
            self.layout, self.steps, dict(zip(self.walks, shapes, strict=True)), given
        )


class MarkedSearch:
    """`prepare` gives the query of cost 0. After that it stands in for a planner's `next_tier`."""

    def __init__(self, work: Work, marked: Marked) -> None:
        self._work = work
        self._marked = marked
        self._max_cost = exact_cost(work.options.max_cost)
        self._routes: list[_Route] = []
        self._version = ""
        self._gathered: dict[tuple[_Route, Shapes], list[Ends]] = defaultdict(list)
        self._handed_over: set[tuple[_Route, Shapes]] = set()
        self._told = {told.event.cypher: told for told in work.past.told.values()}
        self._cost: Decimal | None = None
        """Of a tier that has begun."""
        self._patience = 0
        self.is_cut_short = False

    async def prepare(self, version: str) -> Query:
        work, marked, self._version = self._work, self._marked, version
        if not all(branch.clauses for branch in marked.branches):
            raise InvalidRequestError(
                "A marked path needs a query that nearmatch understands, with a RETURN."
            )
        ontology = await work.engine.ontologies.at(version)
        knowledge = Knowledge(
            ontology if marked.is_rdf else ontology.local, _prices(work.options), marked.is_rdf
        )
        self._routes = [await self._route(Layout(branch, knowledge)) for branch in marked.branches]
        texts = [route.print(await self._exact_shapes(route)) for route in self._routes]
        return parse(marked.whole(texts), work.query.functions)

    async def next_tier(self, version: str) -> Planned | None:
        """A tier comes in parts if some rewrites have enough answers before all is explored."""
        self._version = version
        while (cost := self._cost or self._next_cost()) is not None:
            ready = await self._explore(cost)
            is_whole, has_begun = not ready, bool(self._handed_over)
            keys = ready or list(self._gathered)
            jobs = [self._job(cost, *key, is_whole=is_whole) for key in keys]
            self._cost = None if is_whole else cost
            self._handed_over = set() if is_whole else self._handed_over | set(ready)
            if cost and (jobs or has_begun or self.is_cut_short):
                return Planned(cost, jobs, is_last=is_whole)
        return None

    def _next_cost(self) -> Decimal | None:
        return min(
            (cost for route in self._routes if (cost := route.cost) is not None), default=None
        )

    async def _explore(self, cost: Decimal) -> list[tuple[_Route, Shapes]]:
        """Until some rewrites should be sent. If there are none, the tier is explored."""
        try:
            while route := next((route for route in self._routes if route.cost == cost), None):
                if ready := await self._advance(route, cost):
                    return ready
        except OutOfRoomError:
            await self._give_up(cost)
        return []

    async def _route(self, layout: Layout) -> _Route:
        work = self._work
        ways = [way for walk in layout.walks for way in (walk, walk.backwards)]
        prober = Prober(work, Summary(()), self._version)
        counts = await prober.ask([layout.seed(way) for way in ways], 10 * _MANY_STARTS)
        sizes = {
            w: c.matches + (not c.exact) if c else math.inf
            for w, c in zip(ways, counts, strict=True)
        }
        steps = layout.order(sizes)
        route = _Route(layout, steps, next((sizes[s] for s in steps if isinstance(s, Walk)), 0))
        if not route.walks:
            return route
        engine = work.options.engine
        is_wide = route.starts > _MANY_STARTS
        most = {"automaton": 0, "rewriting": _MAX_REWRITES}.get(engine, _FEW_REWRITES * is_wide)
        if (listed := self._list(route, most) if most and not layout.paths else None) is not None:
            route.listed = listed
        elif engine == "rewriting":
            raise InvalidRequestError(
                f"Rewriting takes no named path, no star of several hops, and at most "
                f"{_MAX_REWRITES:,} rewrites. Leave the option `engine` out."
            )
        else:
            route.walker = self._walker(route, self._max_cost)
        return route

    def _list(self, route: _Route, most: int) -> list[tuple[Decimal, Shapes]] | None:
        listed: list[tuple[Decimal, Shapes]] = [(Decimal(0), ())]
        for walk in route.walks:
            if (own := shapes_of(walk.automaton, self._max_cost, most)) is None:
                return None
            pairs = product(listed, own)
            listed = [(a + b, (*ss, s)) for (a, ss), (b, s) in pairs if a + b <= self._max_cost]
            if len(listed) > most:
                return None
        return sorted(listed, key=lambda entry: entry[0])[::-1]

    def _walker(self, route: _Route, max_cost: Decimal) -> Walker:
        return Walker(
            route.layout, route.steps, self._read, max_cost, self._work.engine.settings.walk_limit
        )

    async def _exact_shapes(self, route: _Route) -> list[list[Shape]]:
        """Where a walk has shapes without end, those that the graph has."""
        listed = [shapes_of(walk.automaton, Decimal(0), _MAX_EXACT_SHAPES) for walk in route.walks]
        shapes = [dict.fromkeys(shape for _, shape in own or ()) for own in listed]
        walker = self._walker(route, Decimal(0))
        try:
            while None in listed and walker.cost is not None:
                for found, _ in await walker.advance():
                    for own, shape in zip(shapes, found, strict=True):
                        own[shape] = None
        except OutOfRoomError:
            raise TooLargeError(f"Even with no edit, {self._too_far()}") from None
        usable = [
            list(own) or first_shape(w.automaton)
            for own, w in zip(shapes, route.walks, strict=True)
        ]
        if not all(usable):
            raise InvalidRequestError("A marked path repeats more often at least than at most.")
        return usable

    async def _advance(self, route: _Route, cost: Decimal) -> list[tuple[_Route, Shapes]]:
        await pause.get()()
        if not route.walker:
            shapes = route.listed.pop()[1]
            if cost:
                self._gathered[route, shapes] = []
            return []
        if not self._gathered:
            self._patience = route.walker.spent + _TIMEOUT
        for shapes, ends in await route.walker.advance():
            if cost and (route, shapes) not in self._handed_over:
                self._gathered[route, shapes].append(ends)
        enough = 0 if route.walker.spent > self._patience else self._work.room
        return [key for key, found in self._gathered.items() if len(found) > enough]

    def _job(self, cost: Decimal, route: _Route, shapes: Shapes, *, is_whole: bool) -> Job:
        work, marked, each = self._work, self._marked, [[shape] for shape in shapes]
        query = parse(marked.whole([route.print(each)]), work.query.functions)
        rewrite = print_rewrite(query, query.pattern)
        assert rewrite is not None
        found, bound = self._gathered.pop((route, shapes)), None
        projections = (c for c in route.layout.branch.skeleton.clauses if isinstance(c, Projection))
        if route.walker and not (
            rewrite.aggregates or any(c.sliced or c.order for c in projections)
        ):
            cypher = marked.whole([route.print(each, route.walker.variables)])
            bound = Bound(
                cypher, {ENDS: list(map(list, found))}, is_whole and not self.is_cut_short
            )
        work.stats["candidates"] += 1
        told = self._told.get(query.text)
        return Job(
            cost,
            tuple(step for pair in zip(route.walks, shapes, strict=True) for step in _steps(*pair)),
            replace(rewrite, splices=difference(work.source.text, query.text), row_per_match=False),
            work.columns,
            replace(print_probe(query, query.pattern), canonical=None),
            None,
            work.budget(),
            told,
            is_settled=told is not None or work.past.is_behind(float(cost)),
            bound=bound,
        )

    async def _read(self, cypher: str, params: dict[str, Any]) -> list[list[Any]]:
        work = self._work
        return await work.engine.database.read(
            cypher,
            {**work.params, **params},
            budget=Budget(work.share),
        )

    async def _give_up(self, cost: Decimal) -> None:
        self.is_cut_short, self._work.complete, self._routes = True, False, []
        message = f"The search stopped at cost {float(cost):g}, where {self._too_far()}"
        await self._work.outlet.warn("walk_limit", message)

    def _too_far(self) -> str:
        limit = self._work.engine.settings.walk_limit
        return f"its walks pass the limit of {limit:,} nodes in memory. Narrow an end of the path."


def _prices(options: protocol.Options) -> Prices:
    def exact(table: Mapping[str, float]) -> dict[str, Decimal]:
        return {name: exact_cost(cost) for name, cost in table.items()}

    pairs = options.substitutions
    return Prices(
        exact_costs(options.costs),
        None if options.insertions is None else exact(options.insertions),
        None if pairs is None else {name: exact(table) for name, table in pairs.items()},
    )


def _steps(walk: Walk, shape: Shape) -> list[Step]:
    """The edits from left to right, as the path was written."""
    moves = [move.backwards for move in reversed(shape)] if walk.is_backwards else shape
    return [
        Step(
            edit.kind,
            f"{edit.words} {move.atom.arrow()}"
            if edit.shows_hop and isinstance(move.atom, Hop)
            else edit.words,
            edit.span,
            edit.cost,
        )
        for move in moves
        for edit in move.edits
    ]
