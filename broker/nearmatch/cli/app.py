"""Register the commands. Each is imported only when it is named, as all would take seconds."""

import gc
import io
import signal
import sys
from collections.abc import Collection
from importlib import import_module
from typing import Annotated, NamedTuple

import typer

import nearmatch


class _Command(NamedTuple):
    module: str
    """The module of `nearmatch.cli` that has a function, or a group, of the command's name."""
    summary: str
    """Its line in the list of commands. Its own help is that function's docstring."""


_COMMANDS = {
    "demo": _Command("demo", "Load a graph into a private Neo4j, and open the explorer."),
    "serve": _Command("serve", "Run the broker in front of your own Neo4j."),
    "query": _Command("query", "Say whether a query is wrong, and print its rows or its fix's."),
    "why": _Command("why", "Say why a query has its rows, lacks one, or is empty."),
    "check": _Command("check", "Check the Cypher in a project's files against a graph."),
    "lsp": _Command("lsp", "Check and complete Cypher in an editor, as a language server."),
    "history": _Command("history", "List your past queries."),
    "documents": _Command("documents", "List, export and import dashboards and saved queries."),
    "token": _Command("tokens", "Print a new API key or JWT for a user."),
    "mcp": _Command("mcp", "Serve read-only tools to agents, by the Model Context Protocol."),
    "schema": _Command("schema", "Print the JSON Schema of the websocket protocol."),
}


def create_app(wanted: Collection[str] = _COMMANDS) -> typer.Typer:
    """Return the commands. One that is not wanted is there only to be listed."""
    app = typer.Typer(
        help="Answers for Cypher queries that are slightly wrong.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for name, (module, summary) in _COMMANDS.items():
        if name not in wanted:
            app.command(name, short_help=summary)(lambda: None)
            continue
        command = getattr(import_module(f"nearmatch.cli.{module}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, help=summary)
        else:
            app.command(name, short_help=summary)(command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"nearmatch {nearmatch.__version__}")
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
    # No option before the command takes a value, so the first such word is the command.
    wanted = [word for word in sys.argv[1:] if word in _COMMANDS][:1]
    if not wanted:
        create_app(())()
        return

    # What is imported lasts until the end, so collecting among it would only take time.
    gc.disable()
    from nearmatch.cli.failures import reporting_failures

    with reporting_failures():
        app = create_app(wanted)
        gc.freeze()
        gc.enable()
        app()
