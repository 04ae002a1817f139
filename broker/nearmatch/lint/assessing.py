"""Have every statement of some files assessed, several at a time."""

import re
from collections.abc import Awaitable, Callable, Iterable, Sequence
from contextlib import suppress
from typing import Protocol

import anyio

from nearmatch.analysis.creations import Creation
from nearmatch.assessment.statements import Statement
from nearmatch.cypher.input.limits import check_length
from nearmatch.cypher.parser import parse
from nearmatch.lint.documents import Document
from nearmatch.lint.problems import Problem, find_problems
from nearmatch.runtime.errors import NearmatchError, TooLargeError
from nearmatch.runtime.tasks import for_each
from nearmatch_client import QueryError, protocol

_AT_ONCE = 4
_PATIENCE = 120.0
"""Seconds for which one statement waits for a broker that is busy, or at the user's limit."""
_MAX_CREATIONS = 1000
_MAY_CREATE = re.compile("CREATE|INSERT|MERGE|SET", re.IGNORECASE)


class Check(Protocol):
    def __call__(
        self, text: str, *, creates: Sequence[Creation]
    ) -> Awaitable[protocol.Assessment]: ...


class Assessor:
    """Assesses each distinct text once, on a graph that has what any of the files creates."""

    def __init__(self, check: Check, documents: Iterable[Document]) -> None:
        self._check = check
        self._creations = _creations(documents)
        self._known: dict[str, protocol.Assessment] = {}

    async def assess(
        self, documents: Iterable[Document], report: Callable[[int, int], None]
    ) -> None:
        """Call `report` with how many statements are done, and how many there are."""
        texts = {statement.text for document in documents for statement in document.statements}
        new, known = sorted(texts - self._known.keys()), len(self._known)

        async def assess_one(text: str) -> None:
            self._known[text] = await self._assess(text)
            report(len(self._known) - known, len(new))

        if self._creations:
            # If they are too many, no statement can be checked, and that is more than a warning.
            await self._check_patiently("RETURN 1")
        await for_each(new, assess_one, workers=_AT_ONCE)

    def problems(self, document: Document) -> list[Problem]:
        return find_problems(document, [self._known[each.text] for each in document.statements])

    async def _assess(self, text: str) -> protocol.Assessment:
        try:
            check_length(text)  # One that is too long might not fit in a message.
            return await self._check_patiently(text)
        except (QueryError, NearmatchError) as error:
            if error.code != "too_large":
                raise
            message = f"It is not checked. {error}"
            finding = protocol.Finding(code=error.code, message=message, start=0, end=1)
            return protocol.Assessment(kind="unsure", message=message, findings=[finding])

    async def _check_patiently(self, text: str) -> protocol.Assessment:
        deadline = anyio.current_time() + _PATIENCE
        while True:
            try:
                return await self._check(text, creates=self._creations)
            except (QueryError, NearmatchError) as error:
                if error.retry_after is None or anyio.current_time() > deadline:
                    raise
                await anyio.sleep(error.retry_after)


def _creations(documents: Iterable[Document]) -> list[Creation]:
    """A script that loads a graph may be too large to check, but what it creates still counts."""
    found: dict[str, Creation] = {}
    texts = {statement.text for document in documents for statement in document.statements}
    for text in filter(_MAY_CREATE.search, texts):
        with suppress(TooLargeError, RecursionError):
            found |= {repr(new): new for new in Statement(parse(text)).creations}
    if len(found) > _MAX_CREATIONS:
        raise TooLargeError(
            f"The files create over {_MAX_CREATIONS:,} kinds of node and relationship. "
            "Check fewer at a time."
        )
    return [found[key] for key in sorted(found)]
