"""A walk finds the matches that brute force and Neo4j find, or else leaves the work to Cypher."""

import os
from collections import Counter
from contextlib import asynccontextmanager
from random import Random

import pytest

from nearmatch.cypher.parser import parse
from nearmatch.engine.walk import matching, neighbourhood, seeding, walker
from nearmatch.graph import landmarks
from nearmatch.graph.database import open_database
from nearmatch.graph.rows import Budget
from nearmatch.graph.summaries import build_summary
from nearmatch.plan.forms import form_of
from nearmatch.plan.questions import GIVEN
from nearmatch.schema.pruning import Pruner
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Count
from tests.support import brute_force
from tests.support.servers import settings_for

SEEDS = range(int(os.environ.get("BRUTE_FORCE_SEEDS", "12")))
MANY = 10**6


class Walks:
    """A walker on a real database. `before_read` is called with the number of each read."""

    def __init__(self, database, summary, version, *, exact):
        self.texts, self.before_read = [], lambda _: None
        self._database, self._exact = database, exact
        self._pruner = Pruner(SchemaGraph(summary))
        self.walker = walker.Walker(self._run, version)

    def _run(self, cypher, given, budget):
        self.before_read(len(self.texts))
        self.texts.append(cypher)
        return self._database.stream(cypher, {GIVEN: given}, budget=budget)

    def form(self, text):
        return form_of(parse(text), self._pruner, exact=self._exact)

    async def count(self, text, cap=MANY):
        return await self.walker.count(self.form(text), cap, Budget())

    async def rows(self, text, wanted=MANY):
        rows = []

        async def keep(batch):
            rows.extend(batch)
            return len(rows) < wanted

        return await self.walker.rows(self.form(text), keep, wanted, 7, Budget()), rows


@asynccontextmanager
async def walks_on(graph, *, exact=True):
    async with open_database(settings_for(graph.endpoint)) as database:
        summary = await build_summary(database)
        yield Walks(database, summary, await database.version(), exact=exact)


@pytest.fixture
def _small_scale(monkeypatch):
    """Make a graph of five nodes have dense nodes, hubs, rare triples and several batches."""
    monkeypatch.setattr(neighbourhood, "DENSE", 2)
    monkeypatch.setattr(matching, "HUB_DEGREE", 4)
    monkeypatch.setattr(matching, "_MIN_BATCH", 2)
    monkeypatch.setattr(landmarks, "HUB_DEGREE", 4)
    monkeypatch.setattr(landmarks, "MAX_HUB_SHARE", 1)
    monkeypatch.setattr(landmarks, "RARE_SHARE", 0.4)
    monkeypatch.setattr(seeding, "_FEW_STARTS", 0)


def tangled_graph(random):
    """A random graph that also has a hub, a loop and two parallel relationships."""
    nodes, edges = brute_force.random_graph(random)
    a, name, b, _ = edges[0]
    more = [(a, name, b), (b, "S", b), (0, "R", 1), (2, "R", 0), (0, "T", 3)]
    edges = [*edges[:4], *((*e, {"id": 200 + n, "k": n % 2}) for n, e in enumerate(more))]
    return brute_force.Graph(nodes, edges)


def matches_of(data, case):
    return [row for row, _ in brute_force.rows_of(data, case, case.paths)]


@pytest.mark.usefixtures("_small_scale")
@pytest.mark.parametrize("seed", SEEDS)
async def test_counts_and_rows_are_those_of_brute_force(graph, monkeypatch, seed):
    random, walked = Random(seed), 0
    if seed % 4 == 3:
        monkeypatch.setattr(walker, "MAX_BYTES", 0)
    graph.run((data := tangled_graph(random)).cypher())
    async with walks_on(graph, exact=bool(seed % 3)) as walks:
        for _ in range(60):
            case = brute_force.random_case(random, random.randint(0, 3))
            text, expected = case.cypher(), matches_of(data, case)
            if count := await walks.count(text):
                assert count == Count(len(expected), exact=True), text
                count, rows = await walks.rows(text)
                assert (count.matches, set(map(tuple, rows))) == (len(expected), set(expected)), (
                    text
                )
                walked += bool(expected)
    assert walked > 5


@pytest.mark.usefixtures("_small_scale")
@pytest.mark.parametrize("seed", SEEDS)
async def test_a_write_during_a_walk_mixes_no_two_graphs(graph, seed):
    random, interrupted = Random(seed), 0
    graphs = [tangled_graph(random), tangled_graph(random)]
    graph.run(graphs[0].cypher())

    def swap_at(moment):
        def swap(number):
            if number == moment:
                graphs.reverse()
                graph.run(f"MATCH (n) DETACH DELETE n WITH count(*) AS gone {graphs[0].cypher()}")

        return swap

    while interrupted < 4:
        case = brute_force.random_case(random, random.randint(1, 3))
        before, after = (matches_of(data, case) for data in graphs)
        if before:
            async with walks_on(graph, exact=False) as walks:
                walks.before_read = swap_at(moment := random.randint(1, 4))
                count, rows = await walks.rows(case.cypher())
            found = set(map(tuple, rows))
            assert found <= {*before, *after}, case.cypher()
            if count and len(walks.texts) > moment:
                assert (count.matches, found >= set(after)) == (len(after), True), case.cypher()
                interrupted += 1


