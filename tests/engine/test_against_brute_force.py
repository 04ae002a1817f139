"""On random graphs and patterns, rows and costs equal those of the paper's algorithm."""

import os
from random import Random

import pytest

from nearmatch.engine.walk import matching, neighbourhood, walker
from nearmatch.graph import landmarks
from tests.support import brute_force

SEEDS = range(int(os.environ.get("BRUTE_FORCE_SEEDS", "24")))
ORDERS = ("arrival", "most_selective", "least_selective")


def draw(seed):
    """A graph and a query that has approximate answers in it."""
    random = Random(seed)
    costs, max_cost, hops = dict.fromkeys(brute_force.EDIT_NAMES, 1), 1, random.randint(2, 3)
    if seed % 3 == 1:
        max_cost, hops = 2, 1
    elif seed % 3 == 2:
        costs = {name: random.choice([0.1, 0.2, 0.2, 0.3, None]) for name in costs}
        costs["insert_hop"], max_cost, hops = random.choice([0.2, 0.3]), 0.3, 2
    while True:
        data, case = brute_force.random_graph(random), brute_force.random_case(random, hops)
        if brute_force.answers(data, case, costs, max_cost)[1]:
            return data, case, costs, max_cost


def approximate(stream, width):
    found = {}
    for cost, row in stream.answers:
        if cost:
            extra = tuple(sorted(node["properties"]["id"] for node in row[width:]))
            found.setdefault((tuple(row[:width]), extra), cost)
    return found


@pytest.fixture
def _every_shortcut(monkeypatch):
    """Make a graph of five nodes have hubs, dense nodes and rare triples."""
    monkeypatch.setattr(landmarks, "HUB_DEGREE", 3)
    monkeypatch.setattr(landmarks, "MAX_HUB_SHARE", 1)
    monkeypatch.setattr(landmarks, "RARE_SHARE", 0.4)
    monkeypatch.setattr(neighbourhood, "DENSE", 2)
    monkeypatch.setattr(matching, "HUB_DEGREE", 3)
    monkeypatch.setattr("nearmatch.plan.plans._FEW_STARTS", 0)


@pytest.mark.usefixtures("_every_shortcut")
@pytest.mark.parametrize("seed", SEEDS)
def test_rows_and_costs(graph, start_broker, monkeypatch, seed):
    # Of four seeds, one has no walk, and in one most walks are given up half way.
    if seed % 4 == 2:
        monkeypatch.setattr(walker, "MAX_WORK", -1)
    elif seed % 4 == 3:
        monkeypatch.setattr(matching, "MAX_WORK", 1000)
        monkeypatch.setattr(matching, "_MIN_BATCH", 1)
    data, case, costs, max_cost = draw(seed)
    graph.run(data.cypher())
    exact, expected = brute_force.answers(data, case, costs, max_cost)
    # One seed in five has no summary but Neo4j's own counts.
    broker = start_broker(**{"scan_limit": 0} if seed % 5 == 4 else {})

    # The second run finds its counts in the cache, and the third all its events.
    first, cap = ORDERS[seed // 3 % 3], 999 if seed % 2 else None
    for order, rows_per_rewrite in (first, cap), ("arrival", 998), ("arrival", 998):
        stream = broker.ask(
            case.cypher(),
            costs=costs,
            max_cost=max_cost,
            order=order,
            rows_per_rewrite=rows_per_rewrite,
        )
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


@pytest.mark.usefixtures("_every_shortcut")
@pytest.mark.parametrize("seed", SEEDS[:8])
def test_writes_during_the_search_that_change_no_match(graph, broker, monkeypatch, seed):
    data, case, costs, max_cost = draw(seed)
    graph.run(data.cypher())
    random, read = Random(seed), neighbourhood.Neighbourhood.read

    async def read_after_a_write(*arguments):
        if random.random() < 0.2:
            graph.run("MATCH (n) SET n.written = rand()")
        return await read(*arguments)

    monkeypatch.setattr(neighbourhood.Neighbourhood, "read", read_after_a_write)
    stream = broker.ask(case.cypher(), costs=costs, max_cost=max_cost)
    assert stream.complete
    assert (
        approximate(stream, len(case.columns))
        == brute_force.answers(data, case, costs, max_cost)[1]
    )
