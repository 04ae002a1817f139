import json
import os
import signal

import psutil
import pytest

from tests.cli.test_query import run
from tests.support.servers import NEARMATCH, running_command, wait_for


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_serve_starts_a_private_redis_that_does_not_outlive_it(graph, tmp_path, stop):
    graph.run("CREATE (:A {n: 1})")
    command = [*NEARMATCH, "serve", "--port=0"]
    env = os.environ | graph.environment
    with running_command(command, tmp_path / "log", env) as serve:
        assert [serve.broker.ask("MATCH (a:B) RETURN a.n").stats["cached"] for _ in range(2)] == [
            0,
            1,
        ]
        children = psutil.Process(serve.process.pid).children(recursive=True)
        serve.process.send_signal(stop)
        assert serve.process.wait() == (-stop if stop == signal.SIGKILL else 0)
    assert children
    wait_for(lambda: all(map(is_gone, children)))
    assert {json.loads(line)["level"] for line in serve.output.splitlines()} == {"info"}


def test_a_wrong_password_is_one_line(graph):
    code, _, errors = run("serve", "--port=0", env=graph.environment | {"NEO4J_PASSWORD": "wrong"})
    assert (code, errors.count("\n")) == (2, 1)
    assert "refused the username or password" in errors


def test_a_port_in_use_is_one_line(graph, broker):
    code, _, errors = run("serve", f"--port={broker.url.rpartition(':')[2]}", env=graph.environment)
    assert (code, errors.count("\n")) == (2, 1)
    assert "already in use" in errors


def test_listening_beyond_loopback_must_be_asked_for():
    code, _, errors = run("serve", "--host=0.0.0.0")
    assert code == 2
    assert "--allow-anonymous" in errors


def test_the_demo_fixes_a_query_and_calls_its_graph_synthetic(demo):
    assert "The query has a mistake." in demo.output
    assert "replaced :Entities with :Entity" in demo.output
    assert "2 rows of the fix." in demo.output
    assert "Serving the synthetic demo graph" in demo.output


def test_a_data_directory_serves_one_command_at_a_time(demo):
    code, _, errors = run("demo", "--port=0", f"--data-dir={demo.log.parent / 'data'}")
    assert code == 2
    assert "Another nearmatch is using" in errors
