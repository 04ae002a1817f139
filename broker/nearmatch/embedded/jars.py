"""Fetch the Neo4j server. It is under the GPL, so it is downloaded on first use, not shipped."""

import hashlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from xml.etree import ElementTree

import requests
from filelock import FileLock
from jgo.constants import MAVEN_CENTRAL_URL
from jgo.util import http
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

from nearmatch.config.settings import Settings, without_password
from nearmatch.runtime.errors import SetupError

NEO4J_VERSION = "5.26.30"
_MAX_ATTEMPTS = 3


@dataclass(frozen=True)
class Jar:
    coordinates: str
    size: int
    sha256: str

    @property
    def name(self) -> str:
        return "-".join(self.coordinates.split(":")[1:]) + ".jar"

    @property
    def remote_path(self) -> str:
        group, artifact, version = self.coordinates.split(":")[:3]
        return "/".join([*group.split("."), artifact, version, self.name])

    def is_at(self, path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256


def read_jars(listing: str) -> list[Jar]:
    """Read a list in the form of jars.txt."""
    rows = (line.split() for line in listing.splitlines() if not line.startswith("#"))
    return [Jar(coordinates, int(size), sha256) for coordinates, size, sha256 in rows]


def install_neo4j(settings: Settings, console: Console) -> list[Path]:
    """Return the server's class path."""
    jars = read_jars(resources.files(__package__).joinpath("jars.txt").read_text())
    return install_jars(jars, f"neo4j-{NEO4J_VERSION}", settings, console)


def install_jars(jars: list[Jar], name: str, settings: Settings, console: Console) -> list[Path]:
    """Return the jars' paths in the cache's directory `name`, downloading those that it lacks."""
    repository = settings.maven_mirror or find_repository()
    return fetch_jars(jars, settings.cache_dir / name, repository, console)


def find_repository() -> str:
    """Return the mirror of Maven Central that Maven's settings name, or else Central itself."""
    try:
        root = ElementTree.parse(Path.home() / ".m2" / "settings.xml").getroot()
    except (OSError, ElementTree.ParseError):
        return MAVEN_CENTRAL_URL
    for mirror in root.iterfind("{*}mirrors/{*}mirror"):
        scope = {name.strip() for name in mirror.findtext("{*}mirrorOf", "").split(",")}
        if scope & {"*", "central", "external:*"} and "!central" not in scope:
            return mirror.findtext("{*}url", "").strip()
    return MAVEN_CENTRAL_URL


def fetch_jars(jars: list[Jar], directory: Path, repository: str, console: Console) -> list[Path]:
    """Download whatever is missing or damaged. An interrupted run loses no finished file."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with FileLock(directory / ".lock"):
            if missing := [jar for jar in jars if not jar.is_at(directory / jar.name)]:
                _download_all(missing, directory, repository, console)
    except OSError as error:
        raise SetupError(f"Cannot write to {directory}: {error.strerror}. See cache_dir.") from None
    return [directory / jar.name for jar in jars]


def _download_all(jars: list[Jar], directory: Path, repository: str, console: Console) -> None:
    total = sum(jar.size for jar in jars)
    name = directory.name.replace("neo4j-", "Neo4j ")
    console.print(f"Downloading {name}: {len(jars)} files, {total / 1e6:.0f} MB", markup=False)
    columns = BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console) as progress:
        task = progress.add_task("download", total=total)
        pool = ThreadPoolExecutor(4)

        def download(jar: Jar) -> None:
            _download(jar, directory, repository, lambda size: progress.advance(task, size))

        try:
            list(pool.map(download, jars))
        finally:
            pool.shutdown(cancel_futures=True)


def _download(jar: Jar, directory: Path, repository: str, advance: Callable[[int], None]) -> None:
    url = f"{repository.rstrip('/')}/{jar.remote_path}"
    partial = directory / f"{jar.name}.part"
    for _ in range(_MAX_ATTEMPTS):
        received = 0
        try:
            with http.get(url, stream=True, timeout=30) as response, partial.open("wb") as file:
                response.raise_for_status()
                for chunk in response.iter_content(1 << 16):
                    received += file.write(chunk)
                    advance(len(chunk))
            if jar.is_at(partial):
                partial.replace(directory / jar.name)
                return
            cause = "its SHA-256 sum is not the expected one"
        except requests.HTTPError as error:
            cause = f"the server answered {error.response.status_code}"
        except requests.RequestException as error:
            cause = f"the connection failed ({type(error).__name__})"
        finally:
            partial.unlink(missing_ok=True)
        advance(-received)
    raise SetupError(
        f"Cannot download {without_password(url)}: {cause}. "
        "Run the command again to go on from here, or set NEARMATCH_MAVEN_MIRROR."
    )
