"""Find out what values are stored, without ever reading more than a bounded number of them."""

import math
from collections.abc import Mapping
from typing import Any

from nearmatch.analysis import likeness
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.lookups import BoundLookup, Lookup, Stored, ValueLookup
from nearmatch.graph.database import Database
from nearmatch.graph.failures import CutShortError
from nearmatch.graph.rows import Budget, TimedOutError
from nearmatch_client.values import decode

_SAMPLE_FROM, _SAMPLE = 20_000, 2_000
_SEARCH_FROM, _SEARCH = 1_000_000, 300
_PER_PREFIX = 50
_MAX_PIECES = 16

_CLIPPED = (
    "CASE WHEN v IS :: STRING THEN left(v, 2000) WHEN v IS :: LIST<ANY> THEN v[..50] ELSE v END"
)


async def look_up(
    database: Database,
    lookup: Lookup,
    params: Mapping[str, Any],
    budget: Budget,
) -> Stored:
    """Raise TimedOutError if the values stay unknown, whether by our limit or by Neo4j's."""

    async def cells(text: str, given: Mapping[str, Any]) -> list[Any]:
        try:
            [row] = await database.read(text, given, budget=budget)
        except CutShortError as error:
            raise TimedOutError from error
        return list(decode(row))

    if isinstance(lookup, BoundLookup):
        return Stored(tuple(await cells(lookup.cypher, params)))
    holds, values = await cells(_sample(lookup), {})
    has_all = len(values) < _SAMPLE and lookup.column.size <= _SAMPLE_FROM
    text = lookup.value
    if holds or has_all or not isinstance(text, str) or not text.strip():
        return Stored(tuple(values), holds)
    if lookup.column.indexed:
        [near] = await cells(_by_prefix(lookup), {"prefixes": _prefixes(text)})
        values += near
        if any(likeness.of_values(text, other) <= Likeness.MISTYPED for other in near):
            return Stored(tuple(values))
    [near] = await cells(_by_pieces(lookup), {"pieces": _pieces(text), "length": len(text)})
    return Stored((*values, *near))


def _sample(lookup: ValueLookup) -> str:
    column = lookup.column
    subject = f"{lookup.fold}(toStringOrNull({column.value}))" if lookup.fold else column.value
    # As a literal, since Cypher reads more spellings of a date than a parameter may have.
    value = lookup.literal
    test = (
        f"{value} IN {subject}"
        if lookup.operator == "HAS"
        else f"{subject} {lookup.operator} {value}"
    )
    return f"""
        RETURN EXISTS {{ {column.match} WHERE {test} }}, COLLECT {{
            {column.match} WHERE {column.value} IS NOT NULL
            WITH {column.value} AS v LIMIT {_SAMPLE_FROM}
            WITH DISTINCT v LIMIT {_SAMPLE} RETURN {_CLIPPED}
        }}"""


def _by_prefix(lookup: ValueLookup) -> str:
    """An index finds these at once, however large the graph."""
    column = lookup.column
    return f"""
        UNWIND $prefixes AS prefix CALL {{
            WITH prefix {column.match} WHERE {column.value} STARTS WITH prefix
            RETURN DISTINCT {column.value} AS v LIMIT {_PER_PREFIX}
        }} RETURN collect(DISTINCT {_CLIPPED})"""


def _by_pieces(lookup: ValueLookup) -> str:
    """A typo or an accent spoils few pieces of a text, so the one that was meant has the most."""
    column = lookup.column
    return f"""
        {column.match} WHERE {column.value} IS NOT NULL
        WITH {column.value} AS stored LIMIT {_SEARCH_FROM}
        UNWIND stored AS v
        WITH stored, toLower(toStringOrNull(v)) AS text
        WITH stored, text, size([piece IN $pieces WHERE text CONTAINS piece]) AS shared
        WHERE shared > 0
        WITH DISTINCT stored AS v, shared, abs(size(text) - $length) AS gap
        ORDER BY shared DESC, gap LIMIT {_SEARCH}
        RETURN collect({_CLIPPED})"""


def _prefixes(text: str) -> list[str]:
    text = text.strip()
    casings = text, text.lower(), text.upper(), text.title(), text.capitalize()
    lengths = {max(len(text) * eighths // 8, 1) for eighths in (8, 7, 6, 4, 2)}
    return sorted({casing[:length] for casing in casings for length in lengths})


def _pieces(text: str) -> list[str]:
    """With the accents and without, since either may be stored."""
    text = text.strip()
    width = 2 if len(text) < 8 else 3
    starts = range(max(len(text) - width + 1, 1))
    spread = starts[:: math.ceil(len(starts) / _MAX_PIECES)]
    spellings = text.lower(), likeness.plain(text)
    return sorted({spelling[start : start + width] for spelling in spellings for start in spread})
