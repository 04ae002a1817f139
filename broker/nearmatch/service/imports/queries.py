"""Find the queries of a document that the broker would refuse, or that do not fit its graph."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import anyio

from nearmatch.config.users import User
from nearmatch.engine.admission import admit, read_cypher
from nearmatch.engine.checking import check
from nearmatch.engine.engine import Engine
from nearmatch.runtime.errors import NearmatchError, UnavailableError
from nearmatch_client import protocol
from nearmatch_client.documents import Content, SavedQuery

_SPARQL = re.compile(r"(?:\s|#.*\n)*+(?:prefix|base|select)\b", re.IGNORECASE)
"""A stored query names no language, and no Cypher begins so."""


@dataclass
class Checker:
    """Checks the queries of one import, and runs none. A graph that is away stops no import."""

    engine: Engine
    user: User
    deadline: float
    _faults: dict[str, str] = field(default_factory=dict)
    """By the query's text. One that fits has an empty fault."""
    _obstacle: str = ""
    """Why no more queries are checked."""

    async def notes_on(self, content: Content) -> list[protocol.ImportNote]:
        notes, unchecked = [], 0
        for page, card, text in _queries(content):
            if text not in self._faults and not self._obstacle:
                await self._learn(text)
            if fault := self._faults.get(text):
                notes.append(protocol.ImportNote(kind="query", page=page, card=card, message=fault))
            unchecked += text not in self._faults
        if unchecked:
            message = f"{unchecked} of its queries could not be checked. {self._obstacle}"
            notes.append(protocol.ImportNote(kind="query", message=message))
        return notes

    async def _learn(self, text: str) -> None:
        with anyio.CancelScope(deadline=self.deadline) as scope:
            await anyio.lowlevel.checkpoint()
            try:
                self._faults[text] = await self._fault_of(text)
            except UnavailableError as error:
                self._obstacle = str(error)
            except NearmatchError as error:
                self._faults[text] = f"Its query will not run. {error}"
        if scope.cancelled_caught:
            self._obstacle = "Time ran out."

    async def _fault_of(self, text: str) -> str:
        engine, catalogue = self.engine, self.engine.database.functions
        functions = await catalogue.covering(read_cypher(text, catalogue.known).query)
        # A check takes any statement, even one that writes. A card's query must pass the guard too.
        if refusal := admit(
            protocol.Query(id="-", text=text), engine.settings, functions
        ).objection:
            raise refusal
        [assessment] = await check(engine, protocol.Check(id="-", text=text), self.user)
        return "" if assessment.kind in ("fine", "none") else str(assessment)


def _queries(content: Content) -> Iterator[tuple[str, str, str]]:
    """Yield each query in Cypher, after the titles of its page and its card."""
    if isinstance(content, SavedQuery):
        found = [("", "", content.question.text)]
    else:
        pages = {page.id: page.title for page in content.pages}
        first = next(iter(pages.values()), "")
        found = [
            (pages.get(card.page, first), card.title or f"Card {number}", card.question.text)
            for number, card in enumerate(content.cards, 1)
            if card.view != "text"
        ]
    return (each for each in found if each[2].strip() and not _SPARQL.match(each[2]))
