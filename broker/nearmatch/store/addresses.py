"""Turn a Redis URL into a client: of one server, of a Sentinel's master, or of a cluster."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

from redis.asyncio import ConnectionPool, Redis, RedisCluster, Sentinel
from redis.asyncio.cluster import ClusterNode
from redis.asyncio.connection import parse_url
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import RedisClusterException, RedisError, ResponseError

from nearmatch.config.settings import split_url

Client = Redis | RedisCluster

_SENTINEL = "+sentinel"
_SENTINEL_PORT, _REDIS_PORT = 26379, 6379
_SENTINEL_TIMEOUT = 0.25
"""Seconds to wait for one Sentinel. A silent one must leave time to ask the next."""


@dataclass(frozen=True)
class Address:
    url: str
    """The URL of the first server alone, with the credentials, the database and the options."""
    servers: list[tuple[str, int]]
    master: str | None
    """The name of the master, if the servers are Sentinels."""

    @classmethod
    def parse(cls, url: str) -> Self:
        """Parse a URL. Raise ValueError if it is not the address of a Redis."""
        parts = split_url(url)
        credentials, at, hosts = parts.netloc.rpartition("@")
        master, port = None, _REDIS_PORT
        if parts.scheme.endswith(_SENTINEL):
            master, _, database = parts.path.strip("/").partition("/")
            if not master:
                raise ValueError("name the master, as in redis+sentinel://a:26379,b:26379/mymaster")
            parts = parts._replace(scheme=parts.scheme.removesuffix(_SENTINEL), path=database)
            port = _SENTINEL_PORT
        if hosts:
            url = parts._replace(netloc=credentials + at + hosts.partition(",")[0]).geturl()
        _check_options(url)
        servers = (urlsplit(f"//{host}") for host in hosts.split(",") if host)
        return cls(url, [(s.hostname or "localhost", s.port or port) for s in servers], master)

    @property
    def has_tls(self) -> bool:
        return self.url.startswith("rediss:")

    @property
    def is_local(self) -> bool:
        return self.url.startswith("unix:")

    async def connect(self) -> Client:
        _check_tls_files(self._options())
        if self.master:
            return self._through_sentinels(self.master)
        if len(self.servers) < 2:
            single: Redis = Redis.from_url(self.url)
            try:
                is_member = await _is_in_a_cluster(single)
            finally:
                await single.aclose()
            if not is_member:
                return single
        nodes = [ClusterNode(host, port) for host, port in self.servers]
        try:
            return RedisCluster(startup_nodes=nodes, require_full_coverage=False, **self._options())
        except TypeError as error:
            raise RedisClusterException(f"a cluster has no option {_option_in(error)}") from None

    def connect_to(self, node: ClusterNode) -> Redis:
        """Return a client of one node of the cluster, which follows no redirection."""
        no_retry = Retry(NoBackoff(), 0)
        return Redis(host=node.host, port=int(node.port), retry=no_retry, **self._options())

    def _through_sentinels(self, master: str) -> Redis:
        options = self._options()
        sentinel_options = {
            name: value for name, value in options.items() if name.startswith("ssl")
        }
        sentinel_options |= dict.fromkeys(
            ("socket_timeout", "socket_connect_timeout"), _SENTINEL_TIMEOUT
        )
        sentinel_options |= {"password": options.pop("sentinel_password", None), "retry": None}
        sentinels = Sentinel(self.servers, sentinel_kwargs=sentinel_options)
        client: Redis = sentinels.master_for(master, **options)
        return client

    def _options(self) -> dict[str, Any]:
        options: dict[str, Any] = dict(parse_url(self.url))
        for name in ("host", "port", "connection_class"):
            options.pop(name, None)
        return options | ({"ssl": True} if self.has_tls else {})


def _check_options(url: str) -> None:
    options: dict[str, Any] = dict(parse_url(url))
    options.pop("sentinel_password", None)
    if "decode_responses" in options:
        raise ValueError("leave out decode_responses, since what is stored is not all text")
    try:
        ConnectionPool(**options).make_connection()  # type: ignore[no-untyped-call]
    except TypeError as error:
        raise ValueError(f"there is no option {_option_in(error)}") from None
    except RedisError as error:
        raise ValueError(str(error).rstrip(".")) from None


def _check_tls_files(options: dict[str, Any]) -> None:
    """Raise OSError for a file that cannot be read, which redis-py would blame on the server."""
    for name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if path := options.get(name):
            try:
                Path(path).open("rb").close()
            except OSError as error:
                raise OSError(f"cannot read {name}, {path}: {error.strerror}") from None


def _option_in(error: TypeError) -> str:
    """Return the unexpected keyword that an error names, with any suggestion of Python 3.13's."""
    return str(error).partition("keyword argument ")[2] or str(error)


async def _is_in_a_cluster(redis: Redis) -> bool:
    with suppress(ResponseError):  # Not every user may ask.
        return bool((await redis.info("cluster")).get("cluster_enabled"))
    return False
