"""The asyncio client."""

import base64
import gzip
import secrets
import ssl as tls
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from itertools import count
from typing import Any, Protocol, TypeVar, get_args

import anyio

from nearmatch_client import protocol
from nearmatch_client.answers import Answers
from nearmatch_client.channels import Channel
from nearmatch_client.dialing import Dialer, Token
from nearmatch_client.errors import ClientError, QueryError
from nearmatch_client.hints import field_hint
from nearmatch_client.link import Link
from nearmatch_client.live import Subscription
from nearmatch_client.results import Progress, Result
from nearmatch_client.tables import Table, read_table
from nearmatch_client.values import decode_entries, encode_entries

CREDIT = 4000
"""How many rows may be on their way unread: a few batches, so that the stream never runs dry."""
RECONNECT = 60.0
"""Seconds for which operations wait for a new connection, unless the caller says otherwise."""
_FURTHER = protocol.Further.model_fields.keys()

E = TypeVar("E", bound=protocol.Event)
M = TypeVar("M", protocol.Options, protocol.Further)


class Carrier(Protocol):
    """Takes requests to a broker, and brings its events to their channels."""

    welcome: protocol.Welcome

    async def open(self, channel: Channel) -> None: ...
    async def send(self, requests: Iterable[protocol.Request]) -> None: ...
    def forget(self, channel: Channel) -> None: ...


