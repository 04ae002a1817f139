"""The client for code without `async`. It runs the asyncio client on a thread of its own."""

import ssl as tls
import threading
import weakref
from collections.abc import Iterator, Mapping
from contextlib import (
    AbstractAsyncContextManager,
    AbstractContextManager,
    contextmanager,
)
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from nearmatch_client import answers, connection, live, protocol
from nearmatch_client.background import Background
from nearmatch_client.dialing import Token
from nearmatch_client.results import Answer, Progress, Result
from nearmatch_client.tables import Table

if TYPE_CHECKING:
    import pandas


class Answers(Progress):
    """A stream of answers in order of cost. `events()` yields all that the broker sends instead."""

    def __init__(self, loop: Background[connection.Broker], source: answers.Answers) -> None:
        super().__init__(columns=source.columns, rewrites=dict(source.rewrites), warnings=[])
        self.token, self.seq, self.unread = source.token, source.seq, source.unread
        self.assessment = source.assessment
        self._loop = loop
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
        while event := self._loop.call(self._source.next_event):
            self.note(event)
            yield event

    def cancel(self) -> None:
        """Ask the broker to stop. Iteration ends after what was already on its way."""
        self._loop.call(self._source.cancel)


class Subscription:
    """A stream of the changes to a query's result. Iterate over it for each `Update`."""

    def __init__(self, stream: Answers) -> None:
        self.stream = stream
        self._updates = filter(None, map(live.Mirror().apply, stream.events()))

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> live.Update:
        return next(self._updates)


class Broker:
    """A connection to a broker. Use it in `with`, or keep it open, as in a notebook."""

    def __init__(self, opening: AbstractAsyncContextManager[connection.Broker]) -> None:
        self._loop = Background(opening)
        self._source = self._loop.source
        # The collector may run on any thread, even the one that closing waits for.
        closer = threading.Thread(target=self._loop.close, daemon=True)
        self._finalizer = weakref.finalize(self, closer.start)
        self._finalizer.atexit = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop every query on the connection."""
        if self._finalizer.detach():
            self._loop.close()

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

    def table(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        when: protocol.OneTable = "if_sure",
        **options: Any,
    ) -> Table:
        """Return the one table that answers a Cypher query: its own rows, or a sure fix's.

        With `when="if_likely"` a likely fix is applied too, and with `when="never"` none is.
        """
        return self._loop.call(partial(self._source.table, text, params, when=when, **options))

    def why(
        self, text: str, params: Mapping[str, Any] | None = None, **options: Any
    ) -> protocol.Diagnosis:
        """Say where a query loses or repeats rows, and why it is empty or lacks a row."""
        return self._loop.call(partial(self._source.why, text, params, **options))

    def check(
        self, text: str, params: Mapping[str, Any] | None = None, **how: Any
    ) -> protocol.Assessment:
        """Assess a statement without running it. It may write, and needs no parameter's value."""
        return self._loop.call(partial(self._source.check, text, params, **how))

    def summary(self, *, all_values: bool = False) -> protocol.Summary:
        """Return the graph's labels, relationships and keys, with their counts."""
        return self._loop.call(partial(self._source.summary, all_values=all_values))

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
        with self._loop.entered(subscription) as source:
            yield Subscription(Answers(self._loop, source.stream))

    def extend(self, search: Progress, **how: Any) -> AbstractContextManager[Answers]:
        """Continue a search to more rewrites, a higher `max_cost`, or more rows of a `rewrite`."""
        return self._reading(self._source.extend(search, **how))

    def reopen(
        self, visit: protocol.Visit, *, credit: int = connection.CREDIT
    ) -> AbstractContextManager[Answers]:
        """Replay the answers of a past query, or run it again if they are no longer kept."""
        return self._reading(self._source.reopen(visit, credit=credit))

    def history(self, limit: int = 50) -> list[protocol.Visit]:
        """Return your past queries, the latest first."""
        return self._loop.call(self._source.history, limit)

    def choose(self, search: Progress, rewrite: int) -> None:
        """Note in your history that you took up one of a search's rewrites."""
        self._loop.call(self._source.choose, search, rewrite)

    def list_documents(self) -> protocol.Library:
        """Return the heads of your dashboards and saved queries, and of those shared with you."""
        return self._loop.call(self._source.list_documents)

    def open_document(self, id: str) -> protocol.Document:
        return self._loop.call(self._source.open_document, id)

    def import_documents(self, file: bytes, *, replace: bool = False) -> protocol.Imported:
        """Store the documents of an export, or a dashboard of NeoDash."""
        return self._loop.call(partial(self._source.import_documents, file, replace=replace))

    @contextmanager
    def _reading(self, opening: AbstractAsyncContextManager[answers.Answers]) -> Iterator[Answers]:
        with self._loop.entered(opening) as source:
            yield Answers(self._loop, source)


def connect(
    url: str = protocol.DEFAULT_URL,
    *,
    token: Token = None,
    ssl: tls.SSLContext | None = None,
    reconnect: float = connection.RECONNECT,
) -> Broker:
    """Connect to a broker. It works under a running event loop too, as in Jupyter."""
    return Broker(connection.connect(url, token=token, ssl=ssl, reconnect=reconnect))
