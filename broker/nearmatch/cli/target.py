"""Where a command sends its requests: to a broker, or straight to Neo4j."""

from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Self

import typer

import nearmatch_client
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
    ) -> Self:
        if url and neo4j:
            raise SetupError("Pass --url or --neo4j, not both.")
        settings = load_settings(config, url=url, token=token, neo4j=neo4j, neo4j_database=database)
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
