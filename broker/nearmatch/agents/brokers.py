"""The brokers behind a LangChain graph: one for each database and user that it is asked to be."""

import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

import neo4j

from nearmatch.local import attach
from nearmatch_client import sync

_OF_IDENTITY = ("database", "impersonated_user", "auth")
_WITHOUT_EFFECT = {
    *("bookmarks", "bookmark_manager", "default_access_mode", "fetch_size"),
    *("connection_acquisition_timeout", "max_transaction_retry_time"),
    *("disable_auto_commit_retries", "notifications_min_severity"),
    *("notifications_disabled_categories", "notifications_disabled_classifications"),
}
"""A broker tunes its own sessions, and keeps its own bookmarks."""


class Brokers:
    """Each identity has a broker of its own, since a summary tells what its user may see."""

    def __init__(self) -> None:
        self._opened = ExitStack()
        self._lock = threading.Lock()
        self._brokers: list[tuple[dict[str, Any], sync.Broker]] = []
        self._open_driver: Callable[..., neo4j.Driver] | None = None
        self._is_closed = False

    def connect(self, url: str, token: str | None) -> None:
        """Use a broker elsewhere, which has one identity for each token."""
        self._brokers.append(({}, self._opened.enter_context(sync.connect(url, token=token))))

    def attach(self, open_driver: Callable[..., neo4j.Driver], database: str) -> neo4j.Driver:
        """Use brokers in this process, and return their driver. `open_driver` may take `auth`."""
        self._open_driver, self._database = open_driver, database
        self._driver = self._opened.enter_context(open_driver())
        self.get()
        return self._driver

    def get(self, session_params: Mapping[str, Any] | None = None) -> sync.Broker:
        """Return the broker that reads as a session of the driver with these keywords would."""
        given = session_params or {}
        if unknown := sorted(given.keys() - {*_OF_IDENTITY, *_WITHOUT_EFFECT}):
            raise ValueError(f"A session has no parameter {unknown[0]!r}.")
        identity = {name: given[name] for name in _OF_IDENTITY if given.get(name) is not None}
        if self._open_driver:
            identity["database"] = given.get("database", self._database)
        with self._lock:
            if self._is_closed:
                raise RuntimeError("The graph has been closed.")
            if broker := next((each for own, each in self._brokers if own == identity), None):
                return broker
            self._brokers.append((identity, broker := self._open(**identity)))
            return broker

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self._opened.close()

    def _open(
        self, database: str | None = None, impersonated_user: str | None = None, auth: Any = None
    ) -> sync.Broker:
        if not self._open_driver:
            raise ValueError("A broker's token decides the database and the user of a session.")
        with ExitStack() as stack:
            driver = stack.enter_context(self._open_driver(auth=auth)) if auth else self._driver
            broker = attach(driver, database, neo4j_impersonate=impersonated_user)
            stack.enter_context(broker)
            self._opened.push(stack.pop_all())
        return broker
