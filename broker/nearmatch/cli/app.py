"""Register the commands, and turn their errors and signals into exit codes."""

import io
import json
import signal
import sys
import traceback
from typing import Annotated

import typer

from nearmatch import __version__
from nearmatch.cli.demo import demo
from nearmatch.cli.events import ERROR
from nearmatch.cli.history import history
from nearmatch.cli.mcp import mcp
from nearmatch.cli.printable import printable
from nearmatch.cli.query import query
from nearmatch.cli.serve import serve
from nearmatch.cli.tokens import token
from nearmatch.cli.why import why
from nearmatch.config.logs import logging_to_stderr
from nearmatch.runtime.errors import NearmatchError
from nearmatch_client import ClientError, protocol

app = typer.Typer(
    help="Answers for Cypher queries that are slightly wrong.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(demo)
app.command()(serve)
app.command()(query)
app.command()(why)
app.command()(history)
app.command()(token)
app.command()(mcp)


@app.command()
def schema() -> None:
    """Print the JSON Schema of the websocket protocol."""
    print(json.dumps(protocol.json_schema(), indent=2))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"nearmatch {__version__}")
        raise typer.Exit


@app.callback()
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
            app()
        except (NearmatchError, ClientError, OSError) as error:
            print(f"nearmatch: {printable(str(error))}", file=sys.stderr)
            sys.exit(ERROR)
        except Exception:
            # Python's own exit code, 1, would say that there was no answer.
            traceback.print_exc()
            sys.exit(ERROR)
