"""Tell a label, type or key that a database once had from one that it never had.

Neo4j keeps every name that was ever created, and its plans warn only of the others.
"""

import logging
from collections.abc import Collection

import neo4j

from nearmatch.cypher.quoting import quote_name
from nearmatch.schema.summary import SchemaName

_VARIABLE = "nearmatch_named"
_NAMING = {"label": "({0}:{1})", "type": "()-[{0}:{1}]->()", "key": "({0} {{{1}: 0}})"}

# The driver logs each warning, and these are the answers that were asked for.
logging.getLogger("neo4j.notifications").addFilter(lambda log: _VARIABLE not in log.getMessage())


def query_naming(names: Collection[SchemaName]) -> str:
    return " UNION ALL ".join(
        f"MATCH {_NAMING[kind].format(_VARIABLE, quote_name(text))} RETURN {_VARIABLE}"
        for kind, text in names
    )


def count_unknown_names(plan: neo4j.ResultSummary) -> int:
    return sum(each.raw_classification == "UNRECOGNIZED" for each in plan.gql_status_objects)
