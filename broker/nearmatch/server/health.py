"""Check the broker on this machine: `python -m nearmatch.server.health [/readyz | /healthz]`.

Containers run this every few seconds. It is no subcommand of `nearmatch`, whose imports take
seconds. It uses http.client, which no proxy variable affects.
"""

import argparse
import os
import ssl
import sys
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection

_TIMEOUT = 4.0
"""Longer than `/readyz` waits for Neo4j."""
_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def main() -> None:
    """Print the broker's answer, and exit with 0 if its status is 200, or else with 1."""
    parser = argparse.ArgumentParser(prog="python -m nearmatch.server.health")
    parser.add_argument("path", nargs="?", default="/readyz", choices=["/readyz", "/healthz"])
    path = parser.parse_args().path
    host, port = _listening_address()
    try:
        status, answer = _ask(_LOOPBACK_FOR.get(host, host), port, path)
    except (OSError, HTTPException) as error:
        sys.exit(f"Cannot reach a broker at {host}:{port}: {error}")
    print(answer, end="")
    sys.exit(0 if status == HTTPStatus.OK else 1)


def _listening_address() -> tuple[str, int]:
    """Return the settings `host` and `port`.

    If the environment has both, the settings file is not read. That is faster, and a mistake in a
    file that was edited since the broker started does not fail the check.
    """
    host, port = os.getenv("NEARMATCH_HOST", ""), os.getenv("NEARMATCH_PORT", "")
    if host and port.isdecimal():
        return host, int(port)

    from nearmatch.config.settings import load_settings
    from nearmatch.runtime.errors import SetupError

    try:
        settings = load_settings()
    except SetupError as error:
        sys.exit(str(error))
    return settings.host, settings.port


def _ask(host: str, port: int, path: str) -> tuple[int, str]:
    """Ask in plain HTTP, and over TLS if the broker hangs up, wherever `tls_cert` was set."""
    try:
        return _get(HTTPConnection(host, port, timeout=_TIMEOUT), path)
    except (ConnectionError, HTTPException):
        # The certificate is for the broker's public name, and the request holds no secret.
        unverified = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        unverified.check_hostname = False
        unverified.verify_mode = ssl.CERT_NONE
        return _get(HTTPSConnection(host, port, timeout=_TIMEOUT, context=unverified), path)


def _get(connection: HTTPConnection, path: str) -> tuple[int, str]:
    with closing(connection):
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode(errors="replace")


if __name__ == "__main__":
    main()
