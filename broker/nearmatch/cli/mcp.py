"""`nearmatch mcp`."""

from dataclasses import replace
from importlib.util import find_spec
from typing import Annotated

import anyio
import typer

from nearmatch.cli.running import ConfigOption
from nearmatch.cli.target import DatabaseOption, Neo4jOption, Target, TokenOption, UrlOption
from nearmatch.runtime.errors import SetupError


def mcp(
    url: UrlOption = None,
    token: TokenOption = None,
    neo4j: Neo4jOption = None,
    database: DatabaseOption = None,
    budget: Annotated[int, typer.Option(min=1000, help="The most characters in a reply.")] = 12_000,
    sample_values: Annotated[
        bool, typer.Option("--sample-values", help="Show a few values of each key, with --neo4j.")
    ] = False,
    config: ConfigOption = None,
) -> None:
    """Serve read-only tools to an agent, by the Model Context Protocol on standard input and
    output."""
    if not find_spec("mcp"):
        raise SetupError("This needs the extra `mcp`. In a clone: pip install '.[mcp]'")
    from nearmatch.agents.connector import RECONNECT_TIMEOUT, open_connector
    from nearmatch.agents.server import create_server

    target = Target.of(config, url=url, token=token, neo4j=neo4j, database=database)
    if sample_values:
        if not target.is_direct:
            raise SetupError("--sample-values goes with --neo4j. A broker has its own setting.")
        target = replace(
            target, settings=target.settings.model_copy(update={"sample_values": True})
        )

    async def serve() -> None:
        async with open_connector(lambda: target.broker(RECONNECT_TIMEOUT)) as connector:
            await create_server(connector, budget).run_stdio_async()

    anyio.run(serve)
