"""Where `demo` and `serve` keep dashboards and saved queries between runs."""

import hashlib
import json
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated

import typer

from nearmatch.cli.running import redis_for
from nearmatch.cli.watchdog import report_loss
from nearmatch.config.settings import Settings, without_password
from nearmatch.embedded.data_dir import DataDir
from nearmatch.embedded.shared_redis import shared_redis
from nearmatch.runtime.errors import SetupError

TemporaryOption = Annotated[
    bool, typer.Option("--temporary", help="Discard dashboards and saved queries on exit.")
]


def check_temporary(settings: Settings) -> None:
    if settings.temporary and (settings.data_dir or settings.redis):
        keeper = "data_dir" if settings.data_dir else "redis"
        raise SetupError(f"--temporary discards what the setting {keeper} keeps. Leave one out.")


def state_of_demo(settings: Settings, files: Sequence[Path], fingerprint: str) -> Path:
    """Return the state directory of a demo's graph.

    Files are known by where they are, so a graph stays the same when they are edited or read with
    other flags. The synthetic graph has no files, and is known by its fingerprint.
    """
    places = sorted({_place_of(file) for file in files})
    name = places[0].name if places else fingerprint
    return _state_of(settings, name, [str(place) for place in places] or [fingerprint])


def state_of_database(settings: Settings) -> Path:
    """Return the state directory of the graph that `serve` reads."""
    # Release 0.2 kept a directory for each address of the broker. One that is there stays in use.
    by_address = settings.state_dir / f"{settings.host}-{settings.port}"
    if (by_address / "redis").is_dir():
        return by_address
    server = settings.graph_name or without_password(settings.neo4j or "").rpartition("://")[2]
    return _state_of(settings, server, [server, settings.neo4j_database or "neo4j"])


def keeping_redis(settings: Settings, data: DataDir, state: Path) -> AbstractContextManager[str]:
    """Yield the URL of the Redis in `state`, or of another that the settings ask for."""
    if settings.redis or settings.data_dir or settings.temporary:
        return redis_for(settings, data.redis)
    return shared_redis(state, report_loss)


def describe_keeping(settings: Settings, state: Path) -> str:
    if settings.temporary:
        return "Dashboards and saved queries are discarded on exit."
    place = without_password(settings.redis) if settings.redis else settings.data_dir or state
    return f"Dashboards and saved queries are kept in {place}"


def _place_of(file: Path) -> Path:
    """Return an absolute path. A link such as `latest.dump` stays itself, wherever it points."""
    return file.parent.resolve() / file.name if file.is_symlink() else file.resolve()


def _state_of(settings: Settings, name: str, identity: list[str]) -> Path:
    readable = re.sub(r"[^A-Za-z0-9.]+", "-", name).strip("-.")[:40] or "graph"
    digest = hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:12]
    return settings.state_dir / "graphs" / f"{readable}-{digest}"
