"""Settings: a flag wins over `NEARMATCH_*`, which wins over `NEO4J_*`, then the TOML file."""

import json
import logging
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import SplitResult, urlsplit

import platformdirs
from pydantic import AfterValidator, BeforeValidator, ByteSize, Field, SecretStr, ValidationError
from pydantic_settings import (
    BaseSettings,
    EnvSettingsSource,
    NoDecode,
    SettingsConfigDict,
    SettingsError,
)

from nearmatch.config.text_files import read_toml
from nearmatch.config.users import SIGNED_IN_LIMITS, Account, Limits, User
from nearmatch.runtime.errors import SetupError
from nearmatch_client.hints import did_you_mean, field_hint
from nearmatch_client.protocol import DEFAULT_PORT

logger = logging.getLogger(__name__)

_MIN_CONNECTIONS = 4
_NEO4J_VARIABLES = {
    "neo4j": "NEO4J_URI",
    "neo4j_username": "NEO4J_USERNAME",
    "neo4j_password": "NEO4J_PASSWORD",
    "neo4j_database": "NEO4J_DATABASE",
}


def _parse_list(value: Any) -> Any:
    """Parse a list from the environment, where it is JSON or has commas between its items."""
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith('["'):
        return json.loads(value)
    return [item.strip() for item in value.split(",") if item.strip()]


def _check_tiles(template: str) -> str:
    """Accept only a plain host, since it is written into the Content-Security-Policy."""
    has_host = re.fullmatch(r"https?://[\w.-]+(:\d+)?/\S*", template, re.ASCII)
    if not has_host or not all(field in template for field in ("{z}", "{x}", "{y}")):
        raise ValueError("it must name one host, as in https://tiles.example/{z}/{x}/{y}.png")
    return template


_StringList = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_parse_list)]


