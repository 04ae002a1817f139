"""Find out what values are stored: by an index if there is one, and within a time limit.

A comparison that the summary's values do not settle takes these steps, until enough is known:

    1. One query asks whether any stored value satisfies it, and takes up to 2,000 distinct values
       from 20,000 nodes or relationships.
    2. If a text is not stored and there are more values, an index is searched. A full-text index
       finds each word and its typos, a text index the values that hold the text's beginning or
       end, and a range index those with its beginning.
    3. If that finds nothing within a typo, a scan takes the 300 values that share the most runs of
       two or three letters with the text. Of more than a million, only those that hold a third of
       the text are ranked, and the scan is left out if a full-text index on that key alone was
       searched, unless the account's reads are restricted.

Step 1 takes a slot and at most `rewrite_timeout`, and so do steps 2 and 3 together.
"""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from nearmatch.analysis import likeness
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.lookups import CLIPPED, Column, Lookup, QueryLookup, Stored, ValueLookup
from nearmatch.cypher.rendering import all_of
from nearmatch.graph.database import Database
from nearmatch.graph.failures import CutShortError
from nearmatch.graph.indexes import read_indexes
from nearmatch.graph.rows import Budget, TimedOutError
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.schema.indexes import Index
from nearmatch_client.values import decode

_SAMPLE_FROM, _SAMPLE = 20_000, 2_000
"""How many stored values a sample reads, and how many distinct ones it returns."""
_MAX_RANKED, _NEAREST = 1_000_000, 300
"""The most stored values that are all ranked by their likeness, and how many a search returns."""
_MAX_PER_SEEK = 2_000
_MAX_NGRAMS = _MAX_WORDS = 16


class _Search(NamedTuple):
    """Clauses that bind `stored` to values which may be near a text, and their parameters."""

    clauses: str
    params: dict[str, Any]
    is_thorough: bool = False
    """Whether no further search is needed, even if this one finds nothing."""


async def look_up(
    database: Database, lookup: Lookup, params: Mapping[str, Any], budget: Budget
) -> Stored:
    """Return whether a look-up holds, with all the stored values if they are few, else a sample.

    Raise TimedOutError if that stays unknown, whether by our limit or by Neo4j's.
    """
    if isinstance(lookup, QueryLookup):
        return Stored(tuple(await _read_row(database, lookup.cypher, params, budget)))
    holds, read, values = await _read_row(database, _sample(lookup), params, budget)
    has_all = len(values) < _SAMPLE and read <= _SAMPLE_FROM
    is_text = isinstance(lookup.value, str) and bool(lookup.value.strip())
    return Stored(tuple(values), holds, has_all, lacks_nearest=is_text and not (holds or has_all))


async def find_nearest(
    database: Database, lookup: ValueLookup, params: Mapping[str, Any], budget: Budget
) -> tuple[list[Any], bool]:
    """Return the stored values that are most like a text, and whether the search was thorough."""
    column, text, found = lookup.column, lookup.value.strip(), list[Any]()
    params = {**params, "nearmatch_ngrams": _ngrams(text), "nearmatch_length": len(text)}
    with suppress(TimedOutError, CutShortError):
        # A small column is scanned in less time than it takes to list the indexes.
        indexes = await read_indexes(database, budget) if column.size > _SAMPLE_FROM else []
        is_restricted = bool(indexes) and await database.has_restricted_reads()
        own = column.indexes_among(indexes)
        for search in _searches(column, text, own, is_restricted=is_restricted):
            try:
                cypher = search.clauses + _RANK
                [near] = await _read_row(database, cypher, params | search.params, budget)
            except QueryFailedError:
                continue  # The index may be gone, or its procedure forbidden.
            found += near
            if search.is_thorough or any(_is_misspelling(text, other) for other in near):
                return found, True
    return found, False


async def _read_row(
    database: Database, text: str, params: Mapping[str, Any], budget: Budget
) -> list[Any]:
    try:
        [row] = await database.read(text, params, budget=budget)
    except CutShortError as error:
        raise TimedOutError from error
    return list(decode(row))


def _sample(lookup: ValueLookup) -> str:
    """Return a query for whether the comparison holds anywhere, and for a sample of the values."""
    column = lookup.column
    return f"""
        {column.match} WHERE {column.value} IS NOT NULL
        WITH {column.value} AS v LIMIT {_SAMPLE_FROM + 1}
        WITH count(*) AS read, collect(DISTINCT {CLIPPED})[..{_SAMPLE}] AS values
        RETURN EXISTS {{ {column.match} WHERE {lookup.test} }}, read, values"""


