"""Seeded faults during streams, on two brokers behind nginx.

    python -m tests.benchmarks.outages [standalone|durable|cluster|sentinel] [FAULTS] [SEED]

Four streams are under way during each fault. After half of the faults the clients are cut as well,
so that they must resume on what the fault has left. It fails if any stream hangs, or ends as if
it were whole with other answers than an undisturbed one.

A dashboard is being saved all the while. It fails too if a confirmed save is lost, unless Redis was
flushed. The Sentinels' master has a replica and no log. The other kinds have a log, which the
`durable` one syncs at each write.
"""

import asyncio
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import ExitStack, suppress
from pathlib import Path
from random import Random

import redis

from nearmatch.embedded.neo4j_server import free_port
from nearmatch.store.addresses import Address
from tests.benchmarks.speed.bench import table
from tests.support import redises, upsets
from tests.support.deployment import deployment
from tests.support.editors import Editor
from tests.support.relay import relay_to
from tests.support.servers import Graph, environment_for, install, wait_for

SLOW = {"restart Neo4j": 0.3}
"""How often these are drawn, beside the others."""


class RestartableNeo4j(ExitStack):
    def __init__(self, home):
        super().__init__()
        address = f"127.0.0.1:{free_port()}"
        self._how = home, {f"server.bolt.{k}_address": address for k in ("listen", "advertised")}
        self._programs = install()

    def restart(self):
        self.close()
        endpoint = self.enter_context(self._programs.serve(*self._how))
        return Graph(endpoint, self.enter_context(endpoint.driver()))


def start_redis(kind, directory, stack):
    """Return its URL and its data nodes."""
    if kind == "sentinel":
        url, *nodes = stack.enter_context(redises.sentinels(directory))
        return url, nodes
    if kind == "cluster":
        nodes = stack.enter_context(redises.cluster(directory, "appendonly yes"))
    else:
        settings = redises.DURABLE if kind == "durable" else ["appendonly yes"]
        nodes = [stack.enter_context(redises.Node(directory, *settings))]
    return nodes[0].url, nodes


def fail_over(url, nodes):
    """Crash the master, and bring it back once every Sentinel names its replica instead.

    Any sooner, a Sentinel would send the brokers to the old master, which comes back empty.
    """
    address = Address.parse(url)
    master, replica = sorted(nodes, key=lambda node: node.client.role()[0])
    master.crash()

    def is_promoted():
        return all(master_port(*sentinel) == replica.port for sentinel in address.servers)

    def master_port(host, port):
        with redis.Redis(host, port) as sentinel:
            return sentinel.sentinel_master(address.master)["port"]

    def is_replicating():
        """The Sentinels may yet swap the two back."""
        with suppress(redis.ConnectionError):
            states = (node.client.info("replication") for node in nodes)
            return any(state.get("master_link_status") == "up" for state in states)

    wait_for(is_promoted, seconds=60)
    master.__enter__()
    master.client.replicaof("127.0.0.1", replica.port)
    wait_for(is_replicating, seconds=60)


async def run(url, menu, faults, random, cut, settle):
    expected, endings, drawn = await upsets.undisturbed(url), defaultdict(Counter), Counter()
    editor, saves = Editor(url), defaultdict(Counter)
    for name in random.choices(list(menu), [SLOW.get(name, 1) for name in menu], k=faults):
        then = random.choice([cut, None])
        with editor.saving() as saved:
            ended = await upsets.disturbed(url, expected, menu[name], random, then)
            await asyncio.to_thread(settle)
        print(drawn.total() + 1, name, *ended, dict(saved), file=sys.stderr)
        drawn[name] += 1
        endings[name].update(ended)
        saves[name].update(saved)
    return drawn, endings, saves


def main(kind="standalone", faults=200, seed=0):
    random = Random(int(seed))
    with ExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (directory / "neo4j").mkdir()
        neo4j = stack.enter_context(RestartableNeo4j(directory / "neo4j"))
        graph = neo4j.restart()
        graph.run(upsets.GRAPH)
        redis, nodes = start_redis(kind, directory, stack)
        environment = graph.environment | environment_for(drain_timeout=0.5)
        site = stack.enter_context(deployment(directory, environment, redis))
        relay = stack.enter_context(relay_to(site.front.url))
        menu = upsets.upsets_of(site, relay, nodes, random) | {"restart Neo4j": neo4j.restart}
        if kind == "sentinel":
            menu = {name: upset for name, upset in menu.items() if not name.endswith("t Redis")}
            menu["crash Redis"] = lambda: fail_over(redis, nodes)

        def settle():
            for broker in (*(replica.broker for replica in site.replicas), site.front):
                wait_for(lambda broker=broker: broker.get("/readyz")[1] == "ok\n", seconds=60)
            wait_for(lambda: all(r.broker.ask("RETURN 1").token for r in site.replicas), seconds=60)

        drawn, endings, saves = asyncio.run(
            run(relay.url, menu, int(faults), random, relay.cut, settle)
        )
        logs = "".join(r.earlier_output + r.command.output for r in site.replicas)
    kinds = sorted({ending for ended in endings.values() for ending in ended}, key="same".__ne__)
    rows = ([name, drawn[name], *(endings[name][k] for k in kinds)] for name in menu)
    table(f"How streams ended, on Redis {kind}", ["fault", "times", *kinds], rows)
    outcomes = "confirmed", "failed", "lost"
    rows = ([name, *(saves[name][outcome] for outcome in outcomes)] for name in menu)
    table("What became of a dashboard's saves", ["fault", *outcomes], rows)
    has_lost = any(saves[name]["lost"] for name in menu.keys() - {"flush Redis"})
    errors = [line for line in logs.splitlines() if '"level": "error"' in line]
    print(f"\n{len(errors)} errors in the brokers' logs", *errors[:3], sep="\n")
    sys.exit(bool(errors) or has_lost or any(ending.isupper() for ending in kinds))


if __name__ == "__main__":
    main(*sys.argv[1:])
