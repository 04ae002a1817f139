"""Keep the findings of the open files current.

A keystroke has only its own statement assessed, on the graph and the creations as they were. When
those change, a new assessor goes through the open files in the background, and then takes over. So
no keystroke waits for a whole file, not even one within a CREATE.
"""

import asyncio
import logging
import math
from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from pathlib import Path

import anyio
from lsprotocol.types import MessageType

from nearmatch.agents.connector import OpenBroker
from nearmatch.analysis.creations import Creation
from nearmatch.lint.assessing import Assessor, patiently, unchecked
from nearmatch.lint.documents import Document
from nearmatch.lint.problems import Problem
from nearmatch.lsp.files import Files
from nearmatch.lsp.graphs import Graph, Tell
from nearmatch.runtime.errors import NearmatchError
from nearmatch.runtime.tasks import pause, task_group
from nearmatch_client import ClientError, QueryError, protocol

logger = logging.getLogger(__name__)

FindGraph = Callable[[Path], Path | OpenBroker]
"""Gives a project folder's saved summary, or the way to its live graph."""
Publish = Callable[[str, Document, Sequence[Problem]], None]

_QUIET = 0.3
"""Seconds without an edit, after which the background work begins."""


class Project:
    def __init__(self, files: Files, tell: Tell, publish: Publish) -> None:
        self.files = files
        self.graph = Graph(tell, self._graph_changed)
        self.creations: Sequence[Creation] = []
        """What the files create, as the last check was told."""
        self._tell, self._publish = tell, publish
        self._assessor: Assessor | None = None
        self._expires = self._quiet_from = 0.0
        self._background = anyio.Lock()
        self._is_scanned = False
        self._edited: dict[str, None] = {}
        self._has_edits, self._has_news, self._has_cypher = (asyncio.Event() for _ in range(3))

    def file_edited(self, uri: str) -> None:
        self._edited[uri] = None
        self.graph.note_use()
        self._quiet_from = anyio.current_time() + _QUIET
        self._has_edits.set()
        self._has_news.set()

    def disk_changed(self) -> None:
        self._is_scanned = False
        self._has_news.set()

    def _graph_changed(self) -> None:
        self._expires = 0.0
        self._has_news.set()

    async def problems(self, document: Document) -> list[Problem]:
        if not (assessor := self._assessor):
            return []
        await assessor.assess([document])
        return assessor.problems(document)

    async def run(self, root: Path | None, find_graph: FindGraph) -> None:
        """Until an open file has a statement, no graph is looked for and no other file is read."""
        try:
            async with task_group() as tasks:
                tasks.start_soon(self._follow_edits)
                await self._has_cypher.wait()
                tasks.start_soon(self._follow_news, root)
                if isinstance(found := find_graph(root or Path.cwd()), Path):
                    await self.graph.follow_file(found)
                else:
                    await self.graph.follow_broker(found)
        except Exception as error:
            if not isinstance(error, NearmatchError | ClientError):
                logger.exception("The language server has failed.")
            self._tell(
                MessageType.Error, f"{error} Nothing is checked until the server is restarted."
            )

    async def _follow_edits(self) -> None:
        while await self._has_edits.wait():
            self._has_edits.clear()
            edited, self._edited = self._edited, {}
            for uri in edited:
                if document := self.files.open(uri):
                    if document.statements:
                        self._has_cypher.set()
                    problems = await self.problems(document)
                    is_known = self._assessor or not document.statements
                    if is_known and self.files.open(uri) is document:
                        self._publish(uri, document, problems)

    async def _follow_news(self, root: Path | None) -> None:
        pause.set(self._give_way)
        while await self._has_news.wait():
            await self._give_way()
            self._has_news.clear()
            if root and not self._is_scanned:
                self._is_scanned = True
                await anyio.to_thread.run_sync(self.files.scan, root, abandon_on_cancel=True)
            if self.graph.summary:
                await self._renew()

    async def _give_way(self) -> None:
        """Hold the background work back while the user types."""
        async with self._background:
            await anyio.sleep(0.001)  # The thread that reads the input needs a turn.
            while self._assessor and anyio.current_time() < self._quiet_from:  # noqa: ASYNC110
                await anyio.sleep_until(self._quiet_from)

    async def _renew(self) -> None:
        """A copy of the assessor forgets its findings only if the creations have changed."""
        kept = self._assessor if anyio.current_time() < self._expires else None
        if kept:
            (assessor := copy(kept)).learn(self.files.all())
        else:
            self._expires = anyio.current_time() + self.graph.lifetime
            assessor = Assessor(self._check)
            await anyio.to_thread.run_sync(assessor.learn, self.files.all(), abandon_on_cancel=True)
        assessed = list[int]()
        await assessor.assess(self.files.all_open().values(), lambda done, _: assessed.append(done))
        if kept and not assessed:
            return  # The original also knows the statements that an open quotation mark hides.
        self._assessor = assessor
        self._edited |= dict.fromkeys(self.files.all_open())
        self._has_edits.set()

    async def _check(self, text: str, *, creates: Sequence[Creation]) -> protocol.Assessment:
        """One statement that cannot be assessed must not keep the others from it."""
        self.creations = creates
        await pause.get()()  # A saved summary never waits, and so lets no one in.
        try:
            return await patiently(partial(self.graph.check, text, creates=creates), math.inf)
        except Exception as error:
            if isinstance(error, NearmatchError | QueryError) and error.code == "too_large":
                raise
            logger.exception("A statement could not be assessed.")
            return unchecked("internal", error)