# A typo or an accent spoils few n-grams, so the value that was meant shares the most.
_RANK = f"""
    UNWIND stored AS v
    WITH stored, toLower(toStringOrNull(v)) AS text
    WITH stored, text, size([ngram IN $nearmatch_ngrams WHERE text CONTAINS ngram]) AS shared
    WHERE shared > 0
    WITH DISTINCT stored AS v, shared, abs(size(text) - $nearmatch_length) AS gap
    ORDER BY shared DESC, gap LIMIT {_NEAREST}
    RETURN collect({CLIPPED})"""


def _searches(
    column: Column, text: str, indexes: Mapping[str, Index], *, is_restricted: bool
) -> Iterator[_Search]:
    """Yield the ways to find the values near a text, the quickest first."""
    is_large = column.size > _MAX_RANKED
    if (index := indexes.get("FULLTEXT")) and (words := re.findall(r"[^\W_]+", text.lower())):
        # It allows for case and typos, unless the values of other keys crowd these out. For
        # a user whose reads are restricted it may return nothing.
        is_thorough = is_large and not (index.is_shared or is_restricted)
        yield _by_words(column, index, words)._replace(is_thorough=is_thorough)
    if "TEXT" in indexes:
        yield _by_seeks(column, "CONTAINS", _beginnings(text) | _endings(text))
    elif "RANGE" in indexes:
        yield _by_seeks(column, "STARTS WITH", _beginnings(text))
    scan = f"{column.match} WHERE {column.value} IS NOT NULL WITH {column.value} AS stored"
    yield _by_thirds(scan, text) if is_large else _Search(scan, {}, is_thorough=True)


def _by_words(column: Column, index: Index, words: list[str]) -> _Search:
    """Have a full-text index find each word, or its typos. A word in lower case is no operator."""
    terms = " ".join(f"{word} {word}~" if word.isalpha() else word for word in words[:_MAX_WORDS])
    procedure, found = ("Nodes", "node") if column.is_node else ("Relationships", "relationship")
    clauses = f"""
        CALL db.index.fulltext.query{procedure}($nearmatch_index, $nearmatch_terms,
            {{limit: {_MAX_PER_SEEK}}}) YIELD {found} AS n
        WHERE n{all_of(column.names)} WITH {column.value} AS stored"""
    return _Search(clauses, {"nearmatch_index": index.name, "nearmatch_terms": terms})


def _by_seeks(column: Column, operator: str, parts: set[str]) -> _Search:
    """Have an index find the values that have a part of the text, which a typo may have spared."""
    clauses = f"""
        UNWIND $nearmatch_parts AS part CALL {{
            WITH part {column.match} WHERE {column.value} {operator} part
            RETURN {column.value} AS stored LIMIT {_MAX_PER_SEEK}
        }} WITH DISTINCT stored"""
    return _Search(clauses, {"nearmatch_parts": sorted(parts)})


def _by_thirds(scan: str, text: str) -> _Search:
    """Keep of a scan only the values that have a third of the text, as two typos leave them."""
    size = math.ceil(len(text) / 3)
    spellings = text.lower(), likeness.plain(text)
    starts = 0, (len(text) - size) // 2, len(text) - size
    thirds = {spelling[start : start + size] for spelling in spellings for start in starts}
    params = {f"nearmatch_third{number}": third for number, third in enumerate(sorted(thirds))}
    test = " OR ".join(f"lowered CONTAINS ${name}" for name in params)
    lowered = "WITH stored, toLower(toStringOrNull(stored)) AS lowered"
    clauses = f"{scan} {lowered} WHERE {test} OR stored IS :: LIST<ANY>"
    return _Search(clauses, params, is_thorough=True)


def _is_misspelling(text: str, stored: Any) -> bool:
    """Whether a stored value is so near the text that no further search is needed."""
    if not isinstance(stored, str) or likeness.differ_in_digits(text, stored):
        return False
    return likeness.of_values(text, stored) <= Likeness.MISTYPED


def _beginnings(text: str) -> set[str]:
    return {casing[:length] for casing in _casings(text) for length in _lengths(text)}


def _endings(text: str) -> set[str]:
    return {casing[-length:] for casing in _casings(text) for length in _lengths(text)}


def _casings(text: str) -> set[str]:
    return {text, text.lower(), text.upper(), text.title(), text.capitalize()}


def _lengths(text: str) -> set[int]:
    return {max(len(text) * eighths // 8, 1) for eighths in (8, 7, 6, 4, 2)}


def _ngrams(text: str) -> list[str]:
    """Return n-grams of the text, with its accents and without, since either may be stored."""
    width = 2 if len(text) < 8 else 3
    starts = range(max(len(text) - width + 1, 1))
    spread = starts[:: math.ceil(len(starts) / _MAX_NGRAMS)]
    spellings = text.lower(), likeness.plain(text)
    return sorted({spelling[start : start + width] for spelling in spellings for start in spread})
