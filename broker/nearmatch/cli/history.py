"""`nearmatch history`."""

import sys
import time
from typing import Annotated

import typer
from rich.console import Console
from rich.text import Text

from nearmatch.cli.printable import printable
from nearmatch.cli.running import ConfigOption
from nearmatch.cli.target import Target, TokenOption, UrlOption
from nearmatch.config.settings import load_settings
from nearmatch_client import sync


def history(
    url: UrlOption = None,
    token: TokenOption = None,
    limit: Annotated[int, typer.Option(min=1, help="How many queries to list.")] = 20,
    config: ConfigOption = None,
) -> None:
    """List your past queries and the rewrites that you chose, the latest first. In a pipe, each is
    a line of JSON."""
    with sync.Broker(Target(load_settings(config, url=url, token=token)).broker()) as broker:
        visits = broker.history(limit)
    console = Console(highlight=False, soft_wrap=True)
    for visit in visits:
        if not sys.stdout.isatty():
            print(visit.model_dump_json(exclude={"id", "seq"}))
            continue
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(visit.time))
        console.print(Text.assemble((when, "cyan"), "  ", _one_line(visit.text)))
        for choice in visit.chosen:
            console.print(
                Text.assemble(("chose".rjust(len(when)), "green"), "  ", _one_line(choice.cypher))
            )


def _one_line(cypher: str) -> str:
    return printable(" ".join(cypher.split()))
