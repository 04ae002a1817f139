"""Settings: a flag wins over `NEARMATCH_*`, which wins over `NEO4J_*`, then the TOML file."""

import json
import os
import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

import platformdirs
from pydantic import BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, NoDecode, SettingsConfigDict

from nearmatch.errors import SetupError
from nearmatch.text import read_text
from nearmatch_client.protocol import DEFAULT_PORT

_NEO4J_VARIABLES = {
    "neo4j": "NEO4J_URI",
    "neo4j_username": "NEO4J_USERNAME",
    "neo4j_password": "NEO4J_PASSWORD",
    "neo4j_database": "NEO4J_DATABASE",
}


def _listed(value: Any) -> Any:
    """In the environment, a list is JSON or has commas between its items."""
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith('["'):
        return json.loads(value)
    return [item.strip() for item in value.split(",") if item.strip()]


class Settings(BaseSettings):
    """docs/settings.md describes each."""

    model_config = SettingsConfigDict(env_prefix="NEARMATCH_", env_ignore_empty=True, frozen=True)

    neo4j: str | None = None
    neo4j_username: str = "neo4j"
    neo4j_password: SecretStr | None = None
    neo4j_database: str | None = None
    neo4j_ca: Path | None = None
    redis: str | None = None

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = DEFAULT_PORT
    allow_anonymous: bool = False
    url: str | None = None

    allow: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_listed)] = ()
    pin: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_listed)] = ()
    slots: Annotated[int, Field(ge=1)] = 4
    count_cap: Annotated[int, Field(ge=1)] = 10_000
    interval: Annotated[float, Field(gt=0)] = 1
    scan_budget: Annotated[float, Field(gt=0, le=1)] = 0.1
    scan_limit: Annotated[int, Field(ge=0)] = 100_000_000

    data_dir: Path | None = None
    cache_dir: Path = Field(default_factory=lambda: platformdirs.user_cache_path("nearmatch"))
    maven_mirror: str | None = None


def load_settings(config: Path | None = None, **flags: Any) -> Settings:
    """Flags that are None were not given."""
    if config is None and (named := os.environ.get("NEARMATCH_CONFIG")):
        config = Path(named)
    values = _read_file(config) if config else {}
    values |= {name: value for name, key in _NEO4J_VARIABLES.items() if (value := os.getenv(key))}
    values |= EnvSettingsSource(Settings)()
    values |= {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**values)
    except ValidationError as error:
        problem = error.errors()[0]
        raise SetupError(f"The setting {problem['loc'][0]} is wrong: {problem['msg']}.") from None


def without_password(url: str) -> str:
    """A URL that is fit to show."""
    return re.sub(r"(?<=://).*@|\?.*", "", url)


def _read_file(path: Path) -> dict[str, Any]:
    try:
        values = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise SetupError(f"{path} is not valid TOML: {error}.") from None
    for name in values:
        if name not in Settings.model_fields:
            close = get_close_matches(name, Settings.model_fields, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise SetupError(f"{path} has an unknown setting, {name}.{hint}")
    return values