PEOPLE = """
CREATE (a:P:Q {n: 1, tags: ['x']}), (b:P {n: 2}), (c:Q {n: 3, `odd key`: 1.5}), (d {n: 4}),
    (a)-[:R {w: 1}]->(b), (b)-[:R {w: 2}]->(c), (a)-[:S {w: 2}]->(c), (c)-[:S]->(d), (d)-[:R]->(d)
"""


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (a:P&!Q)--(b:%) RETURN a.n, b.n",
        "MATCH (a:P|Q)-[r]->(b) WHERE r.w = b.n - 1 OR a.n = 3 RETURN r.w, a.n + b.n, null AS x",
        "MATCH (a)-[{w: a.n}]->({n: a.n + 1}) RETURN a.n, a.tags, 7",
        "MATCH (a)-[r WHERE r.w > 1]->(`b c` WHERE `b c`.n > 2) RETURN type(r), `b c`.`odd key`",
        "MATCH (a)-->(b) WHERE NOT (b)-[:S]->() AND true RETURN a.n, [(b)-->(c) | c.n] AS next",
        "MATCH (a) WHERE EXISTS { (b {n: 4}) } MATCH (a)-[:R]->(b) RETURN a.n, b.n",
        "MATCH (a)-[:R]->(b) MATCH (a:Q)--(c) MATCH (c {n: 2}) RETURN a.n, b.n, c.n",
        "MATCH (a {n: 1})-->{1,3}(b) RETURN count(*), count(DISTINCT b), max(b.n)",
        "MATCH (a {n: 9})-->(b) RETURN count(*)",
        "MATCH (a)-[r:R|S]->(b) RETURN type(r) AS t, sum(a.n) AS total ORDER BY t DESC",
        "CYPHER runtime=slotted MATCH (a:P)-->(b) RETURN b.n ORDER BY a.n DESC, b.n",
        "MATCH (a)-[*0..0]-(b:P) RETURN DISTINCT a.n = b.n",
    ],
)
async def test_neo4j_evaluates_conditions_and_columns(graph, text):
    graph.run(PEOPLE)
    async with walks_on(graph) as walks:
        count, rows = await walks.rows(text)
    assert count.exact
    if "ORDER BY" in text:
        assert rows == graph.run(text)
    assert set(map(repr, rows)) == set(map(repr, graph.run(text)))


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (a:P), (b:Q) RETURN a.n, b.n",
        "MATCH (a)-[r*1..2]->(b) RETURN size(r)",
        "MATCH (a)-[:!R]->(b) RETURN b.n",
        "MATCH (a)-[r]->() MATCH ()-[r]->(b) RETURN b.n",
        "MATCH (a)-->(b) RETURN b.n LIMIT 2",
        "MATCH (a)-->(b) RETURN COLLECT(b.n)[0]",
        "MATCH (a)-->(b) WHERE 1 / (b.n - a.n) > 0 RETURN b.n",
        "MATCH (nearmatch_row)-->(b) RETURN nearmatch_row.n + 1",
        "MATCH (a)-->(b) RETURN range(0, 5000 + b.n)",
    ],
)
async def test_what_it_cannot_do_is_left_to_cypher(graph, text):
    graph.run(PEOPLE)
    async with walks_on(graph) as walks:
        assert await walks.rows(text) == (None, [])


async def test_rewrites_share_their_texts_and_what_was_read(graph):
    hops = ", ".join(f"(a)-[:T{n}]->({{n: {n}}})" for n in range(12))
    graph.run(f"CREATE (a:A {{n: 1}}), {hops}")
    async with walks_on(graph) as walks:
        for n in range(12):
            _, rows = await walks.rows(f"MATCH (a:A {{n: 1}})-[:T{n}]->(b) RETURN b.n")
            assert rows == [[n]]
    assert sorted(Counter(walks.texts).values()) == [1, 1, 12]


HUB = """
CREATE (a:A {n: 1})-[:R]->(hub:M), (a)-[:R]->(:M)-[:S]->(:B {n: 0})
FOREACH (n IN range(1, 1200) | CREATE (hub)-[:S]->(:B {n: n}))
"""


