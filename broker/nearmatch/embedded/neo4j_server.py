"""A private Neo4j Community server, on loopback and behind a random password."""

import os
import secrets
import socket
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import neo4j
from rich.console import Console

from nearmatch.config.settings import Settings
from nearmatch.embedded.jars import install_neo4j
from nearmatch.embedded.java import find_java
from nearmatch.embedded.process import Child, OnExit, spawn
from nearmatch.runtime.errors import SetupError

_JVM_OPTIONS = (
    *(
        f"--add-opens=java.base/{name}=ALL-UNNAMED"
        for name in ("java.nio", "java.io", "sun.nio.ch")
    ),
    "-Dfile.encoding=UTF-8",
)

_CONFIGURATION = {
    "server.http.enabled": "false",
    "dbms.usage_report.enabled": "false",
    "server.memory.pagecache.size": "1g",
    # The default reserves a quarter of a gigabyte for each database's log.
    "db.tx_log.preallocate": "false",
    # The password cannot be guessed, and a lock would shut the broker out too.
    "dbms.security.auth_lock_time": "0s",
    "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
}


class AdminError(SetupError):
    def __init__(self, message: str, log: Path) -> None:
        super().__init__(message)
        self.output = log.read_text("utf-8", errors="replace")


@dataclass(frozen=True)
class Endpoint:
    uri: str
    password: str
    username: str = "neo4j"

    def driver(self) -> neo4j.Driver:
        auth = self.username, self.password
        return neo4j.GraphDatabase.driver(self.uri, auth=auth, notifications_min_severity="OFF")


@dataclass(frozen=True)
class Neo4j:
    """An installation of Neo4j. Each call names a home: the directory of one server's files."""

    java: Path
    jars: list[Path]
    main_class: str = "org.neo4j.server.CommunityEntryPoint"

    @classmethod
    def install(cls, settings: Settings, console: Console) -> "Neo4j":
        return cls(find_java(), install_neo4j(settings, console))

    def admin(self, home: Path, *arguments: str) -> None:
        """Run neo4j-admin. Raise AdminError with its complaint if it fails."""
        _configure(home, {})
        with self._spawn(
            "neo4j-admin", home, "org.neo4j.cli.AdminTool", *arguments, "--verbose"
        ) as child:
            if child.process.wait():
                raise AdminError(f"neo4j-admin failed: {child.likely_cause()}", child.log)

    @contextmanager
    def serve(
        self,
        home: Path,
        configuration: Mapping[str, str] | None = None,
        on_exit: OnExit | None = None,
    ) -> Iterator[Endpoint]:
        """Run a server until the block is left. `configuration` wins over our own."""
        address = f"127.0.0.1:{free_port()}"
        listen = {f"server.bolt.{kind}_address": address for kind in ("listen", "advertised")}
        chosen = {**listen, **(configuration or {})}
        _configure(home, chosen)
        arguments = f"--home-dir={home.resolve()}", f"--config-dir={home.resolve() / 'conf'}"
        endpoint = Endpoint(f"bolt://{chosen['server.bolt.listen_address']}", _password(home))
        with self._spawn("Neo4j", home, self.main_class, *arguments) as child:
            child.wait_until(lambda: _try_sign_in(endpoint), seconds=300)
            with replace(child, own_logs=[home / "logs" / "debug.log"]).watched(on_exit):
                yield endpoint

    def _spawn(self, name: str, home: Path, *arguments: str) -> AbstractContextManager[Child]:
        home = home.resolve()
        class_path = os.pathsep.join(str(jar.resolve()) for jar in self.jars)
        env = {"NEO4J_HOME": str(home), "NEO4J_CONF": str(home / "conf"), "CLASSPATH": class_path}
        return spawn(
            name, [self.java, *_JVM_OPTIONS, *arguments], home / f"{name.lower()}.out", env
        )


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def password_file(home: Path) -> Path:
    return home / "password"


def _password(home: Path) -> str:
    file = password_file(home)
    if not file.exists():
        file.touch(mode=0o600)
        file.write_text(secrets.token_hex(16))
    return file.read_text().strip()


def _configure(home: Path, extra: Mapping[str, str]) -> None:
    (home / "conf").mkdir(parents=True, exist_ok=True)
    lines = (f"{name}={value}\n" for name, value in {**_CONFIGURATION, **extra}.items())
    (home / "conf" / "neo4j.conf").write_text("".join(lines))


def _try_sign_in(endpoint: Endpoint) -> bool:
    """Return whether the server is up. A new server has its first password replaced by ours."""
    try:
        with endpoint.driver() as driver, driver.session() as session:
            session.run("RETURN 1").consume()
    except neo4j.exceptions.AuthError:
        with Endpoint(endpoint.uri, "neo4j").driver() as driver:
            change = "ALTER CURRENT USER SET PASSWORD FROM 'neo4j' TO $new"
            driver.execute_query(change, new=endpoint.password, database_="system")
        return False
    except neo4j.exceptions.ServiceUnavailable:
        return False
    except neo4j.exceptions.DatabaseUnavailable:
        raise SetupError(
            "Neo4j cannot open this graph. A dump must come from Neo4j 5, in the record format "
            "that the Community edition reads."
        ) from None
    return True
