"""Questions about stored values, which edits ask and someone with a database answers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.rendering import any_of, render_node, render_relationship
from nearmatch.schema.indexes import Index
from nearmatch.schema.summary import Summary

MAX_TEXT = 2000
CLIPPED = (
    f"CASE WHEN v IS :: STRING THEN left(v, {MAX_TEXT}) "
    "WHEN v IS :: LIST<ANY> THEN v[..50] ELSE v END"
)
"""The value `v`, cut short if it is a long text or list."""


@dataclass(frozen=True)
class Column:
    """One key, on the nodes that have any of some labels, or the relationships of some types."""

    is_node: bool
    names: tuple[str, ...]
    key: str
    size: int
    """How many nodes or relationships those are."""
    among: str = ""
    """Clauses that bind `n` to only some of them, if not all may be looked at."""

    @property
    def match(self) -> str:
        """A MATCH that binds `n`."""
        if self.among:
            return self.among
        if self.is_node:
            return f"MATCH {render_node('n', any_of(self.names))}"
        return f"MATCH (){render_relationship(Direction.RIGHT, 'n', any_of(self.names))}()"

    @property
    def value(self) -> str:
        return f"n.{quote_name(self.key)}"

    def indexes_among(self, indexes: Iterable[Index]) -> dict[str, Index]:
        """Return those of the indexes that hold all its values and no others, by their kinds."""
        return {
            index.kind: index
            for index in indexes
            if (index.is_node, (index.owner,), index.key) == (self.is_node, self.names, self.key)
            and not self.among
        }


@dataclass(frozen=True)
class ValueLookup:
    """Does any stored value satisfy this comparison, and which values come near?"""

    column: Column
    fold: str
    operator: str
    literal: str
    value: Any = field(compare=False)

    @property
    def test(self) -> str:
        """The comparison, of `n`.

        It has a literal, since Cypher reads more spellings of a date than a parameter may have.
        """
        stored = self.column.value
        subject = f"{self.fold}(toStringOrNull({stored}))" if self.fold else stored
        if self.operator == "HAS":
            return f"{self.literal} IN {subject}"
        return f"{subject} {self.operator} {self.literal}"

    @property
    def first_match(self) -> "QueryLookup":
        """A cheaper question: for a list with one value that satisfies it, if any does."""
        found = f"{self.column.match} WHERE {self.test} WITH {self.column.value} AS v LIMIT 1"
        return QueryLookup(f"{found} RETURN collect({CLIPPED})")

    def missing_index(self, indexes: Iterable[Index]) -> Index | None:
        """Return the index that would spare it a scan, if there is such a one."""
        column = self.column
        if len(column.names) != 1 or column.among or self.fold or self.operator == "HAS":
            return None
        # A text index finds a text, and most of its misspellings. A full-text index finds the rest.
        is_text = isinstance(self.value, str) and self.operator not in ("<", "<=", ">", ">=")
        kinds, present = (
            ("TEXT", "FULLTEXT") if is_text else ("RANGE",),
            column.indexes_among(indexes),
        )
        kind = next((kind for kind in kinds if kind not in present), None)
        return Index(kind, column.is_node, column.names[0], column.key) if kind else None


Recall = Callable[[Summary], tuple[Any, ...] | None]
"""Works a query's row out from a current summary, or returns None if that does not tell."""


@dataclass(frozen=True)
class QueryLookup:
    """Any other question, as a query with one row. The cells of that are the answer's values."""

    cypher: str
    recall: Recall | None = field(default=None, compare=False)
    runs_query: bool = False
    """Whether it begins with the query's own clauses, and so is as large as those."""


Lookup = ValueLookup | QueryLookup


@dataclass(frozen=True)
class Stored:
    values: tuple[Any, ...]
    """All of them if they are few. Otherwise a sample, and the likeliest."""
    holds: bool = False
    is_whole: bool = False
    """Whether `values` has all that are stored."""
    lacks_nearest: bool = False
    """Whether the text that was meant may be stored, and yet not be among `values`."""
