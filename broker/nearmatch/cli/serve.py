"""`nearmatch serve`."""

from pathlib import Path
from typing import Annotated

import anyio
import typer

from nearmatch.cli.running import Config, Port, redis_for, run_until_stopped, status_console
from nearmatch.embedded.data_dir import open_data_dir
from nearmatch.evaluate.engine import open_engine
from nearmatch.server.listener import check_exposure, listen
from nearmatch.settings import Settings, load_settings, without_password
from nearmatch.store.connection import StoreUnavailableError


def serve(
    neo4j: Annotated[str | None, typer.Option(metavar="URI", help="The Neo4j to read.")] = None,
    database: Annotated[
        str | None, typer.Option(help="The user's home database unless set.")
    ] = None,
    redis: Annotated[
        str | None, typer.Option(metavar="URL", help="A private one starts unless set.")
    ] = None,
    host: Annotated[str | None, typer.Option(help="127.0.0.1 unless set.")] = None,
    port: Port = None,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Listen beyond loopback, open to anyone.")
    ] = False,
    config: Config = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="Where a private Redis keeps its data.")
    ] = None,
) -> None:
    """Run the broker in front of your own Neo4j. Credentials come from NEO4J_USERNAME and
    NEO4J_PASSWORD."""
    settings = load_settings(
        config,
        neo4j=neo4j,
        neo4j_database=database,
        redis=redis,
        host=host,
        port=port,
        allow_anonymous=allow_anonymous or None,
        data_dir=data_dir,
    )
    check_exposure(settings)
    with (
        open_data_dir(None if settings.redis else settings.data_dir) as directory,
        redis_for(settings, directory.redis) as url,
    ):
        run_until_stopped(lambda: _serve(settings, url))


async def _serve(settings: Settings, redis: str) -> None:
    console = status_console()
    async with open_engine(settings, redis) as engine, listen(engine) as url:
        engine.summaries.refresh()
        try:
            await engine.store.ping()
        except StoreUnavailableError as error:
            console.print(f"warning: {error} Queries will answer without the cache.")
        console.print(f"Serving {without_password(settings.neo4j or '')} at {url}")
        await anyio.sleep_forever()
