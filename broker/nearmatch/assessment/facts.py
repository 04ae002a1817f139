"""What the judge may ask about a graph."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple, TypeVar

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Column, Lookup, Stored
from nearmatch.analysis.mismatches import Mismatch
from nearmatch.analysis.vocabulary import recall
from nearmatch.assessment.causes import find_causes
from nearmatch.cypher.syntax import Query
from nearmatch.rules.rule import Diagnostic, Evidence
from nearmatch.schema.summary import NameKind, SchemaName, Summary

Proposal = TypeVar("Proposal")


class Refusal(NamedTuple):
    """Why a query may not run."""

    message: str
    offset: int | None
    """In the query as written."""
    is_of_syntax: bool
    is_confirmed: bool = True
    """False if only our own parser has stumbled, and Neo4j may well accept the text."""


class Facts:
    """The facts that a summary alone gives. It is taken to be current, and every query valid.

    A subclass that has a database knows more. Any answer is None if it is not known.
    """

    can_run = False
    """Whether queries are run, so that it can tell which have rows."""
    has_planner = False
    """Whether it is Neo4j that accepts or refuses a query."""

    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self.stored: dict[Lookup, Stored] = {}
        """What it has looked up. The queries that it is asked about must be analysed with this."""

    async def mismatches(self, analysed: AnalysedQuery) -> list[Mismatch]:
        """Return a query's mismatches, causes first."""
        for comparison in analysed.comparisons:
            for lookup in analysed.value_lookups(comparison):
                if stored := recall(self.summary, lookup):
                    self.stored[lookup] = stored
        return find_causes(analysed, has_rows=False)

    async def find_nearest(self, analysed: AnalysedQuery) -> None:
        """Find the stored values near those that `mismatches` has shown not to be stored."""

    async def consult(
        self, analysed: AnalysedQuery, rule: Callable[[], Iterable[Proposal]]
    ) -> list[Proposal]:
        """Return what a rule proposes, once all that it asks about the data is answered."""
        return list(rule())

    async def has_had(self, *names: SchemaName) -> bool | None:
        """Whether the database has any of the names, or has ever had one."""
        return any(name.text in self.summary.names[name.kind] for name in names) or None

    async def names(self, kind: NameKind) -> Collection[str] | None:
        """Return all the labels, types or keys that the database has now."""
        return self.summary.names[kind]

    async def stores_only(self, column: Column, cypher_type: str) -> bool | None:
        """Whether every value of a column has the type."""
        return None

    async def plan(self, query: Query) -> Refusal | None:
        """Return None if a query may be sent as a fix."""
        return None

    async def has_rows(self, query: Query) -> bool | None:
        return None

    async def fails(self, query: Query) -> bool | None:
        """Whether a query fails as it runs."""
        return None

    async def shows(self, evidence: Evidence, before: Query, after: Query) -> bool:
        """Whether running a query without and with a change gives the evidence for it.

        A rule that needs a failure has seen the stored values that would cause one.
        """
        return evidence in (Evidence.NONE, Evidence.FAILS)

    async def contrast(self, before: Query, after: Query) -> str:
        """Return a clause on how two results differ, once `shows` has found that they do."""
        return ""

    async def why_empty(self) -> Sequence[Diagnostic] | None:
        """Return the parts of the query as written that cannot match together."""
        return ()

    async def cut_short_by(self) -> Sequence[Diagnostic] | None:
        """Return None if every question was answered in time, and otherwise what would help."""
        return None
