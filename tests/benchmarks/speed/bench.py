"""A graph with a broker in front of it, in a process of its own, as users run it."""

import os
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from urllib.parse import urlsplit

import anyio
import psutil
import redis

from nearmatch.embedded.redis_server import private_redis
from nearmatch.graph.database import open_database
from nearmatch.graph.summaries import build_summary
from tests.benchmarks.memory import PeakMemory
from tests.support.servers import (
    NEARMATCH,
    Command,
    Graph,
    environment_for,
    running_command,
    settings_for,
)


@dataclass
class Bench:
    graph: Graph
    serve: Command
    redis: redis.Redis

    @property
    def url(self):
        return self.serve.broker.url

    def chill(self):
        """Empty Redis and Neo4j's plan cache. The broker keeps its summary."""
        self.redis.flushall()
        self.graph.run("CALL db.clearQueryCaches()")

    def cpu_seconds(self):
        """The processor time that Neo4j has used so far, and that the broker has."""
        port = urlsplit(self.graph.endpoint.uri).port
        listening = (c for c in psutil.net_connections() if c.status == psutil.CONN_LISTEN)
        pids = next(c.pid for c in listening if c.laddr.port == port), self.serve.process.pid
        return [sum(psutil.Process(pid).cpu_times()[:2]) for pid in pids]

    def watch_memory(self):
        return PeakMemory(self.serve.process.pid)

    @cached_property
    def summarised(self):
        """A summary, and the seconds that it took to build."""

        async def build():
            async with open_database(settings_for(self.graph.endpoint)) as database:
                began = time.perf_counter()
                return await build_summary(database), time.perf_counter() - began

        return anyio.run(build)


@contextmanager
def bench_on(graph, token=None, **settings):
    """Yield once the broker has its summary."""
    with tempfile.TemporaryDirectory() as scratch, private_redis() as url:
        command = [*NEARMATCH, "serve", "--port=0", f"--redis={url}"]
        environment = os.environ | graph.environment | environment_for(**settings)
        with (
            running_command(command, Path(scratch, "log"), environment) as serve,
            redis.from_url(url) as store,
        ):
            serve.broker.ask(
                "MATCH (n:NoSuchLabel) RETURN n", token=token, max_rewrites=1, rows_per_rewrite=1
            )
            yield Bench(graph, serve, store)


def table(title, header, rows):
    print(f"\n{title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
