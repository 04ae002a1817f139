"""APPROX, RELAX, FLEX and SPARQL: find rewrites by walking automata, or else by listing them."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product
from typing import Any, Self

from nearmatch.cypher.hops import HopAtom, Reached
from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.splices import difference
from nearmatch.cypher.syntax import Projection
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.output.results import Results
from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.engine.strategy import Job, Policy, Shortcut, Strategy, Tier
from nearmatch.rules.costs import exact_cost, exact_costs
from nearmatch.runtime.errors import InvalidRequestError, TooLargeError
from nearmatch.runtime.tasks import pause
from nearmatch.search.paths.approx import PathCosts
from nearmatch.search.paths.automata import Shape
from nearmatch.search.paths.conjuncts import MarkedQuery
from nearmatch.search.paths.plans import BranchPlan, Piece, Walk
from nearmatch.search.paths.printing import ENDS, print_branch
from nearmatch.search.paths.relax import PathRules
from nearmatch.search.paths.rewriting import first_shape, shapes_of
from nearmatch.search.paths.walking import AutomatonSearch, BoundIds, Shapes, WalkLimitError
from nearmatch_client import protocol

_MAX_EXACT_SHAPES = 32
_MAX_REWRITES = 5000
_FEW_REWRITES = 1000
_MANY_STARTS = 1000
_MAX_NODES_WHILE_ANSWERS_WAIT = 20_000
"""After so many are walked, the rewrites that have answers are left to Neo4j to finish."""
_FIND_NEOSEMANTICS = "MATCH (:_GraphConfig) RETURN true LIMIT 1"


class _Route:
    """One branch of the query, with its parts in the order in which they are joined."""

    def __init__(self, plan: BranchPlan, steps: list[Piece | Walk], starts: float) -> None:
        self.plan = plan
        self.steps = steps
        self.starts = starts
        self.walks = [step for step in steps if isinstance(step, Walk)]
        self.search: AutomatonSearch | None = None
        self.listed: list[tuple[Decimal, Shapes]] = []
        """Under rewriting, the shapes to come, the cheapest last."""

    @property
    def cost(self) -> Decimal | None:
        """The cost of its next rewrites, if there can be any."""
        if self.search:
            return self.search.cost
        return self.listed[-1][0] if self.listed else None

    def print(self, shapes: Sequence[Sequence[Shape]], given: Sequence[str] = ()) -> str:
        return print_branch(
            self.plan, self.steps, dict(zip(self.walks, shapes, strict=True)), given
        )


class PathStrategy(Strategy):
    """Make one with `prepare`, since even the exact query depends on what the graph holds."""

    def __init__(self, marked: MarkedQuery, graph: Snapshot, results: Results) -> None:
        request = self._request = graph.request
        # Counting the rewrites of a marked path would take longer than finding them.
        self.policy = Policy(when=request.options.when, order="arrival", uses_summary=False)
        self.is_cut_short = False
        self._marked = marked
        self._graph = graph
        self._results = results
        self._walk_limit = graph.access.engine.settings.walk_limit
        self._routes: list[_Route] = []
        self._gathered: dict[tuple[_Route, Shapes], list[BoundIds]] = defaultdict(list)
        self._handed_over: set[tuple[_Route, Shapes]] = set()
        self._partial_cost: Decimal | None = None
        """The cost of a tier of which only a part has been handed over."""
        self._hand_over_at = 0
        """The number of nodes walked at which the answers that wait are handed over."""

    @classmethod
    async def prepare(cls, marked: MarkedQuery, graph: Snapshot, results: Results) -> Self:
        """Plan how each branch is walked, and print the query of cost 0."""
        if not marked.is_rdf and not all(branch.clauses for branch in marked.branches):
            raise InvalidRequestError(
                "A marked path needs a query that nearmatch understands, with a RETURN."
            )
        if marked.is_rdf and await graph.read(Statement(_FIND_NEOSEMANTICS)):
            raise InvalidRequestError(
                "neosemantics imported this graph, and SPARQL cannot read it in that form. "
                "Ask in Cypher, or load the RDF with `nearmatch demo --data`."
            )
        ontology = await graph.ontology()
        if marked.needs_ontology:
            from nearmatch.search.paths.sparql.reading import read_sparql

            marked = read_sparql(graph.request.source.text, ontology)
        self = cls(marked, graph, results)
        prices = _prices(graph.request.options)
        rules = PathRules(ontology if marked.is_rdf else ontology.local, prices, marked.is_rdf)
        self._routes = [await self._route(BranchPlan(branch, rules)) for branch in marked.branches]
        texts = [route.print(await self._exact_shapes(route)) for route in self._routes]
        self.exact_query = parse(marked.whole(texts), graph.request.query.functions)
        return self

    async def next_tier(self, graph: Snapshot) -> Tier | None:
        """A tier comes in parts if some rewrites have enough answers before all is explored."""
        self._graph = graph
        while (cost := self._partial_cost or self._next_cost()) is not None:
            ready = await self._explore(cost)
            is_whole, has_begun = not ready, bool(self._handed_over)
            keys = ready or list(self._gathered)
            jobs = [self._job(cost, *key, is_whole=is_whole) for key in keys]
            self._partial_cost = None if is_whole else cost
            self._handed_over = set() if is_whole else self._handed_over | set(ready)
            # Cost 0 is walked only because dearer walks go on from it. Its rows are sent already.
            if cost and (jobs or has_begun or self.is_cut_short):
                return Tier(cost, jobs, is_partial=not is_whole)
        return None

    def observe(self, matched: Sequence[Job]) -> None:
        """Do nothing: the walk itself tells which rewrites match."""

    def _next_cost(self) -> Decimal | None:
        return min(
            (cost for route in self._routes if (cost := route.cost) is not None), default=None
        )

    async def _explore(self, cost: Decimal) -> list[tuple[_Route, Shapes]]:
        """Walk until some rewrites should be sent, and return them, or none at the tier's end."""
        try:
            while route := next((route for route in self._routes if route.cost == cost), None):
                if ready := await self._advance(route, cost):
                    return ready
        except WalkLimitError:
            await self._give_up(cost)
        return []

    async def _route(self, plan: BranchPlan) -> _Route:
        ways = [way for walk in plan.walks for way in (walk, walk.backwards)]
        counts = await Prober(self._graph).ask(list(map(plan.seed, ways)), 10 * _MANY_STARTS)
        sizes = {w: c.at_least if c else math.inf for w, c in zip(ways, counts, strict=True)}
        steps = plan.order(sizes)
        route = _Route(plan, steps, next((sizes[s] for s in steps if isinstance(s, Walk)), 0))
        if not route.walks:
            return route
        engine = self._request.options.engine
        if_auto = _FEW_REWRITES if route.starts > _MANY_STARTS else 0
        most = {"automaton": 0, "rewriting": _MAX_REWRITES}.get(engine, if_auto)
        if (listed := self._list(route, most) if most and not plan.paths else None) is not None:
            route.listed = listed
        elif engine == "rewriting":
            raise InvalidRequestError(
                f"Rewriting takes no named path, no star of several hops, and at most "
                f"{_MAX_REWRITES:,} rewrites. Leave the option `engine` out."
            )
        else:
            route.search = self._search(route, self._request.max_cost)
        return route

    def _list(self, route: _Route, most: int) -> list[tuple[Decimal, Shapes]] | None:
        """Return all the route's rewrites, the cheapest last, or None if they pass `most`."""
        max_cost = self._request.max_cost
        listed: list[tuple[Decimal, Shapes]] = [(Decimal(0), ())]
        for walk in route.walks:
            if (own := shapes_of(walk.automaton, max_cost, most)) is None:
                return None
            pairs = product(listed, own)
            listed = [(a + b, (*ss, s)) for (a, ss), (b, s) in pairs if a + b <= max_cost]
            if len(listed) > most:
                return None
        return sorted(listed, key=lambda entry: entry[0])[::-1]

    def _search(self, route: _Route, max_cost: Decimal) -> AutomatonSearch:
        return AutomatonSearch(
            route.plan, route.steps, self._read, self._follow, max_cost, self._walk_limit
        )

    async def _exact_shapes(self, route: _Route) -> list[list[Shape]]:
        """Return each walk's shapes of cost 0. Of endless ones, only those that the graph has."""
        listed = [shapes_of(walk.automaton, Decimal(0), _MAX_EXACT_SHAPES) for walk in route.walks]
        shapes = [dict.fromkeys(shape for _, shape in own or ()) for own in listed]
        search = self._search(route, Decimal(0))
        try:
            while None in listed and search.cost is not None:
                for found, _ in await search.advance():
                    for own, shape in zip(shapes, found, strict=True):
                        own[shape] = None
        except WalkLimitError:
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
        if not route.search:
            shapes = route.listed.pop()[1]
            if cost:
                self._gathered[route, shapes] = []
            return []
        if not self._gathered:
            self._hand_over_at = route.search.nodes_held + _MAX_NODES_WHILE_ANSWERS_WAIT
        for shapes, ends in await route.search.advance():
            if cost and (route, shapes) not in self._handed_over:
                self._gathered[route, shapes].append(ends)
        enough = 0 if route.search.nodes_held > self._hand_over_at else self._request.row_cap
        return [key for key, found in self._gathered.items() if len(found) > enough]

    def _job(self, cost: Decimal, route: _Route, shapes: Shapes, *, is_whole: bool) -> Job:
        request, marked, each = self._request, self._marked, [[shape] for shape in shapes]
        query = parse(marked.whole([route.print(each)]), request.query.functions)
        rewrite = print_rewrite(query, query.pattern)
        assert rewrite is not None
        found, shortcut = self._gathered.pop((route, shapes)), None
        projections = (c for c in route.plan.branch.skeleton.clauses if isinstance(c, Projection))
        if route.search and not (
            rewrite.aggregates or marked.is_ordered or any(c.sliced or c.order for c in projections)
        ):
            cypher = marked.whole([route.print(each, route.search.variables)])
            statement = Statement(cypher, {ENDS: list(map(list, found))})
            shortcut = Shortcut(statement, is_whole and not self.is_cut_short)
        self._graph.stats["candidates"] += 1
        splices = difference(request.source.text, query.text)
        return Job(
            cost,
            tuple(step for w, s in zip(route.walks, shapes, strict=True) for step in w.steps_of(s)),
            replace(rewrite, splices=splices, row_per_match=False),
            request.columns,
            replace(print_probe(query, query.pattern), canonical=None),
            self._graph.budget(),
            shortcut=shortcut,
        )

    async def _read(self, cypher: str, params: dict[str, Any]) -> list[list[Any]]:
        return await self._graph.read(Statement(self._request.query.options + cypher, params))

    async def _follow(self, groups: list[set[str]], hop: HopAtom) -> list[Reached] | None:
        return await self._graph.walker.follow(groups, hop, self._graph.budget())

    async def _give_up(self, cost: Decimal) -> None:
        self.is_cut_short, self._routes = True, []
        message = f"The search stopped at cost {float(cost):g}, where {self._too_far()}"
        await self._results.cut_short("walk_limit", message)

    def _too_far(self) -> str:
        limit = self._walk_limit
        return f"its walks pass the limit of {limit:,} nodes in memory. Narrow an end of the path."


def _prices(options: protocol.Options) -> PathCosts:
    def exact(table: Mapping[str, float]) -> dict[str, Decimal]:
        return {name: exact_cost(cost) for name, cost in table.items()}

    pairs = options.substitutions
    return PathCosts(
        exact_costs(options.costs),
        None if options.insertions is None else exact(options.insertions),
        None if pairs is None else {name: exact(table) for name, table in pairs.items()},
    )
