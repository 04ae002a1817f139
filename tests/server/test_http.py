import re
import socket
import ssl
from urllib.parse import urlsplit

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import nearmatch_client
from nearmatch.embedded.neo4j_server import free_port
from nearmatch.runtime.errors import SetupError, UnavailableError


def figures(broker):
    families = text_string_to_metric_families(broker.get("/metrics")[1])
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_health_checks_share_the_port(broker):
    assert [broker.get(path)[0] for path in ("/healthz", "/readyz", "/other")] == [200, 200, 404]


def test_ready_means_that_neo4j_answers(start_broker, monkeypatch):
    async def down():
        raise UnavailableError("Cannot reach Neo4j.")

    broker = start_broker(redis=f"redis://127.0.0.1:{free_port()}")
    assert broker.get("/readyz") == (200, "degraded: Redis does not answer\n")
    monkeypatch.setattr(broker.engine.database, "version", down)
    assert [broker.get(path)[0] for path in ("/healthz", "/readyz")] == [200, 503]


def test_metrics_count_what_was_done(broker):
    before = figures(broker)
    broker.ask("UNWIND range(1, 3) AS n RETURN n")
    broker.ask("RETURN )")
    after = figures(broker)
    for key, growth in [
        (("nearmatch_rows_total",), 3),
        (("nearmatch_operations_ended_total", "query", "exhausted"), 1),
        (("nearmatch_operations_ended_total", "query", "syntax"), 1),
        (("nearmatch_first_rows_seconds_count",), 1),
        (("nearmatch_operations", "query"), 0),
    ]:
        assert after[key] - before.get(key, 0) == growth


def test_host_and_origin_are_checked_on_loopback(start_broker):
    broker = start_broker(hosts=["*.team.example"], origins=["https://dash.example"])

    def is_let_in(host, origin):
        own = socket.create_connection(("127.0.0.1", urlsplit(broker.url).port))
        try:
            with connect(f"ws://{host}/ws", sock=own, origin=origin):
                return True
        except InvalidStatus:
            return False

    assert is_let_in("localhost:1", None)
    assert is_let_in("127.0.0.1:1", "http://127.0.0.1:1")
    assert is_let_in("graph.team.example", "https://graph.team.example")
    assert is_let_in("[::1]:1", "https://dash.example")
    assert not is_let_in("127.0.0.1:1", "http://127.0.0.1:2")
    assert not is_let_in("127.0.0.1:1", "https://dash.example.other.example")
    assert not is_let_in("127.0.0.1:1", "null")
    assert not is_let_in("rebound.example", None)
    assert not is_let_in("rebound.example", "http://rebound.example")
    assert broker.get("/metrics", Host="rebound.example")[0] == 403


def test_tls(start_broker, certificate_authority, tmp_path):
    authority, trusted = certificate_authority
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "pem")
    url = start_broker(tls_cert=tmp_path / "pem").url
    with (
        nearmatch_client.sync.connect(
            url, ssl=ssl.create_default_context(cafile=trusted)
        ) as broker,
        broker.query("RETURN 1") as answers,
    ):
        assert (url[:6], [answer.row for answer in answers]) == ("wss://", [[1]])
    with pytest.raises(SetupError, match="not a PEM certificate and its"):
        start_broker(tls_cert=trusted)


def test_the_explorer_comes_with_a_strict_policy_and_nothing_else_is_served(broker):
    page = requests.get(broker.url.replace("ws:", "http:"), timeout=30)
    policy = page.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'")
    assert set(re.findall(r"'[^']+'|\*|\w+:", policy)) == {"'none'", "'self'", "'script'"}
    again = requests.get(page.url, headers={"If-None-Match": page.headers["ETag"]}, timeout=30)
    assert again.status_code == 304
    assert [broker.get(path)[0] for path in ("/assets/../../pages.py", "/assets/")] == [404, 404]
