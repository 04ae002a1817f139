"""Find out what values are stored, without ever reading more than a bounded number of them."""

import math
from collections.abc import Mapping
from typing import Any

from nearmatch.analysis import likeness
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.lookups import CLIPPED, Lookup, QueryLookup, Stored, ValueLookup
from nearmatch.graph.database import Database
from nearmatch.graph.failures import CutShortError
from nearmatch.graph.rows import Budget, TimedOutError
from nearmatch_client.values import decode

_SAMPLE_FROM, _SAMPLE = 20_000, 2_000
"""How many stored values a sample reads, and how many distinct ones it returns."""
_SEARCH_FROM, _SEARCH = 1_000_000, 300
"""How many stored values a search by n-grams reads, and how many it returns."""
_MAX_PER_PREFIX = 50
_MAX_NGRAMS = 16


async def look_up(
    database: Database,
    lookup: Lookup,
    params: Mapping[str, Any],
    budget: Budget,
) -> Stored:
    """Return the stored values that answer a look-up: all if they are few, else the likeliest.

    Raise TimedOutError if the values stay unknown, whether by our limit or by Neo4j's.
    """

    async def cells(text: str, **more: Any) -> list[Any]:
        try:
            [row] = await database.read(text, {**params, **more}, budget=budget)
        except CutShortError as error:
            raise TimedOutError from error
        return list(decode(row))

    if isinstance(lookup, QueryLookup):
        return Stored(tuple(await cells(lookup.cypher)))
    holds, values = await cells(_sample(lookup))
    has_all = len(values) < _SAMPLE and lookup.column.size <= _SAMPLE_FROM
    text = lookup.value
    if holds or has_all or not isinstance(text, str) or not text.strip():
        return Stored(tuple(values), holds, has_all)
    if lookup.column.indexed:
        [near] = await cells(_by_prefix(lookup), nearmatch_prefixes=_prefixes(text))
        values += near
        if any(likeness.of_values(text, other) <= Likeness.MISTYPED for other in near):
            return Stored(tuple(values))
    [near] = await cells(
        _by_ngrams(lookup), nearmatch_ngrams=_ngrams(text), nearmatch_length=len(text)
    )
    return Stored((*values, *near))


def _sample(lookup: ValueLookup) -> str:
    """Return a query for whether the comparison holds anywhere, and for a sample of the values."""
    column = lookup.column
    return f"""
        RETURN EXISTS {{ {column.match} WHERE {lookup.test} }}, COLLECT {{
            {column.match} WHERE {column.value} IS NOT NULL
            WITH {column.value} AS v LIMIT {_SAMPLE_FROM}
            WITH DISTINCT v LIMIT {_SAMPLE} RETURN {CLIPPED}
        }}"""


def _by_prefix(lookup: ValueLookup) -> str:
    """Return a query for the values with given prefixes, which an index finds at once."""
    column = lookup.column
    return f"""
        UNWIND $nearmatch_prefixes AS prefix CALL {{
            WITH prefix {column.match} WHERE {column.value} STARTS WITH prefix
            RETURN DISTINCT {column.value} AS v LIMIT {_MAX_PER_PREFIX}
        }} RETURN collect(DISTINCT {CLIPPED})"""


def _by_ngrams(lookup: ValueLookup) -> str:
    """Return a query for the values that share the most n-grams with a text.

    A typo or an accent spoils few n-grams, so the value that was meant shares the most.
    """
    column = lookup.column
    return f"""
        {column.match} WHERE {column.value} IS NOT NULL
        WITH {column.value} AS stored LIMIT {_SEARCH_FROM}
        UNWIND stored AS v
        WITH stored, toLower(toStringOrNull(v)) AS text
        WITH stored, text, size([ngram IN $nearmatch_ngrams WHERE text CONTAINS ngram]) AS shared
        WHERE shared > 0
        WITH DISTINCT stored AS v, shared, abs(size(text) - $nearmatch_length) AS gap
        ORDER BY shared DESC, gap LIMIT {_SEARCH}
        RETURN collect({CLIPPED})"""


def _prefixes(text: str) -> list[str]:
    text = text.strip()
    casings = text, text.lower(), text.upper(), text.title(), text.capitalize()
    lengths = {max(len(text) * eighths // 8, 1) for eighths in (8, 7, 6, 4, 2)}
    return sorted({casing[:length] for casing in casings for length in lengths})


def _ngrams(text: str) -> list[str]:
    """Return n-grams of the text, with its accents and without, since either may be stored."""
    text = text.strip()
    width = 2 if len(text) < 8 else 3
    starts = range(max(len(text) - width + 1, 1))
    spread = starts[:: math.ceil(len(starts) / _MAX_NGRAMS)]
    spellings = text.lower(), likeness.plain(text)
    return sorted({spelling[start : start + width] for spelling in spellings for start in spread})
