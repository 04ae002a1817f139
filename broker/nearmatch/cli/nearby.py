"""Output for a person at a terminal: the list of nearby queries, without their rows."""

from collections.abc import Collection, Mapping, Sequence

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from nearmatch.cli.printable import printable
from nearmatch.cli.table import matches_of
from nearmatch_client import protocol
from nearmatch_client.counts import breakdown_as_text, counted


def print_list(
    console: Console,
    rewrites: Sequence[protocol.Rewrite],
    new_rows: Mapping[int, int],
    truncated: Collection[int],
) -> None:
    """Print each rewrite's cost, its number of new rows, its change, and any breakdown."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="cyan", no_wrap=True)
    grid.add_column(style="dim", justify="right", no_wrap=True)
    grid.add_column(overflow="fold")
    for rewrite in rewrites:
        number = rewrite.rewrite
        size = counted(new_rows.get(number, 0), "new row", exact=number not in truncated)
        change = Text.assemble(
            ("another guess: " if rewrite.role == "fix" else "", "green"),
            printable(rewrite.description),
            ("" if rewrite.held_back else matches_of(rewrite), "dim"),
        )
        if rewrite.breakdown:
            change.append(f"\n{printable(breakdown_as_text(rewrite.breakdown))}", "dim")
        size = "too large, not run" if rewrite.held_back else size
        grid.add_row(f"cost {rewrite.cost:g}", size, change)
    console.print(Padding(grid, (0, 0, 0, 2), expand=False))
    console.print("  --nearby-rows shows their Cypher and their rows.\n", style="dim")
