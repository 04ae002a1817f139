"""What a selector of NeoDash sets, and the query of its choices."""

import re

from nearmatch.cypher.functions import UNASKED
from nearmatch.cypher.input.limits import parse_within_bounds
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Projection
from nearmatch.runtime.errors import NearmatchError
from nearmatch.service.imports.neodash.source import PREFIX, Report

DATE, FREE_TEXT = "Date Picker", "Free Text"


def parameter_of(report: Report) -> str:
    """Return the name that it sets, which is empty if its author never chose one."""
    if report.settings.parameter_name:
        return report.settings.parameter_name
    words = "_".join(word for word in _subject(report) if word)
    return words and PREFIX + re.sub("[ -]", "_", words).lower()


def choices_of(report: Report) -> str:
    """Return a query whose first column has the values. It is empty if they are typed freely."""
    if report.settings.type in (DATE, FREE_TEXT):
        return ""
    if report.query.strip():
        return _value_first(report.query)
    # NeoDash drops a selector's query when it upgrades a file of version 1.
    name, key = _subject(report)
    if not (name and key):
        return ""
    is_hop = report.settings.type == "Relationship Property"
    pattern = f"()-[n:{quote_name(name)}]->()" if is_hop else f"(n:{quote_name(name)})"
    value = f"n.{quote_name(key)}"
    return (
        f"MATCH {pattern}\nWHERE toLower(toString({value})) CONTAINS toLower($input)\n"
        f"RETURN DISTINCT {value} AS value ORDER BY value LIMIT 20"
    )


def _subject(report: Report) -> tuple[str, str]:
    """Return the label or the type, and the key."""
    match report.properties:
        case [str(name), str(key), *_]:
            return name, key
    return report.settings.entity_type, report.settings.property_type


def _value_first(text: str) -> str:
    """NeoDash takes the second column for the value if the first is called `display`."""
    if "display" not in text.lower():
        return text
    try:
        query = parse_within_bounds(text, UNASKED)
    except NearmatchError:
        return text  # The check of the queries reports it.
    swaps = []
    for clause in (clause for branch in query.branches for clause in branch):
        match clause:
            case Projection(returns=True, items=[first, second, *_]):
                if first.name.lower() == "display":
                    swaps.append(Splice(*first.span, query[second.span]))
                    swaps.append(Splice(*second.span, query[first.span]))
    return apply(text, swaps)
