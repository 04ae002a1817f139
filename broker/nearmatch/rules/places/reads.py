"""Rewrite the reads of a key, so that they go to another place."""

from collections.abc import Mapping

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import MapEntry
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.pattern import Element
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Match
from nearmatch.rules.clauses import add_condition, barriers, match_around, passed_on
from nearmatch.rules.places.search import Place
from nearmatch.rules.splicing import cut_entry


def rewrite_reads(analysed: AnalysedQuery, place: Place, keys: Mapping[Name, str]) -> list[Splice]:
    """Have each use read the key that it maps to, at a place. Return nothing if one cannot.

    Each WITH on the way passes the place's variable on, and an entry of a map becomes a condition.
    """
    query, variable, splices = analysed.query, quote_name(place.variable), [*place.splices]
    conditions: dict[Match, list[str]] = {}
    for use, key in keys.items():
        renaming = [use.respelt(key)] if key != use.text else []
        if not place.variable:
            splices += renaming
        elif use.subject:
            splices += passed_on(barriers(query, place.element.span, use.span), place.variable)
            splices += Splice(*use.subject.span, variable), *renaming
        elif found := _entry_of(use):
            element, entry = found
            splices += cut_entry(element, entry.span)
            condition = f"{variable}.{quote_name(key)} = {entry.value.text}"
            conditions.setdefault(match_around(query, element), []).append(condition)
        else:
            return []
    for clause, tests in conditions.items():
        splices += add_condition(query, clause, " AND ".join(tests))
    return list(dict.fromkeys(splices))


def _entry_of(use: Name) -> tuple[Element, MapEntry] | None:
    entries = ((each, entry) for each in use.binding.occurrences for entry in each.properties)
    return next(((each, entry) for each, entry in entries if entry.key_span == use.span), None)
