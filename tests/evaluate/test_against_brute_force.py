"""On random graphs and patterns, rows and costs equal those of the paper's algorithm."""

import os
from random import Random

import pytest

from tests.support import brute_force

SEEDS = range(int(os.environ.get("BRUTE_FORCE_SEEDS", "30")))
ORDERS = ("arrival", "most_selective", "least_selective")


def draw(seed):
    random = Random(seed)
    costs, max_cost, hops = dict.fromkeys(brute_force.EDIT_NAMES, 1), 1, random.randint(2, 3)
    if seed % 3 == 1:
        max_cost, hops = 2, 1
    elif seed % 3 == 2:
        costs = {name: random.choice([0.1, 0.2, 0.2, 0.3, None]) for name in costs}
        costs["insert_hop"], max_cost, hops = random.choice([0.2, 0.3]), 0.3, 2
    return brute_force.random_graph(random), brute_force.random_case(random, hops), costs, max_cost


def approximate(stream, width):
    found = {}
    for cost, row in stream.answers:
        if cost:
            extra = tuple(sorted(node["properties"]["id"] for node in row[width:]))
            found.setdefault((tuple(row[:width]), extra), cost)
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_rows_and_costs(graph, broker, seed):
    data, case, costs, max_cost = draw(seed)
    graph.run(data.cypher())
    exact, expected = brute_force.answers(data, case, costs, max_cost)

    # The second run finds its counts in the cache.
    for order in (ORDERS[seed // 3 % 3], "arrival"):
        stream = broker.ask(case.cypher(), costs=costs, max_cost=max_cost, order=order)
        assert stream.complete
        assert sorted(map(tuple, stream.rows(0))) == sorted(exact)
        assert approximate(stream, len(case.columns)) == expected
        rows = [repr(row) for cost, row in stream.answers if cost]
        assert len(rows) == len(set(rows))


@pytest.mark.parametrize("seed", [1, 3, 4, 6])
def test_a_path_written_backwards_has_the_same_answers(graph, broker, seed):
    data, case, costs, max_cost = draw(seed)
    graph.run(data.cypher())
    forwards, backwards = (
        sorted(map(repr, broker.ask(written.cypher(), costs=costs, max_cost=max_cost).answers))
        for written in (case, case.backwards())
    )
    assert forwards
    assert forwards == backwards