class Settings(BaseSettings):
    """Every setting of the broker and the commands. docs/settings.md describes each."""

    model_config = SettingsConfigDict(env_prefix="NEARMATCH_", env_ignore_empty=True, frozen=True)

    neo4j: str | None = None
    neo4j_username: str = "neo4j"
    neo4j_password: SecretStr | None = None
    neo4j_database: str | None = None
    neo4j_impersonate: str | None = None
    neo4j_ca: Path | None = None
    neo4j_connections: Annotated[int, Field(ge=_MIN_CONNECTIONS)] = 64
    graph_name: str | None = None
    redis: str | None = None

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = DEFAULT_PORT
    hosts: _StringList = ()
    origins: _StringList = ()
    tls_cert: Path | None = None
    tls_key: Path | None = None
    workers: Annotated[int, Field(ge=1)] = 1
    capacity: Annotated[int, Field(ge=1)] = 1000
    drain_timeout: Annotated[float, Field(ge=0)] = 15
    log_format: Literal["json", "text"] | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    allow_anonymous: bool = False
    users: dict[Annotated[str, Field(min_length=1)], Account] = Field(default_factory=dict)
    limits: Limits = Limits()
    jwt_secret: Annotated[SecretStr, Field(min_length=32)] | None = None
    jwt_jwks_url: Annotated[str, Field(pattern="^https?://")] | None = None
    jwt_issuer: str | None = None
    jwt_audience: str | None = None
    jwt_user_claim: str = "sub"

    url: str | None = None
    token: SecretStr | None = None
    summary: Path | None = None

    title: str | None = None
    examples: dict[str, str] = Field(default_factory=dict)
    map_tiles: Annotated[str, AfterValidator(_check_tiles)] | None = None
    map_attribution: str | None = None

    hold: Annotated[float, Field(gt=0)] = 5
    session_lifetime: Annotated[int, Field(ge=1)] = 24 * 3600
    session_bytes: Annotated[ByteSize, Field(ge=0)] = ByteSize(16 * 2**20)
    user_session_bytes: Annotated[ByteSize, Field(ge=0)] = ByteSize(128 * 2**20)
    user_document_bytes: Annotated[ByteSize, Field(ge=0)] = ByteSize(8 * 2**20)
    allow_document_loss: bool = False

    row_bytes: Annotated[ByteSize, Field(ge=2**20)] = ByteSize(8 * 2**20)
    allow: _StringList = ()
    pin: _StringList = ()
    slots: Annotated[int, Field(ge=1)] = 4
    count_cap: Annotated[int, Field(ge=1)] = 10_000
    ontology: str | None = None
    walk_limit: Annotated[int, Field(ge=1)] = 3_000_000
    interval: Annotated[float, Field(gt=0)] = 1
    scan_budget: Annotated[float, Field(gt=0, le=1)] = 0.1
    scan_limit: Annotated[int, Field(ge=0)] = 100_000_000
    sample_values: bool = False

    data_dir: Path | None = None
    temporary: bool = False
    state_dir: Path = Field(default_factory=lambda: platformdirs.user_state_path("nearmatch"))
    cache_dir: Path = Field(default_factory=lambda: platformdirs.user_cache_path("nearmatch"))
    maven_mirror: str | None = None

    @property
    def has_sign_in(self) -> bool:
        return bool(self.users or self.jwt_secret or self.jwt_jwks_url)

    @property
    def connections_per_worker(self) -> int:
        return max(self.neo4j_connections // self.workers, _MIN_CONNECTIONS)

    def user(self, name: str) -> User:
        """Return a user, whose own limits win over the general ones, and those over defaults."""
        limits = (SIGNED_IN_LIMITS if self.has_sign_in else Limits()).overridden_by(self.limits)
        return User(name, limits.overridden_by(self.users.get(name, Account()).limits))

    def for_account(self, account: Account) -> "Settings":
        """Return these settings with the account's own Neo4j credentials and database."""
        own = account.model_dump(exclude={"keys", "limits"}, exclude_none=True)
        if account.neo4j_username:
            uri = re.sub(r"(?<=://).*@", "", self.neo4j or "")
            own = {"neo4j": uri, "neo4j_impersonate": None} | own
        return self.model_copy(update=own)


def load_settings(
    config: Path | None = None, defaults: Mapping[str, Any] | None = None, **flags: Any
) -> Settings:
    """Merge the file, the environment and the flags. A flag that is None was not given."""
    if config is None and (named := os.environ.get("NEARMATCH_CONFIG")):
        config = Path(named)
    values = read_settings_file(config) if config else dict(defaults or {})
    values |= {name: value for name, key in _NEO4J_VARIABLES.items() if (value := os.getenv(key))}
    _warn_of_mistyped_variables()
    try:
        values |= EnvSettingsSource(Settings)()
    except SettingsError:
        raise SetupError("NEARMATCH_USERS, _LIMITS and _EXAMPLES take JSON objects.") from None
    values |= {name: value for name, value in flags.items() if value is not None}
    return settings_from(values)


def settings_from(values: dict[str, Any]) -> Settings:
    """Validate the values. Raise a SetupError that names the first wrong setting."""
    try:
        return Settings(**values)
    except ValidationError as error:
        problem = error.errors()[0]
        name = ".".join(map(str, problem["loc"]))
        if problem["type"] == "extra_forbidden":
            hint = field_hint(Settings, problem["loc"])
            raise SetupError(f"There is no setting {name}.{hint}") from None
        cause = problem["msg"].removeprefix("Value error, ")
        raise SetupError(f"The setting {name} is wrong: {cause}.") from None


def without_password(url: str) -> str:
    """Return the URL without its credentials and options, so that it is safe to show."""
    if re.search(r"\?.*@", url):  # A password may stand on either side of the `?`.
        return f"{url.partition('://')[0]}://…"
    return re.sub(r"(?<=://).*@|\?.*", "", url)


def split_url(url: str) -> SplitResult:
    """Split a URL. The ValueError for a malformed one quotes nothing, as it may hold a password."""
    with suppress(ValueError):
        parts = urlsplit(url)
        hosts = parts.netloc.rpartition("@")[2].split(",")
        if not (parts.netloc and "@" in parts.path + parts.query + parts.fragment):
            _ = [urlsplit(f"//{host}").port for host in hosts]
            return parts
    raise ValueError("its host or port is malformed. In a password, percent-encode / ? # [ ] and @")


def read_settings_file(path: Path) -> dict[str, Any]:
    values = read_toml(path)
    if isinstance(summary := values.get("summary"), str):
        values["summary"] = path.parent / summary
    if unknown := [name for name in values if name not in Settings.model_fields]:
        hint = did_you_mean(unknown[0], Settings.model_fields)
        raise SetupError(f"{path} has an unknown setting, {unknown[0]}.{hint}")
    return values


def _warn_of_mistyped_variables() -> None:
    """Warn of each NEARMATCH_* variable that nearly names a setting.

    It is not an error, since Kubernetes makes up such variables for a service called nearmatch.
    """
    known = {*Settings.model_fields, "config"}
    for variable in os.environ:
        name = variable.lower().removeprefix("nearmatch_")
        is_unknown = name != variable.lower() and name not in known
        if is_unknown and (hint := did_you_mean(name, known, cutoff=0.75)):
            logger.warning("%s names no setting, and is passed over.%s", variable, hint)
