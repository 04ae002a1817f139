"""The part of the graph that one search has read: relationships, labels, and Neo4j's answers."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import AbstractAsyncContextManager
from functools import cache
from typing import Any

import anyio
from pydantic_core import to_json

from nearmatch.cypher.hops import Edge, HopAtom, Way
from nearmatch.cypher.pattern import Direction
from nearmatch.graph.rows import Budget, Rows, TimedOutError
from nearmatch.graph.values import Row
from nearmatch.plan.questions import GIVEN
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.schema.summary import Labels

Ids = tuple[str, ...]
Run = Callable[[str, Mapping[str, Any], Budget], AbstractAsyncContextManager[Rows]]
"""It starts a text, with the map that the text is given."""

DENSE = 50
"""Neo4j keeps up to so many relationships of a node in one chain, and reads them all for any type.
So a walk takes them all too. Of a denser node it takes only those that a hop asks for."""
HUB_EDGES = 1000
"""The most edges of one node that a walk uses for a hop. One more is read, to show the cut."""
_MAX_DEGREE = 100_000
"""One text serves all types, so Neo4j may look at all of a node's relationships. Not past this."""
_EDGES_PER_READ = 5000
_EDGES_PER_TRIP = 100
"""A read counts for so many edges more than it has, so that a long chain is no cheap walk."""
_MAX_ANSWER_BYTES, _MAX_ROW_BYTES = 2**20, 10_000
_EDGE_BYTES, _BYTES_PER_JSON_BYTE = 300, 5
"""The memory that an edge takes, and that an answer takes for each byte of its JSON."""
_DIRECTIONS = {(True, False): Direction.RIGHT, (False, True): Direction.LEFT}

_EACH = f"UNWIND ${GIVEN}.ids AS id MATCH (n) WHERE elementId(n) = id"
_EDGES = """
RETURN type(r), startNode(r) = n, endNode(r) = n, labels(m),
    collect(id), collect(elementId(r)), collect(elementId(m))"""
_SURVEY = f"""{_EACH}
WITH id, n, COUNT {{ (n)--() }} AS degree
WITH id, CASE WHEN degree <= ${GIVEN}.dense THEN n END AS n,
    CASE WHEN degree > ${GIVEN}.dense THEN degree END AS degree
OPTIONAL MATCH (n)-[r]-(m){_EDGES}, degree"""
_DENSE = f"""{_EACH}
MATCH (n)-[r]-(m) WHERE (type(r) IN ${GIVEN}.types) <> ${GIVEN}.negated
    AND (${GIVEN}.leaves AND startNode(r) = n OR ${GIVEN}.enters AND endNode(r) = n)
WITH * LIMIT ${GIVEN}.limit{_EDGES}"""


class GivenUpError(Exception):
    """A walk has passed its budget, or the data has changed under it."""


FAILURES = (GivenUpError, TimedOutError, QueryFailedError, CypherSyntaxError)
"""Cypher has the last word on a failure: it may never meet the value that a condition failed on."""


