"""List an automaton's shapes without looking at the graph."""

import heapq
from collections.abc import Iterator
from decimal import Decimal
from itertools import count, islice

from nearmatch.search.paths.automata import ACCEPT, START, Automaton, Shape

_MAX_VISITS = 20_000


def shapes_of(
    automaton: Automaton, max_cost: Decimal, limit: int
) -> list[tuple[Decimal, Shape]] | None:
    """List the shapes up to a cost, the cheapest first.

    Return None if there are more than `limit`. A star of several hops has infinitely many.
    """
    found: dict[object, tuple[Decimal, Shape]] = {}
    visits = _visits(automaton, max_cost)
    for cost, state, shape in islice(visits, _MAX_VISITS):
        if state == ACCEPT:
            found.setdefault(_identity(shape), (cost, shape))
        if len(found) > limit:
            return None
    return None if next(visits, None) else list(found.values())


def first_shape(automaton: Automaton) -> list[Shape]:
    """Return the shortest shape that has no edit, in a list that is empty if there is none."""
    visits = islice(_visits(automaton, Decimal(0)), _MAX_VISITS)
    return list(islice((shape for _, state, shape in visits if state == ACCEPT), 1))


def _visits(automaton: Automaton, max_cost: Decimal) -> Iterator[tuple[Decimal, int, Shape]]:
    arrivals, seen = count(1), set[object]()
    heap: list[tuple[Decimal, int, int, Shape]] = [(Decimal(0), 0, START, ())]
    while heap:
        cost, _, state, shape = heapq.heappop(heap)
        if (key := (state, _identity(shape))) in seen:
            continue
        seen.add(key)
        yield cost, state, shape
        for _, move, target in automaton.leaving[state]:
            if not move.is_star and cost + move.cost <= max_cost:
                longer = automaton.extend(shape, move, target)
                heapq.heappush(heap, (cost + move.cost, next(arrivals), target, longer))


def _identity(shape: Shape) -> object:
    """Return a key that is equal for shapes which match the same, whatever their edits."""
    return tuple((move.atom, move.is_star) for move in shape if move.atom)
