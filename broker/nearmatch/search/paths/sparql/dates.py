"""Compare RDF's dates and times in Cypher, by the instants that they stand for.

An instant is worked out from a term's text and datatype, which every stored graph has. A time
without a zone is taken for UTC. An xsd:date is the start of its day in UTC, whatever zone it
names, since rdflib drops that zone when it reads the literal.
"""

from collections.abc import Sequence

from rdflib import XSD, Literal

from nearmatch.cypher.quoting import quote_string

_DATATYPES = f"{XSD}date"
"""How the datatypes begin: xsd:date, xsd:dateTime and xsd:dateTimeStamp."""

_DAY = r"(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31"
_LEAP_YEAR = r"\d{2,6}(0[48]|[2468][048]|[13579][26])|\d{0,4}([02468][048]|[13579][26])00"
_TIME = r"([01]\d|2[0-3])(:[0-5]\d){2}(\.\d+)?|24:00:00(\.0+)?"
_ZONE = r"Z|[+-](0\d|1[0-4]):[0-5]\d"
_VALID = rf"-?(\d{{4,8}}-({_DAY})|({_LEAP_YEAR})-02-29)(T({_TIME}))?({_ZONE})?"
"""Matches only days and times that exist. Neo4j would fail the whole query for any other."""


def is_date(part: object) -> bool:
    return isinstance(part, Literal) and str(part.datatype).startswith(_DATATYPES)


def constant(date: Literal) -> str:
    """Write a map with all that is read here of a term."""
    return f"{{text: {quote_string(str(date))}, datatype: {quote_string(str(date.datatype))}}}"


def unless_date(term: str, value: str) -> str:
    """Write a value that is null if the term is a date or a time."""
    return f"CASE WHEN NOT {_is_date(term)} THEN {value} END"


def instant(term: str) -> str:
    """Write a term's instant, which is null unless the term is a valid date or time."""
    return f"head([_t IN [{term}] | {_instant('_t')}])"


def comparable(terms: Sequence[str]) -> str:
    """Write a list that has the instant of each date or time, and the value of each other term."""
    value = f"CASE WHEN {_is_date('_t')} THEN {_instant('_t')} ELSE _t.value END"
    return f"[_t IN [{', '.join(terms)}] | {value}]"


def is_among(term: str, others: Sequence[str]) -> str:
    """Write whether a date or a time equals one of some terms. No date equals a time."""
    pair = f"[_t.datatype = {quote_string(str(XSD.date))}, {_instant('_t')}]"
    pairs = f"[_t IN [{', '.join([term, *others])}] | {pair}]"
    return f"coalesce(head([_d IN [{pairs}] | head(_d) IN tail(_d)]), false)"


def _is_date(term: str) -> str:
    return f"{term}.datatype STARTS WITH {quote_string(_DATATYPES)}"


def _instant(term: str) -> str:
    """Write the instant in UTC, since Neo4j tells equal instants apart by their zones.

    The time is added to the day as a duration, which may be 24:00:00. Neo4j wants a sign before
    a year of over four digits, and takes nine decimals of a second at most.
    """
    text = f"{term}.text"
    zone = f"CASE WHEN {text} =~ '.*[+-]..:..' THEN right({text}, 6) ELSE 'Z' END"
    day_and_time = f"split(replace({text}, _z, '') + 'T00:00:00', 'T')"
    own_zone = f"CASE WHEN {text} CONTAINS 'T' THEN _z ELSE 'Z' END"
    midnight = f"datetime(replace('+' + _p[0], '+-', '-') + 'T00' + {own_zone})"
    local = f"{midnight} + duration('PT' + left(_p[1], 18))"
    in_utc = f"datetime({{datetime: {local}, timezone: 'Z'}})"
    value = f"head([_z IN [{zone}] | head([_p IN [{day_and_time}] | {in_utc}])])"
    return f"CASE WHEN {_is_date(term)} AND {text} =~ {quote_string(_VALID)} THEN {value} END"
