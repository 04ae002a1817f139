"""A command whose private Neo4j or Redis dies."""

import os
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from nearmatch.embedded.process import spawn
from nearmatch.runtime.errors import SetupError
from tests.cli.test_serving import is_gone
from tests.sessions.test_resume import NUMBERS
from tests.support.servers import NEARMATCH, running_command, wait_for

DEMO = (*NEARMATCH, "demo", "--port=0", "--no-browser")
SERVE = (*NEARMATCH, "serve", "--port=0")
PROGRAMS = {"Neo4j": "java", "Redis": "valkey-server"}


@pytest.fixture
def scratch(tmp_path_factory):
    """The command's directory for temporary files. A short path leaves room for a socket's name."""
    return tmp_path_factory.mktemp("t")


@pytest.fixture
def serve_environment(graph, scratch):
    return os.environ | graph.environment | {"TMPDIR": str(scratch)}


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def private_server(process, name):
    [server] = (child for child in descendants(process) if child.name() == PROGRAMS[name])
    return server


def kill_and_read_report(process, victim, log, scratch):
    """Return the command's last line and the log that it names, which is all that it leaves."""
    children = descendants(process)
    victim.kill()
    assert process.wait(120) == 2
    wait_for(lambda: all(map(is_gone, children)))
    output = log.read_text()
    assert "Traceback" not in output
    report = output.splitlines()[-1]
    kept = Path(re.search(r"Its log is in (.*)", report)[1])
    assert list(scratch.iterdir()) == [kept]
    return report, kept.read_text()


def test_the_demo_stops_when_neo4j_is_killed(programs, tmp_path, scratch):
    (script := tmp_path / "graph.cypher").write_text("CREATE (:A)")
    env = os.environ | {"TMPDIR": str(scratch)}
    with running_command([*DEMO, f"--data={script}"], tmp_path / "log", env) as demo:
        victim = private_server(demo.process, "Neo4j")
        report, log = kill_and_read_report(demo.process, victim, demo.log, scratch)
    assert report.startswith("nearmatch: The private Neo4j stopped: it was ended by SIGKILL")
    assert "Bolt enabled" in log


def test_the_demo_stops_when_neo4j_is_killed_during_a_load(programs, tmp_path, scratch):
    endless = "UNWIND range(1, 2000000000) AS a UNWIND range(1, a) AS b RETURN sum(b % 2)"
    (script := tmp_path / "graph.cypher").write_text(f"CREATE (:Begun); {endless}")

    def is_loading():
        logs = scratch.glob("*/graphs/*/data/transactions/neo4j/neostore.transaction.db.*")
        return any(b"Begun" in log.read_bytes() for log in logs)

    with (log := tmp_path / "log").open("w") as output:
        env = os.environ | {"TMPDIR": str(scratch)}
        demo = subprocess.Popen([*DEMO, f"--data={script}"], stderr=output, env=env)
    with demo:
        try:
            wait_for(is_loading, seconds=240)
            report, _ = kill_and_read_report(demo, private_server(demo, "Neo4j"), log, scratch)
        finally:
            demo.terminate()
    assert "The private Neo4j stopped: it was ended by SIGKILL" in report


@pytest.mark.parametrize("workers", [1, 2])
def test_serve_goes_on_without_its_redis_and_says_so(serve_environment, tmp_path, scratch, workers):
    command = [*SERVE, f"--workers={workers}"]
    with running_command(command, tmp_path / "log", serve_environment) as serve:
        private_server(serve.process, "Redis").terminate()
        wait_for(lambda: "The private Redis stopped: it exited with code 0." in serve.output)
        assert serve.broker.ask("RETURN 1").rows() == [[1]]
    [kept] = scratch.iterdir()
    assert "Received SIGTERM" in kept.read_text()


def test_a_server_whose_tether_is_killed_is_not_left_running(serve_environment, tmp_path):
    with running_command(SERVE, tmp_path / "log", serve_environment) as serve:
        redis = private_server(serve.process, "Redis")
        redis.parent().kill()
        wait_for(lambda: "The private Redis stopped: it was ended by SIGKILL" in serve.output)
    wait_for(lambda: is_gone(redis))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_server_that_ends_during_a_drain_is_no_fault(serve_environment, tmp_path, workers):
    env = serve_environment | {"NEARMATCH_DRAIN_TIMEOUT": "3600"}
    with (
        running_command([*SERVE, f"--workers={workers}"], tmp_path / "log", env) as serve,
        serve.broker.connect() as wire,
    ):
        wire.query("q", NUMBERS, credit=1)
        wire.until("rows")
        redis = private_server(serve.process, "Redis")
        tether = redis.parent()
        serve.process.terminate()
        wait_for(lambda: "Draining" in serve.output)
        redis.terminate()
        wait_for(lambda: is_gone(tether))
        wire.send(type="more", id="q", rows=100)
        assert wire.finish().last["type"] == "done"
        assert serve.process.wait() == 0
    assert "The private Redis stopped" not in serve.output


def test_a_server_that_is_killed_while_starting_is_said_to_be(tmp_path):
    command = [sys.executable, "-c", "import signal; signal.raise_signal(signal.SIGKILL)"]
    with (
        spawn("Neo4j", command, tmp_path / "log") as child,
        pytest.raises(SetupError, match="Neo4j stopped while starting: it was ended by SIGKILL"),
    ):
        child.wait_until(lambda: False, seconds=120)


def test_an_exit_is_reported_even_if_the_log_cannot_be_kept(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    command = [sys.executable, "-c", "raise SystemExit(3)"]
    with spawn("Redis", command, tmp_path / "log") as child:
        child.process.wait()
        assert child.report_exit() == (
            "The private Redis stopped: it exited with code 3. "
            "Its log could not be kept: No such file or directory."
        )
