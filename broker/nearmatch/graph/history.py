"""Tell a label, type or key that a database once had from one that it never had.

Neo4j keeps every name that was ever created, and its plans warn only of the others.
"""

import logging
from collections.abc import Collection

import neo4j

from nearmatch.cypher.quoting import quote_name
from nearmatch.schema.summary import SchemaName

_VARIABLE = "nearmatch_named"
_NAMING = {
    "label": ("({0}:{1})", ":"),
    "type": ("()-[{0}:{1}]->()", "|"),
    "key": ("({0} {{{1}: 0}})", ": 0, "),
}
"""For each kind, a pattern and what stands between two names in it. Each pattern costs a plan."""

# The driver logs each warning, and these are the answers that were asked for.
logging.getLogger("neo4j.notifications").addFilter(lambda log: _VARIABLE not in log.getMessage())


def query_naming(names: Collection[SchemaName]) -> str:
    return " UNION ALL ".join(
        f"MATCH {pattern.format(_VARIABLE, between.join(own))} RETURN {_VARIABLE}"
        for kind, (pattern, between) in _NAMING.items()
        if (own := [quote_name(name.text) for name in names if name.kind == kind])
    )


def count_unknown_names(plan: neo4j.ResultSummary) -> int:
    return sum(each.raw_classification == "UNRECOGNIZED" for each in plan.gql_status_objects)
