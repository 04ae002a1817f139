"""Two brokers, each a process, behind the nginx configuration of deploy/."""

import os
import shutil
import signal
import socket
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from nearmatch.embedded.neo4j_server import free_port
from nearmatch.embedded.process import spawn
from tests.support.servers import NEARMATCH, running_command
from tests.support.wire import Broker

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
NGINX = shutil.which("nginx", path=f"{os.defpath}:/usr/sbin:{os.environ.get('PATH', '')}")

needs_nginx = pytest.mark.skipif(not NGINX, reason="nginx is not installed")


class Replica:
    """A broker that can be stopped, and started again on its port."""

    def __init__(self, directory, environment, *flags):
        self.port = free_port()
        self.broker = Broker(f"ws://127.0.0.1:{self.port}")
        self._command = [*NEARMATCH, "serve", f"--port={self.port}", *flags]
        self._log = directory / f"broker-{self.port}.log"
        self._environment = os.environ | environment
        self._running = ExitStack()
        self.earlier_output = ""

    def __enter__(self):
        serving = running_command(self._command, self._log, self._environment)
        self.command = self._running.enter_context(serving)
        return self

    def __exit__(self, *_):
        self._running.close()

    def restart(self, stop=signal.SIGKILL):
        self.command.process.send_signal(stop)
        self.command.process.wait()
        self.earlier_output += self.command.output
        self.__exit__()
        self.__enter__()


@dataclass
class Deployment:
    front: Broker
    replicas: list[Replica]


@contextmanager
def deployment(directory, environment, redis):
    with (
        Replica(directory, environment, f"--redis={redis}") as one,
        Replica(directory, environment, f"--redis={redis}") as other,
        _nginx(directory, one.port, other.port) as port,
    ):
        yield Deployment(Broker(f"ws://127.0.0.1:{port}"), [one, other])


@contextmanager
def _nginx(directory, *ports):
    port, text = free_port(), (DEPLOY / "nginx.conf").read_text()
    for shipped, local in [
        ("broker-1:8765", f"127.0.0.1:{ports[0]}"),
        ("broker-2:8765", f"127.0.0.1:{ports[1]}"),
        ("listen 8080", f"listen 127.0.0.1:{port}"),
        ("/tmp/", f"{directory}/"),
    ]:
        assert shipped in text
        text = text.replace(shipped, local)
    (directory / "nginx.conf").write_text(text)

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    command = [NGINX, "-e", "stderr", "-c", directory / "nginx.conf", "-g", "daemon off;"]
    with spawn("nginx", command, directory / "nginx.log") as child:
        child.wait_until(is_listening, seconds=30)
        yield port
