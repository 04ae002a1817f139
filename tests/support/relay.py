"""A TCP relay on loopback, whose connections a test can cut or send elsewhere."""

import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 128

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), None)
        self.url = f"ws://127.0.0.1:{self.server_address[1]}"
        self.target = target
        """A broker's URL, or None to drop all who come."""
        self.hides_drops = False
        """Whether the target's connection stays open when the client's has closed."""
        self._open = set()

    def cut(self):
        for end in list(self._open):
            _close(end)

    def answer(self, data):
        """What to send back in place of passing the client's data on, if anything."""

    def finish_request(self, near, _):
        if not self.target:
            return
        with (
            suppress(OSError),
            socket.create_connection(("127.0.0.1", urlsplit(self.target).port)) as far,
        ):
            self._open |= {near, far}
            back = threading.Thread(target=lambda: (_copy(far, near), _close(near)), daemon=True)
            back.start()
            _copy(near, far, self.answer)
            if not self.hides_drops:
                _close(far)
            back.join()
            self._open -= {near, far}


def _copy(source, sink, answer=lambda _: None):
    with suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data := source.recv(65536):
            if reply := answer(data):
                source.sendall(reply)
            else:
                sink.sendall(data)


def _close(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)


@contextmanager
def relay_to(target, kind=Relay):
    with kind(target) as relay:
        threading.Thread(target=relay.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield relay
        finally:
            relay.shutdown()
            relay.cut()
