"""Look for the request's expected row in a query, or in one of its rewrites."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from nearmatch.cypher.probe import parse_matches, probe_of, union_of
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.syntax import Query
from nearmatch.diagnosis.expectations import expectations_of, only_expected
from nearmatch.diagnosis.provenance import MAX_PATHS, paths_query
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.graph.rows import TimedOutError
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError


async def has_expected_row(graph: Snapshot, prober: Prober, query: Query) -> bool | None:
    """Return None if that could not be told."""
    texts = [query.options + matches for matches in _expected_matches(graph, query)]
    counts = await prober.count([probe_of(parse_matches(text)) for text in texts], 0)
    if any(count and not count.is_zero for count in counts):
        return True
    return None if None in counts else False


def expected_rows(graph: Snapshot, query: Query, columns: Sequence[str]) -> str:
    """Return Cypher that gives only the expected rows of a query."""
    result = f"\nRETURN {', '.join(map(quote_name, columns))}"
    sides = [matches + result for matches in _expected_matches(graph, query)]
    return query.options + union_of(query, sides)


async def paths_of_expected_row(graph: Snapshot) -> list[Any]:
    """Return some of the paths that make the row in the request's query, as far as time allows."""
    query, found = graph.request.query, dict[str, Any]()
    for branch in query.branches:
        cypher = paths_query(query, branch, expectations_of(query, branch, graph.request.expected))
        with suppress(TimedOutError, QueryFailedError, CypherSyntaxError):
            rows = await graph.read(Statement(cypher), graph.budget()) if cypher else []
            found |= {repr(path): path for [paths] in rows for path in paths if path}
    walks = [path for path in found.values() if path["relationships"]]
    reached = {node["id"] for path in walks for node in path["nodes"]}
    lone = (path for path in found.values() if path["nodes"][0]["id"] not in reached)
    return [*walks, *lone][:MAX_PATHS]


def _expected_matches(graph: Snapshot, query: Query) -> list[str]:
    return [
        only_expected(query, branch, expectations_of(query, branch, graph.request.expected))
        for branch in query.branches
    ]
