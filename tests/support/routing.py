"""A stand-in for the routing of a Neo4j cluster, which needs the Enterprise edition.

The members are real servers, started from copies of one store, so they share a database's id and
count its commits alike. Nothing replicates: a test writes to each member in turn. A relay in front
of each answers the driver's requests for the routing table, and passes all else on.
"""

import shutil
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from tests.support.relay import Relay, relay_to
from tests.support.servers import Graph

_ROUTE, _SUCCESS = b"\xb3\x66", b"\xb1\x70"


class _Router(Relay):
    cluster = None

    @property
    def address(self):
        return self.url.removeprefix("ws://")

    def answer(self, data):
        if data[2:4] != _ROUTE:
            return None
        database = "system" if b"\x86system" in data else "neo4j"
        table = {"ttl": 0, "db": database, "servers": self.cluster.servers()}
        message = _SUCCESS + _pack({"rt": table})
        return len(message).to_bytes(2) + message + b"\0\0"


@dataclass
class Cluster:
    """The routing table lasts no time, so a change of `readers` or `leader` holds at once."""

    members: list[Graph]
    routers: list[_Router]
    readers: tuple[int, ...] = (0, 1)
    leader: int | None = 0

    @property
    def uri(self):
        return f"neo4j://{self.routers[0].address}"

    def servers(self):
        leaders = [] if self.leader is None else [self.leader]
        roles = {"ROUTE": range(len(self.routers)), "READ": self.readers, "WRITE": leaders}
        return [
            {"role": role, "addresses": [self.routers[place].address for place in places]}
            for role, places in roles.items()
        ]


@contextmanager
def stand_in_cluster(programs, directory):
    with programs.serve(directory / "0") as endpoint, endpoint.driver() as driver:
        Graph(endpoint, driver).run("CREATE (:Item {n: 0})")
    shutil.copytree(directory / "0", directory / "1")
    with ExitStack() as stack:
        cluster = Cluster([], [])
        for name in "01":
            endpoint = stack.enter_context(programs.serve(directory / name))
            cluster.members.append(Graph(endpoint, stack.enter_context(endpoint.driver())))
            cluster.routers.append(stack.enter_context(relay_to(endpoint.uri, _Router)))
            cluster.routers[-1].cluster = cluster
        yield cluster


def _pack(value):
    """Write small values in PackStream."""
    match value:
        case int():
            return bytes([value])
        case str():
            return bytes([0xD0, len(value)]) + value.encode()
        case list():
            return bytes([0x90 + len(value)]) + b"".join(map(_pack, value))
    return bytes([0xA0 + len(value)]) + b"".join(_pack(k) + _pack(v) for k, v in value.items())
