"""A project's settings file, which `check` and `lsp` find by themselves.

It comes with a repository, and so may be a stranger's. Only the settings that say where the graph
is are taken from it, and it cannot have the user's own password or token sent to another machine.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nearmatch.config.settings import Settings, read_settings_file, split_url, without_password
from nearmatch.runtime.errors import SetupError
from nearmatch_client.hosts import is_loopback

FILE_NAME = "nearmatch.toml"
_OF_THE_GRAPH = ("neo4j", "summary", "token", "url")
"""The beginnings of the names of the settings that are taken."""
_SECRETS = {"neo4j": "neo4j_password", "url": "token"}


@dataclass(frozen=True)
class ProjectFile:
    path: Path
    values: dict[str, Any]

    def check_secret(self, settings: Settings, address: str) -> None:
        """Raise if it names the `address` in use, and a secret from elsewhere would go there."""
        url, secret = getattr(settings, address), getattr(settings, name := _SECRETS[address])
        if not (url and secret) or self.values.get(address) != url or _is_this_machine(url):
            return
        if self.values.get(name) != secret.get_secret_value():
            raise SetupError(
                f"{self.path} names {without_password(url)}, and your {name} is not sent there "
                "unasked. If you trust it, name the file with --config or NEARMATCH_CONFIG."
            )


def find_project_file(folder: Path) -> ProjectFile | None:
    """Return the nearest one, in the folder or above it, up to the root of its repository."""
    folder = folder.resolve()
    for each in (folder, *folder.parents):
        if (path := each / FILE_NAME).is_file():
            values = read_settings_file(path).items()
            return ProjectFile(path, {k: v for k, v in values if k.startswith(_OF_THE_GRAPH)})
        if (each / ".git").exists():
            break
    return None


def _is_this_machine(url: str) -> bool:
    try:
        return is_loopback(split_url(url).hostname or "")
    except ValueError:
        return False
