import json
import logging
import signal
import stat
import subprocess
import sys
import time
import tomllib

import jwt
import psutil
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from nearmatch.config.logs import format_record
from nearmatch.server.tokens import hash_key
from tests.cli.test_query import run
from tests.cli.test_serving import is_gone
from tests.server.test_http import figures
from tests.server.test_sign_in import SECRET
from tests.sessions.test_resume import NUMBERS, begin
from tests.support.deployment import Replica
from tests.support.servers import wait_for


def test_sigterm_lets_searches_finish_and_sends_the_rest_elsewhere(graph, redis_url, tmp_path):
    patient = graph.environment | {"NEARMATCH_DRAIN_TIMEOUT": "3600"}
    with (
        Replica(tmp_path, patient, f"--redis={redis_url}") as replica,
        replica.broker.connect() as searching,
        replica.broker.connect() as watching,
        replica.broker.connect() as leaving,
    ):
        leaving.query("q", NUMBERS, credit=1)
        leaving.until("rows")
        searching.query("q", NUMBERS, credit=1)
        watching.query("q", NUMBERS, type="subscribe")
        searching.until("rows")
        watching.until("ready")
        replica.command.process.terminate()
        with pytest.raises(ConnectionClosed, match="1012"):
            watching.receive()
        assert replica.broker.get("/readyz") == (503, "draining\n")
        with pytest.raises(InvalidStatus, match="503"), replica.broker.connect():
            pass
        searching.query("late", NUMBERS)
        assert searching.finish("late").last["code"] == "unavailable"
        searching.send(type="more", id="q", rows=100)
        assert len(searching.finish().rows()) == 9
        leaving.websocket.close()
        assert replica.command.process.wait() == 0


def test_the_private_redis_keeps_sessions_across_restarts(graph, tmp_path):
    with Replica(tmp_path, graph.environment) as replica:
        for stop in (signal.SIGTERM, signal.SIGKILL):
            events = begin(replica.broker, NUMBERS)
            replica.restart(stop)
            assert len(replica.broker.resume(events).rows()) == 9
        code, output, _ = run("history", f"--url={replica.broker.url}")
    assert (code, [json.loads(line)["text"] for line in output.splitlines()]) == (0, [NUMBERS] * 2)


def test_workers_share_a_port_add_up_their_metrics_and_are_replaced(graph, redis_url, tmp_path):
    with Replica(tmp_path, graph.environment, f"--redis={redis_url}", "--workers=2") as replica:
        supervisor = psutil.Process(replica.command.process.pid)

        def workers():
            running = (child for child in supervisor.children() if not is_gone(child))
            return {child for child in running if "--multiprocessing-fork" in child.cmdline()}

        first, second = workers()
        for resting in first, second:
            resting.suspend()
            assert replica.broker.ask("RETURN 1").rows() == [[1]]
            resting.resume()
        assert figures(replica.broker)["nearmatch_rows_total",] == 2
        first.kill()
        wait_for(lambda: len(workers() - {first}) == 2)
        children = supervisor.children()
        supervisor.terminate()
        assert replica.command.process.wait() == 0
    wait_for(lambda: all(map(is_gone, children)))
    assert {json.loads(line)["level"] for line in replica.command.output.splitlines()} == {
        "info",
        "warning",
    }


def test_a_key_from_the_command_signs_in_and_no_secret_is_logged(graph, redis_url, tmp_path):
    config = tmp_path / "nearmatch.toml"
    config.write_text('# Ours.\nlog_level = "debug"\n')
    config.chmod(0o640)
    keys = [run("token", "ann.lee", f"--config={config}")[1].strip() for _ in range(2)]
    assert tomllib.loads(config.read_text())["users"] == {
        "ann.lee": {"keys": [hash_key(key) for key in keys]}
    }
    assert (config.read_text()[:7], stat.S_IMODE(config.stat().st_mode)) == ("# Ours.", 0o640)
    with Replica(
        tmp_path, graph.environment, f"--redis={redis_url}", f"--config={config}"
    ) as replica:
        ask = "query", f"--url={replica.broker.url}", "RETURN date($p), 'literal'", "--param=p=hush"
        assert "hush" in run(*ask, env={"NEARMATCH_TOKEN": keys[0]})[2]
        code, _, errors = run(*ask, "--token=guess")
        assert (code, "not one of this broker's keys" in errors) == (2, True)
    log = replica.command.output
    [ended] = (record for record in map(json.loads, log.splitlines()) if "operation" in record)
    assert (ended["user"], ended["outcome"], len(ended["operation"])) == (
        "ann.lee",
        "query_failed",
        16,
    )
    for secret in ("hush", "literal", "guess", keys[0], graph.endpoint.password):
        assert secret not in log


def test_the_command_signs_a_jwt():
    settings = {"NEARMATCH_JWT_SECRET": SECRET, "NEARMATCH_JWT_AUDIENCE": "us"}
    _, token, _ = run("token", "ann", "--jwt", "--hours=2", env=settings)
    claims = jwt.decode(token.strip(), SECRET, ["HS256"], audience="us")
    assert (claims["sub"], round((claims["exp"] - time.time()) / 3600)) == ("ann", 2)


def test_a_failure_is_logged_by_type_and_place_alone():
    try:
        {}["".join(["hu", "sh"])]
    except KeyError as error:
        record = logging.makeLogRecord({"msg": "Failed", "exc_info": (KeyError, error, None)})
    record.levelname = "ERROR"
    line = format_record(record, as_json=True)
    assert (json.loads(line)["trace"][-1], "hush" in line) == ("KeyError", False)


def test_the_list_of_commands_imports_none_of_them():
    command = [sys.executable, "-X", "importtime", "-m", "nearmatch", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Say why a query has its rows" in result.stdout
    assert not [name for name in ("pydantic", "neo4j", "websockets") if name in result.stderr]
