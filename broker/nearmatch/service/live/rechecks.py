"""Tell whether a write has changed a subscription's answer, without assessing or searching.

The answer is the rows of the query and of its fix. Whatever is found here decides only how soon
the subscription is evaluated again, and never what it is told.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from nearmatch.engine.engine import Engine
from nearmatch.engine.request import AdmittedRequest, Marked, Refused
from nearmatch.graph.rows import Budget
from nearmatch.service.live.result_sets import ResultSet, row_as_json

_MAX_ROWS = 10_000
"""A longer result is compared by its first rows alone."""


class Recheck:
    def __init__(self, engine: Engine, request: AdmittedRequest, user: str) -> None:
        self._engine = engine
        self._request = request
        self._user = user
        self._last: dict[str, int] = {}
        """A hash of the rows that each query gave. A result set may hold only some of a fix's."""

    async def has_same_answer(self, shown: ResultSet) -> bool:
        """Return False if the answer has changed since `shown`, or if that could not be told."""
        request = self._request
        if isinstance(request.status, Marked):
            return False  # Its rewrites are the answers that it asks for.
        texts = [] if isinstance(request.status, Refused) else [request.query.text]
        if shown.assessment and shown.assessment.fix:
            texts.append(shown.assessment.fix.cypher)
        with suppress(Exception):  # The evaluation that follows will meet it too, and report it.
            earlier, self._last = self._last, {text: await self._run(text) for text in texts}
            return all(
                now in (earlier.get(text), _hash_of(map(hash, shown.rows_of(text))))
                for text, now in self._last.items()
            )
        return False

    async def _run(self, text: str) -> int:
        engine, request, found = self._engine, self._request, list[int]()
        exact = engine.scheduler.share(self._user).exact
        budget = Budget(exact, request.options.timeout, engine.settings.row_bytes)
        async with engine.database.stream(text, request.params, budget=budget) as rows:
            while len(found) < _MAX_ROWS and (batch := await rows.take()):
                found += (hash(row_as_json(row)) for row in batch)
        return _hash_of(found)


def _hash_of(row_hashes: Iterable[int]) -> int:
    return hash(tuple(islice(row_hashes, _MAX_ROWS)))
