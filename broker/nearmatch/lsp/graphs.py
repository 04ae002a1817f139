"""Keep up with the graph, which is a summary in a file or a live one that may be down."""

import asyncio
from collections.abc import Callable, Sequence
from pathlib import Path

import anyio
from lsprotocol.types import MessageType

from nearmatch.agents.connector import OpenBroker, open_connector
from nearmatch.analysis.creations import Creation
from nearmatch.lint.saved_summary import SavedGraph, read_summary, summary_of
from nearmatch.lsp.files import stamp_of
from nearmatch.runtime.errors import NearmatchError, SetupError
from nearmatch.schema.summary import Summary
from nearmatch_client import Broker, ClientError, QueryError, protocol

Tell = Callable[[MessageType, str], None]
"""Shows the user a message."""

_PAUSE = 1.0
"""Seconds between two looks at the graph."""
_LONGEST_PAUSE = 30.0
_PATIENCE = 30.0
"""Seconds after which a graph that gives no answer is taken to be down."""


class Graph:
    """The last summary that could be had, and the check against that."""

    def __init__(self, tell: Tell, on_change: Callable[[], None]) -> None:
        self.summary: Summary | None = None
        self._saved: SavedGraph | None = None
        self._broker: Broker | None = None
        self._is_in_use = asyncio.Event()
        self._trouble = ""
        self._tell, self._on_change = tell, on_change

    @property
    def lifetime(self) -> float:
        """Seconds for which findings are kept. A live graph's values change without a sign."""
        return 60 if self._broker else 1800

    def note_use(self) -> None:
        """Have a live graph looked at again, since the user is at work."""
        self._is_in_use.set()

    async def check(self, text: str, *, creates: Sequence[Creation]) -> protocol.Assessment:
        """Ask the live graph if it is up, and else the summary, which must be there by now."""
        self.note_use()
        if self._broker:
            try:
                with anyio.fail_after(_PATIENCE):
                    return await self._broker.check(text, creates=creates)
            except (NearmatchError, ClientError, TimeoutError) as error:
                if not _is_outage(error):
                    raise
                self._lose(error)
        assert self._saved
        return await self._saved.check(text, creates=creates)

    async def follow_file(self, path: Path) -> None:
        seen: object = ()
        while True:
            if (stamp := stamp_of(path)) != seen:
                seen = stamp
                try:
                    self._take(read_summary(path))
                    self._on_change()
                except SetupError as error:
                    self._lose(error)
            await anyio.sleep(_PAUSE)

    async def follow_broker(self, open_broker: OpenBroker) -> None:
        """Raise if a setting is wrong. An idle editor asks nothing of a graph that is up."""
        pause = _PAUSE
        async with open_connector(open_broker) as connector:
            while True:
                earlier_trouble = self._trouble
                try:
                    broker = await connector.broker()
                    with anyio.fail_after(_PATIENCE):
                        summary = summary_of(await broker.summary())
                except (NearmatchError, ClientError, TimeoutError) as error:
                    if _is_outage(error) or not self._broker:
                        self._lose(error)
                    await anyio.sleep(pause := min(pause * 1.5, _LONGEST_PAUSE))
                    continue
                if self._trouble and not earlier_trouble:
                    continue  # The answer is from before the graph went down.
                if not (self._broker and self.summary and _shape(self.summary) == _shape(summary)):
                    self._on_change()
                self._broker = broker
                self._take(summary)
                self._is_in_use.clear()
                await anyio.sleep(pause := _PAUSE)
                if self._broker:
                    await self._is_in_use.wait()

    def _take(self, summary: Summary) -> None:
        self.summary, self._saved = summary, SavedGraph(summary)
        if self._trouble:
            self._trouble = ""
            self._tell(MessageType.Info, "The graph can be read again.")

    def _lose(self, error: Exception) -> None:
        """Tell of an outage once, however often it shows."""
        self._broker = None
        self._is_in_use.set()
        if not self._trouble:
            self._trouble = str(error) or f"The graph gave no answer within {_PATIENCE:g} s."
            meanwhile = "its last summary is used" if self.summary else "nothing is checked"
            message = f"{self._trouble} Until the graph can be read, {meanwhile}."
            self._tell(MessageType.Warning, message)


def _is_outage(error: Exception) -> bool:
    if isinstance(error, NearmatchError | QueryError):
        return error.code in ("unavailable", "unauthorized")
    return True


def _shape(summary: Summary) -> object:
    """All but the counts, which change with every write and seldom change a finding."""
    groups = *summary.nodes.items(), *summary.relationships.items()
    return {name: group.keys for name, group in groups}
