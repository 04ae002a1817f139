"""Ask Neo4j which indexes it has. One may come online without a change of the data version."""

from nearmatch.graph.database import Database
from nearmatch.graph.failures import CutShortError
from nearmatch.graph.rows import Budget
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.schema.indexes import Index

# An index on several keys serves no single one, unless it is a full-text index.
_INDEXES = """
SHOW INDEXES YIELD type, state, entityType, labelsOrTypes, properties, name
WHERE state = 'ONLINE' AND (type = 'FULLTEXT' OR type IN ['RANGE', 'TEXT'] AND size(properties) = 1)
RETURN type, entityType = 'NODE', labelsOrTypes, properties, name
"""


async def read_indexes(database: Database, budget: Budget | None = None) -> list[Index]:
    try:
        rows = await database.read(_INDEXES, budget=budget)
    except CutShortError:
        raise
    except QueryFailedError:
        return []  # Not every user may list them.
    return [
        Index(kind, is_node, owner, key, name, is_shared=len(owners) * len(keys) > 1)
        for kind, is_node, owners, keys, name in rows
        for owner in owners
        for key in keys
    ]
