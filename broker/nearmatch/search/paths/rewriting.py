"""List an automaton's shapes without looking at the graph."""

import heapq
from collections.abc import Iterator
from decimal import Decimal
from itertools import count, islice

from nearmatch.search.paths.automata import Automaton, Shape

_MAX_STEPS = 20_000


def shapes_of(
    automaton: Automaton, max_cost: Decimal, most: int
) -> list[tuple[Decimal, Shape]] | None:
    """All of them, the cheapest first. None if there are more than `most`, as there are without
    end under a star of several hops."""
    found: dict[object, tuple[Decimal, Shape]] = {}
    steps = _steps(automaton, max_cost)
    for cost, state, shape in islice(steps, _MAX_STEPS):
        if state == 1:
            found.setdefault(_essence(shape), (cost, shape))
        if len(found) > most:
            return None
    return None if next(steps, None) else list(found.values())


def first_shape(automaton: Automaton) -> list[Shape]:
    """The shortest without an edit, if there is one."""
    steps = islice(_steps(automaton, Decimal(0)), _MAX_STEPS)
    return list(islice((shape for _, state, shape in steps if state == 1), 1))


def _steps(automaton: Automaton, max_cost: Decimal) -> Iterator[tuple[Decimal, int, Shape]]:
    arrivals, seen = count(1), set[object]()
    heap: list[tuple[Decimal, int, int, Shape]] = [(Decimal(0), 0, 0, ())]
    while heap:
        cost, _, state, shape = heapq.heappop(heap)
        if (key := (state, _essence(shape))) in seen:
            continue
        seen.add(key)
        yield cost, state, shape
        for _, move, target in automaton.leaving[state]:
            if not move.is_star and cost + move.cost <= max_cost:
                longer = automaton.extend(shape, move, target)
                heapq.heappush(heap, (cost + move.cost, next(arrivals), target, longer))


def _essence(shape: Shape) -> object:
    return tuple((move.atom, move.is_star) for move in shape if move.atom)
