"""Tell a label, type or key that a database once had from one that it never had.

Neo4j keeps every name that was ever created, and its plans warn only of the others.
"""

import logging

import neo4j

from nearmatch.cypher.quoting import quote_name
from nearmatch.schema.summary import SchemaName

_VARIABLE = "nearmatch_named"
_NAMING = {
    "label": "MATCH ({0}:{1}) RETURN {0}",
    "type": "MATCH ()-[{0}:{1}]->() RETURN {0}",
    "key": "MATCH ({0}) RETURN {0}.{1}",
}

# The driver logs each warning, and these are the answers that were asked for.
logging.getLogger("neo4j.notifications").addFilter(lambda log: _VARIABLE not in log.getMessage())


def query_naming(name: SchemaName) -> str:
    return _NAMING[name.kind].format(_VARIABLE, quote_name(name.text))


def knows_all_names(plan: neo4j.ResultSummary) -> bool:
    return all(each.raw_classification != "UNRECOGNIZED" for each in plan.gql_status_objects)
