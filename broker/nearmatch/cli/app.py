"""Register the commands, and turn their errors and signals into exit codes."""

import io
import json
import signal
import sys
import traceback
from importlib import import_module
from typing import Annotated

import typer

from nearmatch import __version__
from nearmatch.cli.events import ERROR
from nearmatch.cli.printable import printable
from nearmatch.config.logs import logging_to_stderr
from nearmatch.runtime.errors import NearmatchError
from nearmatch_client import ClientError, protocol

_MODULES = {
    "demo": "demo",
    "serve": "serve",
    "query": "query",
    "why": "why",
    "check": "check",
    "history": "history",
    "token": "tokens",
    "mcp": "mcp",
}
"""The module of `nearmatch.cli` that has each command."""


def create_app(only: str | None = None) -> typer.Typer:
    """Return the commands. Given one by name, leave out the others, which take long to import."""
    app = typer.Typer(
        help="Answers for Cypher queries that are slightly wrong.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for name, module in _MODULES.items():
        if name == only or only not in _MODULES:
            app.command()(getattr(import_module(f"nearmatch.cli.{module}"), name))
    app.command()(schema)
    return app


def schema() -> None:
    """Print the JSON Schema of the websocket protocol."""
    print(json.dumps(protocol.json_schema(), indent=2))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"nearmatch {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    # Each signal ends a command as Ctrl-C does, even if a shell has told us to ignore it. Only an
    # ignored SIGHUP, as under nohup, stays ignored.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, signal.default_int_handler)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A terminal may know only ASCII.
    with logging_to_stderr("warning", as_json=False):
        try:
            create_app(next(iter(sys.argv[1:]), None))()
        except (NearmatchError, ClientError, OSError) as error:
            print(f"nearmatch: {printable(str(error))}", file=sys.stderr)
            sys.exit(ERROR)
        except Exception:
            # Python's own exit code, 1, would say that there was no answer.
            traceback.print_exc()
            sys.exit(ERROR)
