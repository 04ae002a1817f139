"""A witness that knows only the summary, and never asks Neo4j."""

from collections.abc import Callable, Collection, Iterable

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.analysis.lookups import Column, Lookup, Stored
from nearmatch.analysis.vocabulary import recall
from nearmatch.assessment.drafts import Refusal
from nearmatch.assessment.suspects import find_suspects
from nearmatch.cypher.syntax import Query
from nearmatch.edits.repairs.correction import Correction, Evidence
from nearmatch.schema.summary import NameKind, SchemaName, Summary


class SummaryWitness:
    """Takes the summary to be current, and every query to be valid. It can run nothing."""

    def __init__(self, summary: Summary) -> None:
        self._summary = summary
        self.stored: dict[Lookup, Stored] = {}
        """What it has looked up. The queries that it is asked about must be analysed with this."""

    async def faults(self, analysed: AnalysedQuery) -> list[Fault]:
        for comparison in analysed.comparisons:
            for lookup in analysed.value_lookups(comparison):
                if stored := recall(self._summary, lookup):
                    self.stored[lookup] = stored
        return find_suspects(analysed, has_rows=False)

    async def find_nearest(self, analysed: AnalysedQuery) -> None:
        """The summary lists either all of a column's values or none."""

    async def corrections(
        self, analysed: AnalysedQuery, propose: Callable[[], Iterable[Correction]]
    ) -> list[Correction]:
        return [correction for correction in propose() if correction.splices]

    async def has_had(self, *names: SchemaName) -> bool | None:
        """A summary tells what the graph has, and not what it once had."""
        return any(name.text in self._summary.names[name.kind] for name in names) or None

    async def names(self, kind: NameKind) -> Collection[str] | None:
        return self._summary.names[kind]

    async def stores_only(self, column: Column, cypher_type: str) -> bool | None:
        return None

    async def refusal(self, query: Query) -> Refusal | None:
        return None

    async def may_fail(self, query: Query) -> bool:
        return False

    async def shows(self, evidence: Evidence, before: Query, after: Query) -> bool:
        return False
