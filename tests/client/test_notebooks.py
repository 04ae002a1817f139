"""DataFrames, displays, and use with no server."""

import subprocess
import sys

import neo4j
import pytest
from jupyter_client.manager import run_kernel

from nearmatch.local import attach, attach_async
from nearmatch_client import BrokerUnreachableError, QueryError
from tests.support.servers import wait_for

WRONG = "MATCH (m:Movies) RETURN m.title AS title, m.n AS cost ORDER BY title"
BIG = 2**60 + 1


@pytest.fixture
def local(graph):
    graph.run(f"CREATE (:Movie {{title: '<b>Dawn', n: {BIG}}}), (:Movie {{title: 'Dusk'}})")
    with attach(graph.driver, interval=0.05) as broker:
        yield broker


def test_a_frame_has_costs_and_rewrites_and_loses_nothing(local):
    frame = local.ask(WRONG, max_rewrites=1).to_pandas()
    assert frame.to_dict("list") == {
        "cost": [0.2, 0.2],
        "rewrite": [1, 1],
        "title": ["<b>Dawn", "Dusk"],
        "cost_": [BIG, None],
    }
    assert frame.attrs["rewrites"][1]["cypher"] == WRONG.replace("Movies", "Movie")
    empty = local.ask("MATCH (m:Movies) RETURN m", max_cost=0).to_pandas()
    assert (list(empty.columns), len(empty)) == (["cost", "rewrite", "m"], 0)


def test_values_from_a_frame_and_from_the_driver_are_parameters(local):
    column = local.ask(f"UNWIND [{BIG}, 1.5] AS n RETURN n, 7 AS k").to_pandas()
    assert list(column["n"]) == [BIG, 1.5]
    params = {"k": column["k"][0], "day": neo4j.time.Date(2020, 2, 29)}
    assert local.ask("RETURN $k + $day.day", params)[0].row == [36]


def test_a_first_result_keeps_its_order(local):
    with local.subscribe("UNWIND [1, 2, 1, 2] AS n RETURN n") as updates:
        assert [answer.row for answer in next(updates).answers] == [[1], [2], [1], [2]]


def test_in_the_callers_process_only_the_ceilings_on_a_request_apply(graph):
    limits = {"operations": 1, "rate": 1, "max_cost": 0.5}
    with (
        attach(graph.driver, limits=limits, capacity=1) as broker,
        broker.query("UNWIND [1, 2] AS n RETURN n", credit=1, max_cost=0),
    ):
        result = broker.ask("RETURN 1", max_cost=2)
    assert [answer.row for answer in result] == [[1]]
    assert [warning.code for warning in result.warnings] == ["limited"]


def test_the_in_process_broker_leaves_its_hosts_metrics_alone():
    """In a host with PROMETHEUS_MULTIPROC_DIR, our metrics would be written among its own."""
    code = "import sys, nearmatch.local; sys.exit('prometheus_client' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_result_shows_in_a_real_kernel(local, broker):
    shown = []
    cell = f"import nearmatch_client as n; n.sync.connect({broker.url!r}).ask({WRONG!r})"
    with run_kernel() as kernel:
        kernel.execute_interactive(cell, output_hook=shown.append, timeout=120)
    [data] = (message["content"]["data"] for message in shown if "data" in message["content"])
    assert "The query has a mistake" in data["text/plain"]
    assert "cost 0.2: replaced :Movies with :Movie" in data["text/plain"]
    assert ">Movie</mark>" in data["text/html"]
    assert "&lt;b&gt;Dawn" in data["text/html"]


def test_in_process_it_refuses_follows_and_cancels_as_a_broker_does(local, graph):
    with pytest.raises(QueryError) as refusal:
        local.ask("CREATE (n)")
    assert refusal.value.code == "not_read_only"
    with local.subscribe("MATCH (m:Movie) RETURN m.title", max_cost=0) as updates:
        next(updates)
        graph.run("CREATE (:Movie {title: 'Noon'})")
        assert [answer.row for answer in next(updates).added] == [["Noon"]]
    with local.query("UNWIND range(1, 2000000000) AS n WITH n WHERE n % 7 = 7 RETURN n"):
        wait_for(graph.busy)
    wait_for(lambda: not graph.busy())


def test_closing_leaves_the_driver_open(local, graph):
    with local.query("UNWIND range(1, 100) AS n RETURN n", credit=1) as answers:
        local.close()
        with pytest.raises(BrokerUnreachableError):
            list(answers)
    with pytest.raises(BrokerUnreachableError):
        local.ask("RETURN 1")
    assert graph.run("RETURN 1") == [[1]]


@pytest.mark.parametrize("opening", ["sync.connect(url)", "attach(driver)"])
def test_a_script_that_closes_nothing_still_ends(opening, graph, broker):
    script = f"""
import neo4j
from nearmatch.local import attach
from nearmatch_client import sync
url = {broker.url!r}
auth = "neo4j", {graph.endpoint.password!r}
driver = neo4j.GraphDatabase.driver({graph.endpoint.uri!r}, auth=auth)
broker = {opening}
reading = broker.query("UNWIND range(1, 100000) AS n RETURN n", credit=1)
print(next(reading.__enter__()).row)
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=90)
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, "[1]\n", "")


async def test_an_async_driver(local, graph):
    auth = graph.endpoint.username, graph.endpoint.password
    async with neo4j.AsyncGraphDatabase.driver(graph.endpoint.uri, auth=auth) as driver:
        with pytest.raises(TypeError, match="attach_async"):
            attach(driver)
        async with attach_async(driver) as broker:
            assert (await broker.ask(WRONG))[1].row == ["Dusk", None]
        assert (await driver.execute_query("RETURN 1")).records[0][0] == 1
