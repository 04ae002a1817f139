"""Refuse all but reads, before Neo4j sees them.

Neo4j's READ mode stops writes, but not LOAD CSV, SHOW, USE or procedures that look around the
server. Calls are found in the tokens, so that no gap in the parser can hide one.
"""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Token, dotted_names
from nearmatch.errors import NotReadOnlyError

BUILT_IN_READS = (
    "date.*",
    "datetime.*",
    "duration.*",
    "localdatetime.*",
    "localtime.*",
    "time.*",
    "point.distance",
    "point.withinBBox",
    "vector.similarity.*",
    "db.labels",
    "db.nameFromElementId",
    "db.propertyKeys",
    "db.relationshipTypes",
    "db.schema.*",
    "db.index.fulltext.query*",
    "db.index.vector.query*",
)
"""Neo4j's own procedures and namespaced functions that read the graph and nothing else."""

_CLAUSES = frozenset(
    {"CREATE", "DELETE", "DETACH", "FOREACH", "INSERT", "MERGE", "NODETACH", "REMOVE", "SET", "USE"}
)
_COMMANDS = frozenset(
    {"ALTER", "DEALLOCATE", "DENY", "DROP", "DRYRUN", "ENABLE", "GRANT", "REALLOCATE", "RENAME"}
    | {"REVOKE", "SHOW", "START", "STOP", "TERMINATE"}
)

# What may follow a variable that happens to be called `call`.
_AFTER_VARIABLE = frozenset(
    {"AND", "AS", "ASC", "CALL", "CONTAINS", "DESC", "ELSE", "END", "ENDS", "IN", "IS", "LIMIT"}
    | {"MATCH", "OFFSET", "OPTIONAL", "OR", "ORDER", "RETURN", "SKIP", "STARTS", "THEN", "UNION"}
    | {"UNWIND", "WHEN", "WHERE", "WITH", "XOR", "ASCENDING", "DESCENDING", "FINISH", "USING"}
)


def guard(query: Query, allowed: Iterable[str] = ()) -> None:
    """Raise NotReadOnlyError unless the query only reads.

    `allowed` adds procedures and functions to the built-in ones, with `*` as a wildcard.
    """
    _check_clauses(query)
    _check_calls(query.tokens, [pattern.lower() for pattern in (*BUILT_IN_READS, *allowed)])


def _check_clauses(query: Query) -> None:
    tokens = query.tokens
    first = tokens[query.body]
    if query.text.startswith("\\u", first.start):
        # Neo4j cuts such an escape in two, and reads `\u004CALL` as CALL.
        raise NotReadOnlyError("A query may not begin with a unicode escape.", offset=first.start)
    for index, token in enumerate(tokens[:-1]):
        if token.key == "LOAD" and tokens[index + 1].key == "CSV":
            raise _refusal("LOAD CSV", token)
        if any(part.holds(token.span) for part in query.unread) and _starts_clause(query, index):
            raise _refusal(token.key, token)


def _starts_clause(query: Query, index: int) -> bool:
    """Judge a word that the parser did not reach. It may be a name: keywords are not reserved."""
    before, token, after = (query.tokens[index + step] for step in (-1, 0, 1))
    if token.key in _COMMANDS:
        return index == query.body or before.key == ";"
    if token.key not in _CLAUSES or before.key in (".", ":", "$"):
        return False
    return after.is_name or after.key == "("


def _check_calls(tokens: Sequence[Token], allowed: list[str]) -> None:
    for name, first, after in dotted_names(tokens):
        namespaced = after - first > 1
        is_key = first >= 3 and tokens[first - 2].key == "." and tokens[first - 3].is_name
        is_called = tokens[first - 1].key == "CALL" and not is_key
        if is_called and (namespaced or tokens[first].key not in _AFTER_VARIABLE):
            what = "procedure"
        elif namespaced and tokens[after].key == "(":
            what = "function"
        else:
            continue
        if not any(fnmatchcase(name.lower(), pattern) for pattern in allowed):
            raise NotReadOnlyError(
                f"The {what} {name} is not on the allow-list. "
                "If it only reads, the broker's `allow` setting can admit it.",
                offset=tokens[first].start,
            )


def _refusal(clause: str, token: Token) -> NotReadOnlyError:
    return NotReadOnlyError(
        f"{clause} is not allowed: nearmatch only runs queries that read its graph.",
        offset=token.start,
    )
