"""An issuer of JWTs on loopback, whose keys and answers a test can change."""

import json
import ssl
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt
from cryptography.hazmat.primitives.asymmetric import ec


class Issuer(ThreadingHTTPServer):
    """It starts with the key "1" published at `url`."""

    def __init__(self, certificate):
        super().__init__(("127.0.0.1", 0), Request)
        if certificate:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            certificate.configure_cert(context)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.origin = f"{'https' if certificate else 'http'}://127.0.0.1:{self.server_port}"
        self.url = f"{self.origin}/keys"
        self.published = ["1"]
        self.answer = Request.send_keys
        """It is called with each Request."""
        self.requests = []
        self.is_hanging = threading.Event()
        self.released = threading.Event()
        """It ends the answers that hang or drip."""
        self._keys = {}

    def token(self, key_id="1", *, signer=None, seconds=600):
        claims = {"sub": "ann", "exp": time.time() + seconds}
        return jwt.encode(claims, self._key(signer or key_id), "ES256", {"kid": key_id})

    def public_keys(self):
        return [
            jwt.algorithms.ECAlgorithm.to_jwk(self._key(key_id).public_key(), as_dict=True)
            | {"kid": key_id}
            for key_id in self.published
        ]

    def _key(self, key_id):
        return self._keys.setdefault(key_id, ec.generate_private_key(ec.SECP256R1()))


class Request(BaseHTTPRequestHandler):
    def do_GET(self):
        answer = self.server.answer
        self.server.requests.append(self)
        with suppress(OSError):
            answer(self)

    def send(self, status, body="", **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def send_keys(self, *others):
        self.send(200, json.dumps({"keys": [*others, *self.server.public_keys()]}))

    def hang(self):
        self.server.is_hanging.set()
        self.server.released.wait()
        self.send_keys()

    def drip(self, start):
        self.wfile.write(start)
        while not self.server.released.wait(0.02):
            self.wfile.write(b" ")

    def flood(self, status, **headers):
        self.send(status, **headers)
        while not self.server.released.is_set():
            self.wfile.write(b" " * 65536)

    def log_message(self, *_):
        """Keep requests out of the test's output."""


@contextmanager
def running_issuer(certificate=None):
    with Issuer(certificate) as issuer:
        threading.Thread(target=issuer.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield issuer
        finally:
            issuer.released.set()
            issuer.shutdown()
