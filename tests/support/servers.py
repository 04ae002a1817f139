"""Start servers for tests and benchmarks."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import neo4j
from anyio.from_thread import start_blocking_portal
from rich.console import Console

from nearmatch.config.settings import Settings
from nearmatch.embedded.data_dir import open_data_dir
from nearmatch.embedded.neo4j_server import Endpoint, Neo4j
from nearmatch.engine.engine import open_engine
from nearmatch.server.listener import listen
from tests.support.current import IS_CURRENT, install_current
from tests.support.wire import Broker

NEARMATCH = (sys.executable, "-m", "nearmatch")


@dataclass
class Graph:
    """A Neo4j as seen by the plain driver."""

    endpoint: Endpoint
    driver: neo4j.Driver

    def run(self, text, **params):
        with self.driver.session() as session:
            return session.run(text, params).values()

    def try_run(self, text, seconds):
        """None if it takes longer."""
        try:
            return self.run(neo4j.Query(text, timeout=seconds))
        except neo4j.exceptions.Neo4jError as error:
            if "TimedOut" not in error.code:
                raise
        return None

    def busy(self):
        """The transactions that a broker has open."""
        return self.run(
            "SHOW TRANSACTIONS YIELD metaData, currentQuery "
            "WHERE metaData.nearmatch IS NOT NULL RETURN currentQuery"
        )

    @property
    def environment(self):
        return {"NEO4J_URI": self.endpoint.uri, "NEO4J_PASSWORD": self.endpoint.password}


def install():
    return install_current() if IS_CURRENT else Neo4j.install(Settings(), Console(stderr=True))


def settings_for(endpoint, **settings):
    return Settings(
        **{"neo4j": endpoint.uri, "neo4j_password": endpoint.password, "port": 0, **settings}
    )


def environment_for(**settings):
    return {
        f"NEARMATCH_{name.upper()}": value if isinstance(value, str) else json.dumps(value)
        for name, value in settings.items()
    }


@contextmanager
def loaded(programs, source, directory=None):
    with (
        open_data_dir(directory) as data_dir,
        data_dir.serve(programs, source, Console(quiet=True)) as endpoint,
        endpoint.driver() as driver,
    ):
        yield Graph(endpoint, driver)


@contextmanager
def empty_graph():
    with (
        tempfile.TemporaryDirectory() as home,
        install().serve(Path(home)) as endpoint,
        endpoint.driver() as driver,
    ):
        yield Graph(endpoint, driver)


@contextmanager
def running_broker(settings, redis):
    """A broker with an event loop of its own, so that sync and async tests can both use it.

    The loop is of the kind that `nearmatch serve` has.
    """

    @asynccontextmanager
    async def serving():
        async with open_engine(settings, redis) as engine, listen(engine) as listener:
            yield Broker(listener.url, engine, listener)

    with (
        start_blocking_portal(backend_options={"use_uvloop": bool(find_spec("uvloop"))}) as portal,
        portal.wrap_async_context_manager(serving()) as broker,
    ):
        yield broker


@dataclass
class Command:
    """A command that serves."""

    process: subprocess.Popen
    log: Path
    broker: Broker = None

    @property
    def output(self):
        return self.log.read_text()


@contextmanager
def running_command(command, log, env=None):
    """Run a command until it serves. Its state directory is `state`, beside its log."""
    env = {**(env or os.environ), "NEARMATCH_STATE_DIR": str(log.parent / "state")}
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, env=env)
    running = Command(process, log)
    try:
        wait_for(lambda: "Serving" in running.output or process.poll() is not None, seconds=600)
        assert process.poll() is None, running.output
        if url := re.search(r"wss?://\S+", running.output):
            running.broker = Broker(url[0])
        yield running
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)


def running_demo(directory, *arguments):
    command = [*NEARMATCH, "demo", "--port=0", "--no-browser", f"--data-dir={directory / 'data'}"]
    return running_command([*command, *arguments], directory / "demo.log")


def wait_for(condition, seconds=30):
    """The limit only ends a test that would hang: it is no measure of speed."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result
