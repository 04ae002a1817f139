"""Redis on loopback ports: alone, as a cluster, and under Sentinels."""

from contextlib import ExitStack, contextmanager, suppress

import redis

from nearmatch.embedded.neo4j_server import free_port
from nearmatch.embedded.process import spawn
from nearmatch.embedded.redis_server import _binary
from tests.support.servers import wait_for

_SLOTS = 16384


class Node:
    """A server that can be stopped, and started again on its port with what it has saved."""

    def __init__(self, directory, *settings, flags=()):
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.url = f"redis://{self.address}"
        self.client = redis.Redis("127.0.0.1", self.port, retry=None, decode_responses=True)
        self._directory = directory / str(self.port)
        self._directory.mkdir()
        lines = ["bind 127.0.0.1", f"port {self.port}", *settings]
        (self._directory / "conf").write_text("\n".join(lines) + "\n")
        self._command = [_binary(), "conf", *flags]
        self._running = ExitStack()

    def __enter__(self):
        child = self._running.enter_context(spawn("Redis", self._command, self._directory / "log"))
        child.wait_until(self._answers, seconds=30)
        return self

    def __exit__(self, *_):
        self.client.close()
        self._running.close()

    def crash(self):
        """Stop with no last save."""
        self.client.shutdown(nosave=True, now=True)
        self.__exit__()

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()
        return False


@contextmanager
def cluster(directory):
    """Yield its three nodes."""
    with ExitStack() as stack:
        buses = [free_port() for _ in range(3)]
        nodes = [
            stack.enter_context(Node(directory, "cluster-enabled yes", f"cluster-port {bus}"))
            for bus in buses
        ]
        for n, node in enumerate(nodes):
            slots = _SLOTS * n // 3, _SLOTS * (n + 1) // 3 - 1
            node.client.execute_command("CLUSTER", "ADDSLOTSRANGE", *slots)
            node.client.execute_command("CLUSTER", "MEET", "127.0.0.1", nodes[0].port, buses[0])
        for node in nodes:
            wait_for(lambda node=node: node.client.cluster("INFO")["cluster_state"] == "ok")
        yield nodes


@contextmanager
def sentinels(directory):
    """Yield the URL of three Sentinels, their master, and its replica."""
    with ExitStack() as stack:
        master = stack.enter_context(Node(directory, "repl-diskless-sync-delay 0"))
        replica = stack.enter_context(Node(directory, f"replicaof 127.0.0.1 {master.port}"))
        wait_for(lambda: replica.client.info("replication")["master_link_status"] == "up")
        watch = (
            f"sentinel monitor main 127.0.0.1 {master.port} 2",
            "sentinel down-after-milliseconds main 1000",
            "sentinel failover-timeout main 3000",
        )
        watchers = [
            stack.enter_context(Node(directory, *watch, flags=["--sentinel"])) for _ in range(3)
        ]

        def is_informed(watcher):
            state = watcher.client.sentinel_master("main")
            return (state["num-other-sentinels"], state["num-slaves"]) == (2, 1)

        wait_for(lambda: all(map(is_informed, watchers)))
        yield f"redis+sentinel://{','.join(w.address for w in watchers)}/main", master, replica
