"""Have every statement of some files assessed, several at a time."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import partial
from typing import Protocol, TypeVar

import anyio

from nearmatch.analysis.creations import Creation
from nearmatch.cypher.input.limits import check_length
from nearmatch.lint.creating import MAX_CREATIONS, creations_of, named_in
from nearmatch.lint.documents import Document
from nearmatch.lint.problems import Problem, find_passed_over, find_problems
from nearmatch.lint.snippets import PassedOver
from nearmatch.runtime.errors import NearmatchError
from nearmatch.runtime.tasks import for_each
from nearmatch_client import QueryError, protocol

T = TypeVar("T")

_AT_ONCE = 4
_OF_ONE_STATEMENT = ("internal", "invalid_request", "query_failed", "too_large")
"""The codes of the errors after which other statements can still be checked."""
_PATIENCE = 120.0
"""Seconds for which one statement waits for a broker that is busy, or at the user's limit."""


class Check(Protocol):
    def __call__(
        self, text: str, *, creates: Sequence[Creation]
    ) -> Awaitable[protocol.Assessment]: ...


class Assessor:
    """Assesses each distinct text once, on a graph that has what any of the files creates."""

    def __init__(self, check: Check) -> None:
        self._check = check
        self._creations: list[Creation] = []
        self._are_too_many: bool | None = False
        """Whether the creations are more than one check may name. None until that is tried."""
        self._created_by: dict[str, dict[str, Creation]] = {}
        self._known: dict[str, protocol.Assessment] = {}

    def learn(self, documents: Iterable[Document]) -> None:
        """Take these for all the files, and forget what is known of any other statement.

        A copy of the assessor keeps what it knew.
        """
        earlier, texts = self._created_by, _texts(documents)
        self._created_by = {t: earlier[t] if t in earlier else creations_of(t) for t in texts}
        found = {key: new for each in self._created_by.values() for key, new in each.items()}
        if (creations := [found[key] for key in sorted(found)]) != self._creations:
            self._creations, self._are_too_many, self._known = creations, None, {}
        self._known = {text: each for text, each in self._known.items() if text in texts}

    async def assess(
        self, documents: Iterable[Document], report: Callable[[int, int], None] = lambda *_: None
    ) -> None:
        """Call `report` with how many statements are done, and how many there are."""
        new, known = sorted(_texts(documents) - self._known.keys()), len(self._known)

        async def assess_one(text: str) -> None:
            self._known[text] = await self._assess(text)
            report(len(self._known) - known, len(new))

        if self._are_too_many is None:
            self._are_too_many = len(self._creations) > MAX_CREATIONS or bool(
                (await self._assess("RETURN 1")).findings
            )
        await for_each(new, assess_one, workers=_AT_ONCE)

    def problems(self, document: Document) -> list[Problem]:
        return find_problems(document, self._assessments(document))

    def passed_over(self, document: Document) -> list[PassedOver]:
        return find_passed_over(document, self._assessments(document))

    def _assessments(self, document: Document) -> list[protocol.Assessment]:
        return [self._known[each.text] for each in document.statements]

    async def _assess(self, text: str) -> protocol.Assessment:
        try:
            check_length(text)  # One that is too long might not fit in a message.
            creates = named_in(text, self._creations) if self._are_too_many else self._creations
            return await patiently(partial(self._check, text, creates=creates), _PATIENCE)
        except (QueryError, NearmatchError) as error:
            if error.code not in _OF_ONE_STATEMENT:
                raise
            return unchecked(error.code, error)


def unchecked(code: str, error: Exception) -> protocol.Assessment:
    """Return the warning about a statement that an error has kept from being checked."""
    message = f"It is not checked. {error}"
    finding = protocol.Finding(code=code, message=message, start=0, end=1)
    return protocol.Assessment(kind="unsure", message=message, findings=[finding])


async def patiently(request: Callable[[], Awaitable[T]], seconds: float) -> T:
    """Make a request again for as long as its error says when to, but only for so many seconds."""
    deadline = anyio.current_time() + seconds
    while True:
        try:
            return await request()
        except (QueryError, NearmatchError) as error:
            if error.retry_after is None or anyio.current_time() > deadline:
                raise
            await anyio.sleep(error.retry_after)


def _texts(documents: Iterable[Document]) -> set[str]:
    return {statement.text for document in documents for statement in document.statements}