async def test_a_hub_comes_last_and_is_not_read_whole(graph):
    graph.run(HUB)
    text = "MATCH (:A {n: 1})-->()-[:S]->(b) RETURN b.n"
    async with walks_on(graph) as walks:
        count, rows = await walks.rows(text, wanted=20)
        assert (count.exact, rows[0]) == (False, [0])
        assert await walks.count(text, cap=500) == Count(500, exact=False)
        assert await walks.count(text) is None


async def test_neo4j_does_not_look_through_a_huge_hub(graph, monkeypatch):
    monkeypatch.setattr(neighbourhood, "_MAX_DEGREE", 1000)
    graph.run(HUB)
    async with walks_on(graph) as walks:
        assert await walks.count("MATCH (:A {n: 1})-->()<-[:R]-(b) RETURN b") is None


async def test_a_long_chain_is_not_followed_to_its_end(graph):
    graph.run("UNWIND range(0, 400) AS n CREATE (:A {n: n})")
    graph.run("MATCH (a), (b) WHERE b.n = a.n + 1 CREATE (a)-[:R]->(b)")
    async with walks_on(graph) as walks:
        assert await walks.count("MATCH (:A {n: 0})-[*]->(b) RETURN b") is None
    assert len(walks.texts) < 200


async def test_a_hub_is_crossed_from_the_few_nodes_beyond_it(graph):
    graph.run(HUB)
    async with walks_on(graph) as walks:
        count, rows = await walks.rows(
            "MATCH (:A {n: 1})-->()-[:S]->(b:B) WHERE b.n > 1198 RETURN b.n"
        )
    assert (count, sorted(rows)) == (Count(2, exact=True), [[1199], [1200]])


async def test_a_sample_gives_first_rows_but_never_passes_for_all(graph):
    graph.run("UNWIND range(1, 2500) AS n CREATE (:A {n: n})-[:R]->(:B {n: n})")
    async with walks_on(graph) as walks:
        count, rows = await walks.rows("MATCH (a:A)-[:R]->(b) RETURN a.n, b.n", wanted=10)
        assert (count.exact, len(rows), all(a == b for a, b in rows)) == (False, 14, True)
        assert await walks.count("MATCH (a:A)-[:R]->(b) RETURN a") is None
        assert await walks.count("MATCH (a:A)-[:R]->(b) WHERE a.n > b.n RETURN a", cap=0) is None


async def test_samples_that_keep_failing_are_given_up(graph):
    graph.run("UNWIND range(1, 2500) AS n CREATE (:A {n: n})-[:R]->(:B {n: n})")
    async with walks_on(graph) as walks:
        for n in range(12):
            text = f"MATCH (a:A)-[:R]->(b) WHERE a.n > b.n + {n} RETURN a"
            assert await walks.count(text, cap=0) is None
    assert len({text for text in walks.texts if "a.n > b.n" in text}) == 7


async def test_the_degrees_keep_it_from_a_long_walk_and_the_budget_ends_one(graph, monkeypatch):
    graph.run("UNWIND range(1, 30) AS n CREATE (:A {n: n})")
    graph.run("MATCH (a), (b) WHERE a.n < b.n CREATE (a)-[:R]->(b)")
    text = "MATCH (a {n: 1})-[*5]-(b) RETURN b"
    async with walks_on(graph) as walks:
        assert (await walks.count(text), len(walks.texts)) == (None, 1)
        monkeypatch.setattr(walker, "MAX_WORK", float("inf"))
        assert await walks.count(text) is None
        assert len(walks.texts) > 1


async def test_a_graph_that_is_always_written_to_is_soon_left_alone(graph):
    graph.run(PEOPLE)
    text = "MATCH (a {n: 1})-->(b) RETURN b.n"
    async with walks_on(graph) as walks:
        walks.before_read = lambda _: graph.run("CREATE (:Tick)")
        assert [await walks.count(text) for _ in range(5)] == [None] * 5
        [start] = await walks.walker.starts(walks.form(text), Budget())
    assert (len(walks.texts), len(start.ids)) == (2, 1)


@pytest.mark.parametrize(
    "options", [{}, {"max_rewrites": 1, "rows_per_rewrite": 1}, {"profile": "default"}]
)
def test_nothing_that_a_search_has_read_outlasts_it(graph, broker, monkeypatch, options):
    graph.run(HUB)
    surveyed, survey = set(), neighbourhood.Neighbourhood.survey

    def noted(self, *arguments):
        surveyed.add(self)
        return survey(self, *arguments)

    monkeypatch.setattr(neighbourhood.Neighbourhood, "survey", noted)
    assert broker.ask("MATCH (a:A {n: 1})-[:S]->(b) RETURN b.n", max_cost=2, **options).rows()
    assert surveyed
    assert not any(each.labels or each.degrees for each in surveyed)
