"""`nearmatch mcp`."""

from importlib.util import find_spec
from typing import Annotated

import anyio
import typer

from nearmatch.cli.reaching import Database, Neo4jUri, Reach, Token, Url
from nearmatch.cli.running import Config
from nearmatch.runtime.errors import SetupError


def mcp(
    url: Url = None,
    token: Token = None,
    neo4j: Neo4jUri = None,
    database: Database = None,
    budget: Annotated[int, typer.Option(min=1000, help="The most characters in a reply.")] = 12_000,
    config: Config = None,
) -> None:
    """Serve read-only tools to an agent, by the Model Context Protocol on standard input and
    output."""
    if not find_spec("mcp"):
        raise SetupError("This needs the extra `mcp`. In a clone: pip install '.[mcp]'")
    from nearmatch.agents.connector import RECONNECT_TIMEOUT, open_connector
    from nearmatch.agents.server import create_server

    reach = Reach.of(config, url=url, token=token, neo4j=neo4j, database=database)

    async def serve() -> None:
        async with open_connector(lambda: reach.broker(RECONNECT_TIMEOUT)) as connector:
            await create_server(connector, budget).run_stdio_async()

    anyio.run(serve)