class Neighbourhood:
    """Reads each thing once, however many walks ask for it."""

    def __init__(self, run: Run, version: str) -> None:
        self._run = run
        self.version = version
        self.next_version: str | None = None
        """The version at which a read ended, if that was another. Nothing here then holds any more:
        Neo4j even gives the id of a deleted node to a new one."""
        self.bytes = 0
        self.labels: dict[str, Labels] = {}
        """Those of every node that an edge leads to."""
        self.degrees: dict[str, int] = {}
        """Those of every node that has been surveyed."""
        self._sparse: dict[str, list[Edge]] = {}
        self._dense: dict[HopAtom, dict[str, list[Edge]]] = defaultdict(dict)
        self._answers: dict[str, dict[Ids, Any]] = defaultdict(dict)
        self._too_large: set[str] = set()
        self._ways = cache(Way)
        self._locks: dict[Hashable, anyio.Lock] = defaultdict(lambda: anyio.Lock(fast_acquire=True))

    def clear(self) -> None:
        for part in self.labels, self.degrees, self._sparse, self._dense, self._answers:
            part.clear()
        self.bytes = 0

    async def survey(self, nodes: Iterable[str], budget: Budget) -> int:
        """Read the nodes' degrees, and the edges of the sparse ones. Return how much was read."""
        if not (missing := [node for node in nodes if node not in self.degrees]):
            return 0
        async with self._locks[_SURVEY]:
            if not (found := {node: list[Edge]() for node in missing if node not in self.degrees}):
                return 0
            rows = await self.read(_SURVEY, {"ids": list(found), "dense": DENSE}, budget)
            count = self._take_in(rows, found)
            dense = {node: degree for *_, ids, _, _, degree in rows if degree for node in ids}
            self.degrees |= {node: len(edges) for node, edges in found.items()} | dense
            self._sparse |= {node: edges for node, edges in found.items() if node not in dense}
            return len(found) + count

    async def read_dense(self, nodes: Iterable[str], hop: HopAtom, budget: Budget) -> int:
        """Read a hop's edges for each dense node among some surveyed ones. Return how many."""
        known, count = self._dense[hop], 0
        if missing := [node for node in nodes if node not in self._sparse and node not in known]:
            if any(self.degrees[node] > _MAX_DEGREE for node in missing):
                raise GivenUpError
            given = {
                "types": sorted(hop.types),
                "negated": hop.negated,
                "leaves": hop.direction is not Direction.LEFT,
                "enters": hop.direction is not Direction.RIGHT,
            }
            async with self._locks[hop]:
                for batch in self._batches([node for node in missing if node not in known]):
                    limit = _EDGES_PER_READ if batch[1:] else HUB_EDGES
                    found = {node: list[Edge]() for node in batch}
                    rows = await self.read(
                        _DENSE, {**given, "ids": batch, "limit": limit + 1}, budget
                    )
                    count += self._take_in(rows, found)
                    known |= found
        return count

    def edges(self, nodes: Iterable[str], hop: HopAtom) -> dict[str, list[Edge]]:
        """Return each node's edges that were read for a hop. It may not admit them all."""
        sparse, dense = self._sparse, self._dense[hop]
        return {node: sparse[node] if node in sparse else dense[node] for node in nodes}

    async def ask(self, cypher: str, tuples: Iterable[Ids], budget: Budget) -> Mapping[Ids, Any]:
        """Return a question's value for each tuple, among others. One that has no row gets None."""
        known = self._answers[cypher]
        if missing := [ids for ids in dict.fromkeys(tuples) if ids not in known]:
            async with self._locks[cypher]:
                if missing := [ids for ids in missing if ids not in known]:
                    rows = await self.answer(cypher, missing, budget)
                    known |= dict.fromkeys(missing) | {missing[n]: value for n, value in rows}
        return known

    async def answer(self, cypher: str, tuples: Collection[Ids], budget: Budget) -> list[Row]:
        """Return the rows of a question. Raise GivenUpError if it has ever had large ones.

        Those are left to Cypher, which streams them. A value that is kept may be in every row.
        """
        if cypher in self._too_large:
            raise GivenUpError
        weight = 0

        def weigh(batch: list[Row]) -> None:
            nonlocal weight
            sizes = [len(to_json(row)) for row in batch]
            if (weight := weight + sum(sizes)) > _MAX_ANSWER_BYTES or max(sizes) > _MAX_ROW_BYTES:
                self._too_large.add(cypher)
                raise GivenUpError

        rows = await self.read(cypher, {"ids": tuples}, budget, weigh)
        self.bytes += _EDGE_BYTES * len(tuples) + _BYTES_PER_JSON_BYTE * weight
        return rows

    async def read(
        self,
        cypher: str,
        given: Mapping[str, Any],
        budget: Budget,
        inspect: Callable[[list[Row]], None] = lambda _: None,
    ) -> list[Row]:
        found: list[Row] = []
        async with self._run(cypher, given, budget) as rows:
            while batch := await rows.take():
                inspect(batch)
                found += batch
        if rows.version != self.version:
            self.next_version = rows.version
        return found

    def _batches(self, nodes: list[str]) -> Iterator[list[str]]:
        """Group nodes so that only one that is alone can have more edges than a read takes."""
        batch, size = list[str](), 0
        for node in nodes:
            if (degree := self.degrees[node]) > HUB_EDGES:
                yield [node]
                continue
            if size + degree > _EDGES_PER_READ:
                yield batch
                batch, size = [], 0
            batch.append(node)
            size += degree
        if batch:
            yield batch

    def _take_in(self, rows: list[Row], edges: Mapping[str, list[Edge]]) -> int:
        count = _EDGES_PER_TRIP
        for name, leaves, enters, labels, nodes, links, others, *_ in rows:
            if name is not None:  # It is null for no relationship, and for one just deleted.
                direction = _DIRECTIONS.get((leaves, enters), Direction.EITHER)
                way = self._ways(name, direction, frozenset(labels))
                self.labels.update(dict.fromkeys(others, way.labels))
                for node, link, other in zip(nodes, links, others, strict=True):
                    edges[node].append((way, link, other))
                count += len(links)
        self.bytes += _EDGE_BYTES * (len(edges) + count)
        return count
