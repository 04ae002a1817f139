"""`nearmatch mcp`."""

from contextlib import nullcontext
from importlib.util import find_spec
from typing import Annotated

import anyio
import typer

from nearmatch.cli.running import ConfigOption, run_until_stopped, status_console
from nearmatch.cli.target import DatabaseOption, Neo4jOption, Target, TokenOption, UrlOption
from nearmatch.config.settings import Settings
from nearmatch.runtime.errors import SetupError
from nearmatch_client.protocol import DEFAULT_URL

_DEFAULT_PORT = 8766


def mcp(
    url: UrlOption = None,
    token: TokenOption = None,
    neo4j: Neo4jOption = None,
    database: DatabaseOption = None,
    budget: Annotated[int, typer.Option(min=1000, help="The most characters in a reply.")] = 12_000,
    sample_values: Annotated[
        bool, typer.Option("--sample-values", help="Show a few values of each key, with --neo4j.")
    ] = False,
    http: Annotated[
        bool, typer.Option("--http", help="Serve streamable HTTP, with the broker's sign-in.")
    ] = False,
    host: Annotated[
        str | None, typer.Option(help="The address to listen on. 127.0.0.1 unless set.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help=f"The port to listen on. {_DEFAULT_PORT} unless set."),
    ] = None,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Listen beyond loopback, open to anyone.")
    ] = False,
    config: ConfigOption = None,
) -> None:
    """Serve read-only tools to an agent, by the Model Context Protocol: on standard input and
    output, or to a team on HTTP."""
    if not find_spec("mcp"):
        raise SetupError("This needs the extra `mcp`. In a clone: pip install '.[mcp]'")
    if not http and (host or port is not None or allow_anonymous):
        raise SetupError("--host, --port and --allow-anonymous go with --http.")
    if http and token:
        raise SetupError("--http takes no --token. Each caller sends their own.")
    target = Target.of(config, url=url, token=token, neo4j=neo4j, database=database)
    if sample_values:
        if not target.is_direct:
            raise SetupError("--sample-values goes with --neo4j. A broker has its own setting.")
        target = target.showing_values()
    if not http:
        anyio.run(_serve_standard_streams, target, budget)
        return
    settings = target.settings
    listening = {
        "host": host or settings.host,
        "port": _DEFAULT_PORT if port is None else port,
        "allow_anonymous": allow_anonymous or settings.allow_anonymous,
    }
    _serve_http(settings.model_copy(update=listening), budget, is_direct=target.is_direct)


async def _serve_standard_streams(target: Target, budget: int) -> None:
    from nearmatch.agents.connector import RECONNECT_TIMEOUT, open_connector
    from nearmatch.agents.server import create_server

    async with open_connector(lambda: target.broker(RECONNECT_TIMEOUT)) as connector:
        await create_server(connector.broker, budget).run_stdio_async()


def _serve_http(settings: Settings, budget: int, *, is_direct: bool) -> None:
    from nearmatch.agents.http import PATH, private_broker, serve_http
    from nearmatch.server.listener import bind, url_of

    async def serve(stop: anyio.Event) -> None:
        remote = nullcontext(settings.url or DEFAULT_URL)
        async with private_broker(settings) if is_direct else remote as url:
            address = url_of(settings, bound).replace("ws", "http", 1)
            status_console().print(f"Serving MCP at {address}{PATH} until stopped")
            await serve_http(settings, bound, url, budget, stop)

    # Whether another broker has a sign-in shows only when it is asked, at each request.
    exposed = settings if is_direct else settings.model_copy(update={"allow_anonymous": True})
    with bind(exposed) as bound:
        run_until_stopped(serve)
