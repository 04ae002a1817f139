"""Real servers, started once and shared. Each test that asks for `graph` finds it empty."""

import gc
import os
from contextlib import ExitStack
from functools import partial

import pytest
import trustme
from hypothesis import settings as hypothesis_settings

from nearmatch.embedded.redis_server import private_redis
from tests.support.jvm import jvm_options
from tests.support.rdf import load
from tests.support.servers import Graph, install, running_broker, running_demo, settings_for

pytest_plugins = ["tests.support.selection"]

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


def pytest_collection_finish():
    """What is imported lasts until the end. So collect garbage as `nearmatch serve` does."""
    gc.freeze()
    gc.set_threshold(5000, 10, 20)


@pytest.fixture(scope="session", autouse=True)
def _own_settings(tmp_path_factory):
    """The tests must reach neither a developer's database nor their state directory."""
    kept = ("NEARMATCH_CACHE_DIR", "NEARMATCH_MAVEN_MIRROR")
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("NEO4J_", "NEARMATCH_")) and name not in kept:
                patch.delenv(name)
        patch.setenv("NEARMATCH_STATE_DIR", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def programs():
    programs = install()
    with jvm_options(programs):
        yield programs


@pytest.fixture(scope="session")
def certificate_authority(tmp_path_factory):
    authority = trustme.CA()
    path = tmp_path_factory.mktemp("tls") / "ca.pem"
    authority.cert_pem.write_to_path(path)
    return authority, path


@pytest.fixture(scope="session")
def server(programs, certificate_authority, tmp_path_factory):
    """A Neo4j that takes connections both with and without TLS."""
    home = tmp_path_factory.mktemp("neo4j")
    certificate = certificate_authority[0].issue_cert("127.0.0.1")
    keys = home / "certificates" / "bolt"
    keys.mkdir(parents=True)
    certificate.cert_chain_pems[0].write_to_path(keys / "public.crt")
    certificate.private_key_pem.write_to_path(keys / "private.key")
    tls = {"server.bolt.tls_level": "OPTIONAL", "dbms.ssl.policy.bolt.enabled": "true"}
    with programs.serve(home, tls) as endpoint, endpoint.driver() as driver:
        yield Graph(endpoint, driver)


@pytest.fixture(scope="module")
def new_server(programs, tmp_path_factory):
    """A Neo4j for one file, which has never had the names that other files create.

    A fix's confidence and its words depend on that, and a database never forgets a name.
    """
    home = tmp_path_factory.mktemp("neo4j")
    with programs.serve(home, {}) as endpoint, endpoint.driver() as driver:
        yield Graph(endpoint, driver)


@pytest.fixture
def graph(server):
    server.run("MATCH (n) DETACH DELETE n")
    return server


@pytest.fixture(scope="session")
def redis_url():
    with private_redis() as url:
        yield url


@pytest.fixture
def start_broker(graph, redis_url):
    """Start a broker on `graph` with the given settings."""
    with ExitStack() as stack:

        def start(redis=redis_url, **settings):
            return stack.enter_context(
                running_broker(settings_for(graph.endpoint, **settings), redis)
            )

        yield start


@pytest.fixture
def broker(start_broker):
    return start_broker()


@pytest.fixture
def rdf(graph, start_broker):
    return partial(load, graph, start_broker)


@pytest.fixture(scope="session")
def demo(programs, tmp_path_factory):
    """`nearmatch demo`, as a user runs it."""
    with running_demo(tmp_path_factory.mktemp("demo")) as process:
        yield process
