"""Tell whether a user may read all of a graph.

For one who may not, Neo4j scans where it would use its count store, and a full-text index may
return nothing. See "Limitations" under access control in Neo4j's Operations Manual.
"""

from collections.abc import Iterable, Sequence

PRIVILEGES = """
SHOW USER PRIVILEGES YIELD access, action, resource, graph, segment
WHERE action IN ['match', 'read', 'traverse']
RETURN access, action, resource, graph, segment
"""


def restrict_reads(privileges: Iterable[Sequence[str]], database: str, *, is_home: bool) -> bool:
    """Whether the rows of PRIVILEGES may hide anything. `is_home` is False if that is unknown."""
    granted = set[tuple[str, str]]()
    for access, action, resource, graph, segment in privileges:
        is_this_graph = graph.lower() in ("*", database.lower()) or (is_home and graph == "HOME")
        if access == "DENIED":
            if is_this_graph or graph == "HOME":
                return True
        elif is_this_graph and resource in ("graph", "all_properties"):
            actions = ("read", "traverse") if action == "match" else (action,)
            granted.update((each, segment) for each in actions)
    needed = {(a, s) for a in ("read", "traverse") for s in ("NODE(*)", "RELATIONSHIP(*)")}
    return not granted >= needed
