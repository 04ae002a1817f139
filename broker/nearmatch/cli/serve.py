"""`nearmatch serve`."""

import logging
import socket
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import anyio
import typer

from nearmatch.cli.keeping import (
    TemporaryOption,
    check_temporary,
    describe_keeping,
    keeping_redis,
    state_of_database,
)
from nearmatch.cli.running import (
    ConfigOption,
    OntologyOption,
    PortOption,
    run_until_stopped,
)
from nearmatch.cli.workers import supervise
from nearmatch.config.logs import logging_to_stderr
from nearmatch.config.settings import Settings, load_settings, without_password
from nearmatch.embedded.data_dir import open_data_dir
from nearmatch.engine.engine import open_engine
from nearmatch.server.listener import bind, listen, url_of
from nearmatch.service.documents import Documents
from nearmatch.store.connection import StoreUnavailableError

logger = logging.getLogger(__name__)


def serve(
    neo4j: Annotated[str | None, typer.Option(metavar="URI", help="The Neo4j to read.")] = None,
    database: Annotated[
        str | None, typer.Option(help="The database to read. The user's home database unless set.")
    ] = None,
    redis: Annotated[
        str | None,
        typer.Option(metavar="URL", help="The Redis to use. A private one starts unless set."),
    ] = None,
    host: Annotated[
        str | None, typer.Option(help="The address to listen on. 127.0.0.1 unless set.")
    ] = None,
    port: PortOption = None,
    workers: Annotated[
        int | None, typer.Option(help="How many processes serve the port. 1 unless set.")
    ] = None,
    tls_cert: Annotated[Path | None, typer.Option(help="Serve wss with this PEM file.")] = None,
    tls_key: Annotated[
        Path | None, typer.Option(help="The certificate's key, if it is in a file of its own.")
    ] = None,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Listen beyond loopback, open to anyone.")
    ] = False,
    ontology: OntologyOption = None,
    config: ConfigOption = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(help="Where a private Redis keeps dashboards and sessions between runs."),
    ] = None,
    temporary: TemporaryOption = False,
) -> None:
    """Run the broker in front of your own Neo4j. Credentials come from NEO4J_USERNAME and
    NEO4J_PASSWORD. SIGTERM lets running searches finish, and Ctrl-C does not."""
    settings = load_settings(
        config,
        ontology=ontology,
        neo4j=neo4j,
        neo4j_database=database,
        redis=redis,
        host=host,
        port=port,
        workers=workers,
        tls_cert=tls_cert,
        tls_key=tls_key,
        allow_anonymous=allow_anonymous or None,
        data_dir=data_dir,
        temporary=temporary or None,
    )
    check_temporary(settings)
    state = state_of_database(settings)
    _raise_open_file_limit()
    with (
        bind(settings) as bound,
        open_data_dir(None if settings.redis else settings.data_dir) as directory,
        keeping_redis(settings, directory, state) as store,
    ):
        work = partial(_run_worker, settings, store, bound)
        announce = partial(_announce, settings, state, url_of(settings, bound))
        if settings.workers == 1:
            work(announce)
        else:
            with _logging(settings):
                supervise(work, settings.workers, announce)


def _run_worker(
    settings: Settings, redis: str, bound: socket.socket, ready: Callable[[], None]
) -> None:
    async def run(asked_to_drain: anyio.Event) -> None:
        async with open_engine(settings, redis) as engine, listen(engine, bound) as listener:
            engine.summaries.refresh()
            try:
                await engine.store.ping()
                if risk := await Documents(engine.store, settings, user="").risk():
                    logger.warning("%s", risk)
            except StoreUnavailableError as error:
                logger.warning("%s Queries will answer without the cache or sessions.", error)
            ready()
            await asked_to_drain.wait()
            logger.info("Draining")
            await listener.drain()

    with _logging(settings):
        run_until_stopped(run)


def _announce(settings: Settings, state: Path, url: str) -> None:
    logger.info("%s", describe_keeping(settings, state))
    logger.info("Serving %s at %s until stopped", without_password(settings.neo4j or ""), url)


def _logging(settings: Settings) -> AbstractContextManager[None]:
    form = settings.log_format or ("text" if sys.stderr.isatty() else "json")
    return logging_to_stderr(settings.log_level, as_json=form == "json")


def _raise_open_file_limit() -> None:
    """Raise the limit on open files as far as allowed, since the usual one is only 1,024."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        _, hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard_limit, hard_limit))
