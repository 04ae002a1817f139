"""The client for code without `async`. It runs the asyncio client on a thread of its own."""

import ssl as tls
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import AbstractAsyncContextManager, AbstractContextManager, contextmanager
from typing import Any, Self

from anyio.from_thread import BlockingPortal, start_blocking_portal

from nearmatch_client import answers, connection, live, protocol
from nearmatch_client.dialing import Token


class Answers(answers.Progress):
    """Iterate over this for answers in order of cost, or over `events()` for all that is sent."""

    def __init__(self, portal: BlockingPortal, source: answers.Answers) -> None:
        super().__init__(columns=source.columns, rewrites={}, warnings=[])
        self.token, self.seq = source.token, source.seq
        self._portal = portal
        self._source = source
        self._unread: deque[answers.Answer] = deque()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> answers.Answer:
        while not self._unread:
            self._unread += self.answers(next(self.events()))
        return self._unread.popleft()

    def events(self) -> Iterator[protocol.Event]:
        """Yield the events from `started` to `done`, with rows in their wire form."""
        while event := self._portal.call(self._source.next_event):
            self.note(event)
            yield event

    def cancel(self) -> None:
        """Ask the broker to stop. Iteration ends after what was already on its way."""
        self._portal.call(self._source.cancel)


class Subscription:
    """Iterate over this for each `Update`."""

    def __init__(self, stream: Answers) -> None:
        self.stream = stream
        self._updates = filter(None, map(live.Mirror().apply, stream.events()))

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> live.Update:
        return next(self._updates)


class Broker:
    def __init__(self, portal: BlockingPortal, source: connection.Broker) -> None:
        self._portal = portal
        self._source = source

    @property
    def welcome(self) -> protocol.Welcome:
        """Who the broker takes you for, and your limits."""
        return self._source.welcome

    def query(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        credit: int = connection.CREDIT,
        **options: Any,
    ) -> AbstractContextManager[Answers]:
        """Run a query, with the protocol's options as keywords. Leaving the block cancels it."""
        return self._reading(self._source.query(text, params, credit=credit, **options))

    @contextmanager
    def subscribe(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        credit: int = connection.CREDIT,
        **options: Any,
    ) -> Iterator[Subscription]:
        """Follow a query's result as the data changes, until the block is left."""
        subscription = self._source.subscribe(text, params, credit=credit, **options)
        with self._portal.wrap_async_context_manager(subscription) as source:
            yield Subscription(Answers(self._portal, source.stream))

    def extend(self, search: answers.Progress, **how: Any) -> AbstractContextManager[Answers]:
        """Take a search on to more rewrites, a higher `max_cost`, or more rows of a `rewrite`."""
        return self._reading(self._source.extend(search, **how))

    def reopen(
        self, visit: protocol.Visit, *, credit: int = connection.CREDIT
    ) -> AbstractContextManager[Answers]:
        """The answers of a past query as they were sent, or afresh if those are no longer kept."""
        return self._reading(self._source.reopen(visit, credit=credit))

    def history(self, limit: int = 50) -> list[protocol.Visit]:
        """Your past queries, the latest first."""
        return self._portal.call(self._source.history, limit)

    def choose(self, search: answers.Progress, rewrite: int) -> None:
        """Note in your history that you took up one of a search's rewrites."""
        self._portal.call(self._source.choose, search, rewrite)

    @contextmanager
    def _reading(self, opening: AbstractAsyncContextManager[answers.Answers]) -> Iterator[Answers]:
        with self._portal.wrap_async_context_manager(opening) as source:
            yield Answers(self._portal, source)


@contextmanager
def connect(
    url: str = protocol.DEFAULT_URL,
    *,
    token: Token = None,
    ssl: tls.SSLContext | None = None,
    reconnect: float = connection.RECONNECT,
) -> Iterator[Broker]:
    """Connect to a broker. Leaving the block stops every query on the connection."""
    opening = connection.connect(url, token=token, ssl=ssl, reconnect=reconnect)
    with start_blocking_portal() as portal, portal.wrap_async_context_manager(opening) as source:
        yield Broker(portal, source)
