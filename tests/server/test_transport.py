"""What websockets leaves to us: HTTP's other methods, and clients that vanish."""

import ctypes
import socket
import struct
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from websockets.client import ClientProtocol
from websockets.frames import Opcode
from websockets.uri import parse_uri

from nearmatch.server import sockets
from tests.support.servers import wait_for

FLOOD = "UNWIND range(1, 20000) AS n RETURN reduce(s = '', i IN range(1, 100) | s + n)"

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It reads the state of Linux's TCP.")


def test_no_later_major_release_of_websockets_is_allowed_than_the_one_tested():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    requirements = map(Requirement, project["dependencies"])
    [allowed] = (needed.specifier for needed in requirements if needed.name == "websockets")
    tested = Version(version("websockets"))
    assert tested in allowed
    assert f"<{tested.major + 1}" in map(str, allowed)


def exchange(broker, method, path):
    """The status, and all that follows the headers."""
    with socket.create_connection(("127.0.0.1", urlsplit(broker.url).port)) as own:
        own.sendall(f"{method} {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        with own.makefile("rb") as reply:
            head, _, body = reply.read().partition(b"\r\n\r\n")
    return int(head.split()[1]), body


def test_methods(broker):
    for path in ("/healthz", "/readyz", "/metrics", "/"):
        assert exchange(broker, "HEAD", path) == (200, b"")
    assert exchange(broker, "OPTIONS", "/healthz") == (200, b"ok\n")
    assert [exchange(broker, "POST", path)[0] for path in ("/", "/metrics", "/ws")] == [405] * 3


def deafen(own):
    """Have the kernel drop all that comes to our own socket, as if its machine were off."""
    attach_filter, return_nothing = 26, ctypes.create_string_buffer(struct.pack("HBBI", 6, 0, 0, 0))
    program = struct.pack("HP", 1, ctypes.addressof(return_nothing))
    own.setsockopt(socket.SOL_SOCKET, attach_filter, program)


@on_linux
def test_a_client_that_is_gone_is_dropped_and_one_that_is_slow_is_not(broker, monkeypatch):
    monkeypatch.setattr(sockets, "_LOOK_EVERY", 0.02)
    monkeypatch.setattr(sockets, "_MAX_UNANSWERED", 3)
    with broker.connect(max_queue=1) as slow, broker.connect(close_timeout=0) as gone:
        slow.query("q", FLOOD, max_cost=0)
        gone.query("q", FLOOD, credit=0, max_cost=0)
        gone.until("started")
        wait_for(lambda: any(c._socket._emptied for c in list(broker.listener._connections)))
        gone.send(type="more", id="q", rows=20000)
        deafen(gone.websocket.socket)
        wait_for(lambda: len(broker.listener._connections) == 1)
        assert len(slow.finish().rows()) == 20000


def test_an_idle_connection_is_pinged(broker, monkeypatch):
    monkeypatch.setattr(sockets, "_LOOK_EVERY", 0.02)
    client = ClientProtocol(parse_uri(f"{broker.url}/ws"))
    client.send_request(client.connect())
    with socket.create_connection(("127.0.0.1", urlsplit(broker.url).port), timeout=30) as own:
        own.sendall(b"".join(client.data_to_send()))
        events = []
        while len(events) < 3:
            client.receive_data(own.recv(4096))
            events += client.events_received()
    assert [frame.opcode for frame in events[1:3]] == [Opcode.PING] * 2
