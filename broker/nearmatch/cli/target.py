"""Where a command sends its requests: to a broker, or straight to Neo4j."""

import os
from collections.abc import Mapping
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Self

import typer

import nearmatch_client
from nearmatch.config.project import find_project_file
from nearmatch.config.settings import Settings, load_settings
from nearmatch.runtime.errors import SetupError
from nearmatch_client.connection import RECONNECT
from nearmatch_client.protocol import DEFAULT_URL

UrlOption = Annotated[str | None, typer.Option(help=f"The broker's URL. {DEFAULT_URL} unless set.")]
TokenOption = Annotated[
    str | None, typer.Option(help="A key or a JWT. NEARMATCH_TOKEN keeps it out of `ps`.")
]
Neo4jOption = Annotated[
    str | None, typer.Option(metavar="URI", help="Go straight to a Neo4j, with no broker.")
]
DatabaseOption = Annotated[str | None, typer.Option(help="The database to read, with --neo4j.")]
SummaryOption = Annotated[
    Path | None, typer.Option(help="Check against a saved summary, with no database.")
]


@dataclass(frozen=True)
class Target:
    settings: Settings
    is_direct: bool = False
    """Whether the command runs the engine itself, with no broker between it and Neo4j."""

    @classmethod
    def of(
        cls,
        config: Path | None,
        *,
        url: str | None,
        token: str | None,
        neo4j: str | None,
        database: str | None,
        defaults: Mapping[str, Any] | None = None,
    ) -> Self:
        if url and neo4j:
            raise SetupError("Pass --url or --neo4j, not both.")
        settings = load_settings(
            config, defaults, url=url, token=token, neo4j=neo4j, neo4j_database=database
        )
        is_direct = bool(neo4j or (settings.neo4j and not (settings.url or token)))
        if database and not is_direct:
            raise SetupError(
                "--database goes with --neo4j. A broker serves the one that it was given."
            )
        return cls(settings, is_direct)

    def showing_values(self) -> Self:
        """Return it with the setting `sample_values` on. A broker has its own setting."""
        return replace(self, settings=self.settings.model_copy(update={"sample_values": True}))

    def broker(
        self, reconnect: float = RECONNECT
    ) -> AbstractAsyncContextManager[nearmatch_client.Broker]:
        """Open the broker. Operations wait `reconnect` seconds for a remote one that is lost."""
        settings = self.settings
        if self.is_direct:
            from nearmatch.local import open_local  # The engine takes a second to import.

            return open_local(settings)
        token = settings.token.get_secret_value().strip() if settings.token else None
        return nearmatch_client.connect(
            settings.url or DEFAULT_URL, token=token, reconnect=reconnect
        )


def find_graph(
    folder: Path,
    config: Path | None,
    *,
    url: str | None,
    token: str | None,
    neo4j: str | None,
    database: str | None,
    summary: Path | None,
    must_be_live: bool = False,
) -> Path | Target:
    """Return the saved summary or the live graph that the files in a folder are checked against."""
    if summary and (url or neo4j):
        raise SetupError("--summary takes the place of a database.")
    if summary:
        return summary
    found = None if config or os.getenv("NEARMATCH_CONFIG") else find_project_file(folder)
    defaults = found.values if found else None
    target = Target.of(
        config, url=url, token=token, neo4j=neo4j, database=database, defaults=defaults
    )
    if target.settings.summary and not (url or neo4j or must_be_live):
        return target.settings.summary
    if found and not (url or neo4j):
        found.check_secret(target.settings, "neo4j" if target.is_direct else "url")
    return target
