"""The client for code without `async`. It runs the asyncio client on a thread of its own."""

import ssl as tls
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

from anyio.from_thread import BlockingPortal, start_blocking_portal

from nearmatch_client import answers, connection, live, protocol


class Answers(answers.Progress):
    """Iterate over this for answers in order of cost, or over `events()` for all that is sent."""

    def __init__(self, portal: BlockingPortal, source: answers.Answers) -> None:
        super().__init__(columns=source.columns, rewrites={}, warnings=[])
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

    @contextmanager
    def query(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        credit: int = connection.CREDIT,
        **options: Any,
    ) -> Iterator[Answers]:
        """Run a query, with the protocol's options as keywords. Leaving the block cancels it."""
        query = self._source.query(text, params, credit=credit, **options)
        with self._portal.wrap_async_context_manager(query) as source:
            yield Answers(self._portal, source)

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


@contextmanager
def connect(
    url: str = protocol.DEFAULT_URL, *, token: str | None = None, ssl: tls.SSLContext | None = None
) -> Iterator[Broker]:
    """Connect to a broker. Leaving the block stops every query on the connection."""
    with (
        start_blocking_portal() as portal,
        portal.wrap_async_context_manager(connection.connect(url, token=token, ssl=ssl)) as source,
    ):
        yield Broker(portal, source)
