"""`nearmatch lsp`."""

import gc
import logging
import signal
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from nearmatch.agents.connector import OpenBroker
from nearmatch.cli.running import ConfigOption
from nearmatch.cli.target import (
    DatabaseOption,
    Neo4jOption,
    SummaryOption,
    TokenOption,
    UrlOption,
    find_graph,
)
from nearmatch.runtime.errors import SetupError

_RECONNECT = 1.0
"""Seconds for which a keystroke waits for a broker that was lost, before the summary answers."""


def lsp(
    url: UrlOption = None,
    token: TokenOption = None,
    neo4j: Neo4jOption = None,
    database: DatabaseOption = None,
    summary: SummaryOption = None,
    config: ConfigOption = None,
) -> None:
    """Give an editor findings, quick fixes, completion and hovers, by the Language Server Protocol
    on standard input and output. It runs no statement."""
    if not find_spec("pygls"):
        raise SetupError("This needs the extra `lsp`. In a clone: pip install '.[lsp]'")
    if sum(map(bool, (url, neo4j, summary))) > 1:
        raise SetupError("Pass only one of --url, --neo4j and --summary.")
    from nearmatch.lsp.server import Server

    def graph_of(folder: Path) -> Path | OpenBroker:
        found = find_graph(
            folder, config, url=url, token=token, neo4j=neo4j, database=database, summary=summary
        )
        return found if isinstance(found, Path) else partial(found.broker, _RECONNECT)

    logging.getLogger("pygls").setLevel(logging.ERROR)  # It warns of each cancel that comes late.
    # There is nothing to save, and an orderly end would wait for the thread that reads the input.
    for number in signal.Signals:
        if signal.getsignal(number) is signal.default_int_handler:
            signal.signal(number, signal.SIG_DFL)
    # A full collection takes as long as several keystrokes, so keep it rare and short.
    gc.freeze()
    gc.set_threshold(5000, 10, 20)
    Server(graph_of).start_io()
