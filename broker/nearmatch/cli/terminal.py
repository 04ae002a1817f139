"""The console and the error report that `query` and `why` share in a terminal."""

from rich.console import Console
from rich.text import Text

from nearmatch.cli.printable import printable
from nearmatch.cli.running import status_console
from nearmatch.config.text_files import lines_of
from nearmatch_client import protocol


class PlainConsole(Console):
    def __init__(self, *, soft_wrap: bool = False) -> None:
        super().__init__(markup=False, highlight=False, emoji=False, soft_wrap=soft_wrap)

    def on_broken_pipe(self) -> None:
        """Leave a closed pipe to the command: rich would exit with 1, which means no answers."""
        self.quiet = True
        raise BrokenPipeError


def print_error(event: protocol.Error, query: str) -> None:
    console = status_console()
    console.print(f"nearmatch: {printable(event.message)}", style="red")
    if event.line and event.column:
        line = lines_of(query)[event.line - 1].replace("\t", " ")
        indent = Text(printable(line[: event.column - 1])).cell_len
        console.print(f"  {printable(line)}\n  {' ' * indent}^")