class Broker:
    """A connection, on which any number of queries may run at once."""

    def __init__(self, link: Carrier) -> None:
        self._link = link
        self._ids = map(str, count(1))

    @property
    def welcome(self) -> protocol.Welcome:
        """Who the broker takes you for, and your limits."""
        return self._link.welcome

    def query(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        credit: int = CREDIT,
        **options: Any,
    ) -> AbstractAsyncContextManager[Answers]:
        """Run a query, with the protocol's options as keywords. Leaving the block cancels it.

        `expect` maps columns to Python values, and keeps only the rewrites that have such a row.
        Raises QueryError on entry if the broker refuses the query.
        """
        return self._open(protocol.Query, credit=credit, **_question_fields(text, params, options))

    async def ask(
        self, text: str, params: Mapping[str, Any] | None = None, **options: Any
    ) -> Result:
        """Run a query to its end, and return all that it found."""
        async with self.query(text, params, **options) as answers:
            return await answers.collect()

    async def table(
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
        if when not in get_args(protocol.OneTable):
            raise ValueError(
                f"A table takes when='if_sure', 'if_likely' or 'never', not {when!r}. "
                "Use `ask` for the rows of several queries."
            )
        if fixed := sorted(options.keys() & {"profile", "language", "max_rewrites", "expect"}):
            raise ValueError(f"A table takes no option {fixed[0]}. Use `ask` for that.")
        return await read_table(text, self.query(text, params, when=when, **options))

    def nearby(
        self, search: Progress, text: str, params: Mapping[str, Any] | None = None, **options: Any
    ) -> AbstractAsyncContextManager[Answers]:
        """Go on from a query that asked for no nearby queries to the rewrites near it.

        If the broker has not kept the search, it is run again, and so repeats its exact rows.
        """
        if not search.token:
            options["when"] = "always"
            return self.query(text, params, **options)
        return self.extend(search, **{n: options[n] for n in options.keys() & _FURTHER})

    async def why(
        self, text: str, params: Mapping[str, Any] | None = None, **options: Any
    ) -> protocol.Diagnosis:
        """Say where a query loses or repeats rows, and why it is empty or lacks a row."""
        async with self.diagnose(text, params, **options) as reply:
            found = [e async for e in reply.events() if isinstance(e, protocol.Diagnosis)]
        if not found:
            raise ClientError("Time ran out before anything was known of the query.")
        return found[0]

    def diagnose(
        self, text: str, params: Mapping[str, Any] | None = None, **options: Any
    ) -> AbstractAsyncContextManager[Answers]:
        """Run `why` as a stream, whose `events()` include the warnings and the diagnosis."""
        return self._open(protocol.Why, **_question_fields(text, params, options))

    async def check(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        creates: Iterable[protocol.NewNodes | protocol.NewRelationships] = (),
    ) -> protocol.Assessment:
        """Assess a statement without running it. It may write, and its parameters need no values.

        The graph is taken to have all that is in `creates`.
        """
        fields = {"text": text, "params": encode_entries(params or {}), "creates": list(creates)}
        [assessment] = await self._collect_events(protocol.Check, protocol.Assessment, **fields)
        return assessment

    async def summary(self, *, all_values: bool = False) -> protocol.Summary:
        """Return the graph's labels, relationships and keys, with their counts.

        With `all_values`, any `samples` have every value of their key.
        """
        asked = {"all_values": True} if all_values else {}
        [summary] = await self._collect_events(protocol.Summarise, protocol.Summary, **asked)
        return summary

    @asynccontextmanager
    async def subscribe(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        credit: int = CREDIT,
        **options: Any,
    ) -> AsyncIterator[Subscription]:
        """Follow a query's result as the data changes, until the block is left."""
        question = _question_fields(text, params, options)
        async with self._open(protocol.Subscribe, credit=credit, **question) as answers:
            yield Subscription(answers)

    @asynccontextmanager
    async def extend(
        self, search: Progress, *, rewrite: int | None = None, credit: int = CREDIT, **options: Any
    ) -> AsyncIterator[Answers]:
        """Continue a search from the last answer that was read.

        It can go on to more rewrites, to a higher `max_cost`, or to more rows of one `rewrite`.
        """
        place = {"token": _token_of(search), "after": search.seq, "rewrite": rewrite}
        further = _options(protocol.Further, options)
        async with self._open(protocol.Extend, options=further, credit=credit, **place) as answers:
            answers.unread += search.unread
            answers.assessment = search.assessment
            answers.rewrites |= {left.rewrite.rewrite: left.rewrite for left in search.unread}
            yield answers

    @asynccontextmanager
    async def reopen(
        self, visit: protocol.Visit, *, credit: int = CREDIT
    ) -> AsyncIterator[Answers]:
        """Replay the answers of a past query, or run it again if they are no longer kept."""
        async with AsyncExitStack() as stack:
            try:
                kept = self._open(protocol.Resume, token=visit.token, after=0, credit=credit)
                answers = await stack.enter_async_context(kept)
            except QueryError as error:
                if error.code != "resume_lost":
                    raise
                params, options = decode_entries(visit.params), dict(visit.options)
                if "expect" in options:
                    options["expect"] = decode_entries(options["expect"])
                afresh = self.query(
                    visit.text, params, credit=credit, language=visit.language, **options
                )
                answers = await stack.enter_async_context(afresh)
            yield answers

    async def history(self, limit: int = 50) -> list[protocol.Visit]:
        """Return your past queries, the latest first."""
        return await self._collect_events(protocol.History, protocol.Visit, limit=limit)

    async def choose(self, search: Progress, rewrite: int) -> None:
        """Note in your history that you took up one of a search's rewrites."""
        await self._collect_events(
            protocol.Choose, protocol.Visit, token=_token_of(search), rewrite=rewrite
        )

    async def list_documents(self) -> protocol.Library:
        """Return the heads of your dashboards and saved queries, and of those shared with you."""
        [library] = await self._collect_events(protocol.ListDocuments, protocol.Library)
        return library

    async def open_document(self, id: str) -> protocol.Document:
        [found] = await self._collect_events(protocol.OpenDocument, protocol.Document, document=id)
        return found

    async def import_documents(self, file: bytes, *, replace: bool = False) -> protocol.Imported:
        """Store the documents of an export, or a dashboard of NeoDash.

        If only some could be stored, the reply has those and a `failure`.
        """
        [imported] = await self._collect_events(
            protocol.ImportDocuments,
            protocol.Imported,
            file=base64.b64encode(gzip.compress(file)).decode(),
            replace=replace,
            nonce=secrets.token_hex(),
        )
        return imported

    async def _collect_events(
        self, kind: type[protocol.Opening], wanted: type[E], **fields: Any
    ) -> list[E]:
        async with self._open(kind, **fields) as reply:
            return [event async for event in reply.events() if isinstance(event, wanted)]

    @asynccontextmanager
    async def _open(self, kind: type[protocol.Opening], **fields: Any) -> AsyncIterator[Answers]:
        if (credit := fields.get("credit", CREDIT)) < 1:
            raise ValueError("credit must be at least 1, or no row could ever arrive")
        channel = Channel(kind(id=next(self._ids), **fields))
        answers = Answers(channel, self._link.send, credit)
        try:
            await self._link.open(channel)
            await answers.wait_until_started()
            yield answers
        finally:
            self._link.forget(channel)
            with anyio.move_on_after(1, shield=True):
                await answers.cancel()


@asynccontextmanager
async def connect(
    url: str = protocol.DEFAULT_URL,
    *,
    token: Token = None,
    ssl: tls.SSLContext | None = None,
    reconnect: float = RECONNECT,
) -> AsyncIterator[Broker]:
    """Connect to a broker. Leaving the block stops every query on the connection.

    If the connection is lost, queries and subscriptions wait up to `reconnect` seconds for another.
    Connecting waits as long for a broker that cannot check the token yet.
    """
    dialer = Dialer(url, token, ssl)
    link = Link(dialer, *await dialer.dial_until_admitted(reconnect), reconnect)
    try:
        yield Broker(link)
    finally:
        with anyio.CancelScope(shield=True):
            await link.close()


def _question_fields(
    text: str, params: Mapping[str, Any] | None, options: Mapping[str, Any]
) -> dict[str, Any]:
    encoded = encode_entries(params or {})
    given = dict(options)
    if isinstance(given.get("expect"), Mapping):
        given["expect"] = encode_entries(given["expect"])
    language = {"language": given.pop("language")} if "language" in given else {}
    return {
        "text": text,
        "params": encoded,
        "options": _options(protocol.Options, given),
        **language,
    }


def _options(model: type[M], given: Mapping[str, Any]) -> M:
    if unknown := [name for name in given if name not in model.model_fields]:
        raise ValueError(f"There is no option {unknown[0]}.{field_hint(model, unknown[:1])}")
    return model(**given)


def _token_of(search: Progress) -> str:
    if search.token is None:
        raise ClientError("The broker did not keep that search: it had no Redis.")
    return search.token
