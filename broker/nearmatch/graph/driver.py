"""Configure the Neo4j driver from the settings."""

import json
import ssl
from typing import Any
from urllib.parse import unquote, urlsplit

import neo4j

from nearmatch import __version__
from nearmatch.config.settings import Settings, split_url, without_password
from nearmatch.runtime.errors import SetupError

_SPARE_CONNECTIONS = 8
"""Connections for work that does not queue with the runs: version probes and terminations."""

_SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")


def create_driver(settings: Settings) -> neo4j.AsyncDriver:
    if settings.neo4j is None:
        raise SetupError("No Neo4j was named. Pass --neo4j URI or set NEO4J_URI.")
    try:
        return _create_driver(settings.neo4j, settings)
    except (ValueError, neo4j.exceptions.ConfigurationError) as error:
        raise SetupError(f"Cannot use {without_password(settings.neo4j)}: {error}.") from None


def identity_of(settings: Settings) -> str:
    """Return a text that identifies the database, and the user who reads it.

    It holds no password, so that stored sessions outlive a change of password.
    """
    uri = settings.neo4j or ""
    username = unquote(urlsplit(uri).username or "") or settings.neo4j_username
    graph = settings.graph_name or without_password(uri)
    return json.dumps([graph, settings.neo4j_database, username, settings.neo4j_impersonate])


def _create_driver(address: str, settings: Settings) -> neo4j.AsyncDriver:
    uri = split_url(address)
    if uri.scheme not in _SCHEMES:
        raise ValueError(f"a Neo4j URI begins with one of {', '.join(_SCHEMES)}, then ://")
    auth = None
    if uri.username is not None:
        auth = unquote(uri.username), unquote(uri.password or "")
    elif settings.neo4j_password is not None:
        auth = settings.neo4j_username, settings.neo4j_password.get_secret_value()
    tls: dict[str, Any] = {}
    if settings.neo4j_ca:
        # The driver takes a context only with a scheme that says nothing of TLS.
        uri = uri._replace(scheme=uri.scheme.partition("+")[0])
        try:
            tls["ssl_context"] = ssl.create_default_context(cafile=settings.neo4j_ca)
        except OSError as error:
            raise SetupError(
                f"Cannot read neo4j_ca, {settings.neo4j_ca}: {error.strerror}."
            ) from None
    return neo4j.AsyncGraphDatabase.driver(
        uri._replace(netloc=uri.netloc.rpartition("@")[2]).geturl(),
        auth=auth,
        user_agent=f"nearmatch/{__version__}",
        max_connection_pool_size=settings.connections_per_worker + _SPARE_CONNECTIONS,
        # Firewalls silently drop connections that stay idle, as between two pages of a session.
        liveness_check_timeout=60,
        connection_timeout=5,
        connection_acquisition_timeout=15,
        telemetry_disabled=True,
        **tls,
    )
