"""The client for code without `async`. It runs the asyncio client on a thread of its own."""

import ssl as tls
import threading
import weakref
from collections.abc import Iterator, Mapping
from contextlib import (
    AbstractAsyncContextManager,
    AbstractContextManager,
    ExitStack,
    contextmanager,
)
from typing import TYPE_CHECKING, Any, Self

from anyio.from_thread import BlockingPortal, start_blocking_portal

from nearmatch_client import answers, connection, live, protocol
from nearmatch_client.dialing import Token
from nearmatch_client.errors import BrokerUnreachableError
from nearmatch_client.results import Answer, Progress, Result

if TYPE_CHECKING:
    import pandas


class Answers(Progress):
    """Iterate over this for answers in order of cost, or over `events()` for all that is sent."""

    def __init__(self, portal: BlockingPortal, source: answers.Answers) -> None:
        super().__init__(columns=source.columns, rewrites=dict(source.rewrites), warnings=[])
        self.token, self.seq, self.unread = source.token, source.seq, source.unread
        self._portal = portal
        self._source = source

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Answer:
        while not self.unread:
            self.unread += self.answers(next(self.events()))
        return self.unread.popleft()

    def collect(self) -> Result:
        """Read all the answers that are left."""
        return Result.of(self, list(self))

    def to_pandas(self) -> "pandas.DataFrame":
        return self.collect().to_pandas()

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
    """Use it in `with`, or keep it for as long as you like, as in a notebook."""

    def __init__(self, opening: AbstractAsyncContextManager[connection.Broker]) -> None:
        with ExitStack() as stack:
            self._running = stack.enter_context(start_blocking_portal())
            self._source = stack.enter_context(self._running.wrap_async_context_manager(opening))
            self._close = stack.pop_all().close
        # The collector may run on any thread, even the one that closing waits for.
        closer = threading.Thread(target=self._close, daemon=True)
        self._finalizer = weakref.finalize(self, closer.start)
        self._finalizer.atexit = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop every query on the connection."""
        if self._finalizer.detach():
            self._close()

    @property
    def _portal(self) -> BlockingPortal:
        if not self._finalizer.alive:
            raise BrokerUnreachableError("The connection to the broker has been closed.")
        return self._running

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

    def ask(self, text: str, params: Mapping[str, Any] | None = None, **options: Any) -> Result:
        """Run a query to its end, and return all that it found."""
        with self.query(text, params, **options) as answers:
            return answers.collect()

    def summary(self) -> protocol.Summary:
        """The graph's labels, relationships and keys, with their counts."""
        return self._portal.call(self._source.summary)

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

    def extend(self, search: Progress, **how: Any) -> AbstractContextManager[Answers]:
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

    def choose(self, search: Progress, rewrite: int) -> None:
        """Note in your history that you took up one of a search's rewrites."""
        self._portal.call(self._source.choose, search, rewrite)

    @contextmanager
    def _reading(self, opening: AbstractAsyncContextManager[answers.Answers]) -> Iterator[Answers]:
        with self._portal.wrap_async_context_manager(opening) as source:
            yield Answers(self._portal, source)


def connect(
    url: str = protocol.DEFAULT_URL,
    *,
    token: Token = None,
    ssl: tls.SSLContext | None = None,
    reconnect: float = connection.RECONNECT,
) -> Broker:
    """Connect to a broker. It works under a running event loop too, as in Jupyter."""
    return Broker(connection.connect(url, token=token, ssl=ssl, reconnect=reconnect))
