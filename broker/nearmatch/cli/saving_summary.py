"""`nearmatch check --save-summary`."""

import math
from functools import partial
from pathlib import Path

import anyio
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from nearmatch.cli.printable import printable
from nearmatch.cli.running import status_console
from nearmatch.lint.assessing import patiently
from nearmatch.lint.saved_summary import write_summary
from nearmatch_client import Broker, protocol

_WAITING = "Waiting for the graph's summary, which takes a scan of the graph."
_SECONDS_BETWEEN_ASKS = 1


async def save_graph_summary(broker: Broker, path: Path, *, with_values: bool) -> None:
    summary, console = await _whole_summary(broker, all_values=with_values), status_console()
    write_summary(path, summary, with_values=with_values)
    console.print(f"Saved the summary in {printable(str(path))}.")
    if not summary.exact:
        console.print(
            "It is a sample, or older than the data, and so may lack what is rare or new."
        )
    if with_values and not any(group.samples for group in summary.nodes):
        console.print("It has no values. A broker shows them only under its setting sample_values.")


async def _whole_summary(broker: Broker, *, all_values: bool) -> protocol.Summary:
    """Wait for the first summary, and take no sample that stands in for it."""
    console, ask = status_console(), partial(broker.summary, all_values=all_values)
    columns = SpinnerColumn(), TextColumn(_WAITING), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        bar.add_task("")
        if not console.is_terminal:
            console.print(_WAITING)
        while (summary := await patiently(ask, math.inf)).building:  # noqa: ASYNC110 (it is remote)
            await anyio.sleep(_SECONDS_BETWEEN_ASKS)
    return summary
