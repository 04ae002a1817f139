"""Redis over TLS, with a private certificate authority."""

from contextlib import ExitStack

import pytest

from nearmatch.runtime.errors import SetupError
from nearmatch.store.connection import Store, StoreUnavailableError, open_store
from nearmatch.store.failures import describe_failure
from nearmatch.store.history import add_record, get_records
from nearmatch.store.persistence import read_persistence
from tests.sessions.test_resume import NUMBERS, begin
from tests.support import redises


@pytest.fixture
def trust(certificate_authority):
    """The part of a URL that names the authority."""
    return f"?ssl_ca_certs={certificate_authority[1]}"


@pytest.fixture
def node(certificate_authority, tmp_path):
    with redises.Node(tmp_path, tls=certificate_authority[0]) as node:
        yield node


@pytest.fixture(scope="module", params=["single", "cluster", "sentinels"])
def url(request, certificate_authority, tmp_path_factory):
    directory, authority = tmp_path_factory.mktemp("redis"), certificate_authority[0]
    with ExitStack() as stack:
        match request.param:
            case "single":
                yield stack.enter_context(redises.Node(directory, tls=authority)).url
            case "cluster":
                nodes = stack.enter_context(redises.cluster(directory, tls=authority))
                yield f"{nodes[0].url},{nodes[1].address}"
            case "sentinels":
                yield stack.enter_context(redises.sentinels(directory, tls=authority))[0]


async def cause_of_failure(url):
    async with open_store(url) as store:
        with pytest.raises(StoreUnavailableError) as failure:
            await store.ping()
    return str(failure.value).partition(": ")[2]


@pytest.mark.server
async def test_a_private_authority_is_trusted_once_it_is_named(url, trust):
    async with open_store(url + trust) as store:
        for user in ("ann", "bob", "cy", "di"):
            await add_record(store, user, user.encode())
            assert await get_records(store, user) == [user.encode()]


@pytest.mark.server
async def test_the_server_that_holds_a_key_is_asked_over_tls(url, trust):
    async with open_store(url + trust) as store:
        assert (await read_persistence(store, "key")).info["role"] == "master"


@pytest.mark.server
async def test_an_untrusted_certificate_is_named_with_the_way_out(url):
    cause = await cause_of_failure(url)
    assert cause.startswith("its certificate is not trusted (self")
    assert cause.endswith("?ssl_ca_certs=FILE.")


@pytest.mark.server
async def test_a_missing_file_is_not_blamed_on_the_server(url, tmp_path):
    cause = await cause_of_failure(f"{url}?ssl_ca_certs={tmp_path}/absent")
    assert cause == f"cannot read ssl_ca_certs, {tmp_path}/absent: No such file or directory."


@pytest.mark.server
async def test_a_certificate_for_another_name_is_refused(node, trust):
    cause = await cause_of_failure(node.url.replace("127.0.0.1", "localhost") + trust)
    assert cause.startswith("its certificate is not trusted (Hostname mismatch")
    assert "ssl_ca_certs" not in cause


@pytest.mark.server
async def test_a_client_certificate_is_shown_if_the_url_names_one(
    node, trust, certificate_authority, tmp_path
):
    own = certificate_authority[0].issue_cert("broker")
    own.cert_chain_pems[0].write_to_path(tmp_path / "cert")
    own.private_key_pem.write_to_path(tmp_path / "key")
    node.client.config_set("tls-auth-clients", "yes")
    assert await cause_of_failure(node.url + trust)
    files = f"&ssl_certfile={tmp_path}/cert&ssl_keyfile={tmp_path}/key"
    async with open_store(node.url + trust + files) as store:
        assert await get_records(store, "ann") == []


def test_a_demand_for_a_client_certificate_is_named():
    """A real server's reset may overtake this alert, which alone tells the cause."""
    alert = "[SSL: TLSV13_ALERT_CERTIFICATE_REQUIRED] tlsv13 alert certificate required (_ssl.c:1)"
    assert "wants a client certificate" in describe_failure(OSError(alert), has_tls=True)


@pytest.mark.server
async def test_a_redis_without_tls_is_pointed_out(tmp_path):
    with redises.Node(tmp_path) as plain:
        assert "TLS" in await cause_of_failure(f"rediss://{plain.address}")


async def test_sentinels_that_are_down_are_named_briefly(tmp_path):
    stopped = redises.Node(tmp_path)
    cause = await cause_of_failure(f"rediss+sentinel://{stopped.address}/main")
    assert stopped.address in cause
    assert "socket_timeout" not in cause


def test_a_wrong_value_of_a_tls_option_stops_the_start():
    with pytest.raises(SetupError, match="Certificate Requirements Flag: maybe"):
        Store("rediss://127.0.0.1:1?ssl_cert_reqs=maybe")


def test_a_session_is_kept_over_tls(start_broker, node, trust):
    one, other = (start_broker(redis=node.url + trust) for _ in range(2))
    assert len(other.resume(begin(one, NUMBERS)).rows()) == 9


def test_queries_answer_and_name_the_cause_while_redis_is_untrusted(graph, start_broker, node):
    graph.run("CREATE (:B {n: 1})")
    stream = start_broker(redis=node.url).ask("MATCH (a:A) RETURN a.n")
    assert (stream.rows(), stream.token) == ([[1]], None)
    assert "not trusted" in " ".join(warning["message"] for warning in stream.of("warning"))
