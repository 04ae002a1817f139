"""Learn from Neo4j which functions it has, so that a new release needs no change here."""

import logging
from collections.abc import Awaitable, Callable

from cachetools import TTLCache

from nearmatch.cypher.expressions import Call
from nearmatch.cypher.functions import UNASKED, Function, Functions
from nearmatch.cypher.syntax import Query
from nearmatch.graph.values import Row
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.runtime.tasks import SingleFlight

logger = logging.getLogger(__name__)

_SHOW = "SHOW FUNCTIONS YIELD name, isBuiltIn, aggregating"
_ASK_INTERVAL = 10.0
"""Seconds between two listings. A misspelt function is never listed, and must not cost one each."""


class FunctionCatalogue:
    """Neo4j's functions, listed again when a query calls an unknown one, as after an upgrade."""

    def __init__(self, read: Callable[[str], Awaitable[list[Row]]]) -> None:
        self._read = read
        self._asked: TTLCache[str, bool] = TTLCache(maxsize=8, ttl=_ASK_INTERVAL)
        self._single_flight = SingleFlight()
        self.known = UNASKED

    async def covering(self, query: Query) -> Functions:
        """Return the known functions, after asking Neo4j if the query calls an unknown one."""
        if any(call.name not in self.known for call in query.find(Call)):
            await self.learn(query.language_version)
        return self.known

    async def learn(self, language_version: str = "") -> None:
        """Add the functions of a version of Cypher, or of the server's default one."""
        if language_version not in self._asked:
            await self._single_flight.share(language_version, lambda: self._ask(language_version))

    async def _ask(self, language_version: str) -> None:
        try:
            rows = await self._read(f"CYPHER {language_version} {_SHOW}")
        except (CypherSyntaxError, QueryFailedError) as error:
            if error.retryable:
                raise
            logger.debug("Could not list Neo4j's functions: %s", error)
            rows = []
        self._asked[language_version] = True
        listed = {**self.known.listed, **{name.lower(): Function(*rest) for name, *rest in rows}}
        if listed != self.known.listed:
            self.known = Functions(listed)
