"""Refuse all but reads, before Neo4j sees them.

Neo4j's READ mode stops writes, but not LOAD CSV, SHOW, USE or procedures that look around the
server. Calls are found in the tokens, so that no gap in the parser can hide one.
"""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind, Token, dotted_names
from nearmatch.errors import CypherSyntaxError, NotReadOnlyError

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

_PLAIN = re.compile(r"[A-Za-z_]\w*|\d+(\.\d+)?|=", re.ASCII)
_MARKS = (Kind.SYMBOL, Kind.END)
# What may follow a variable that happens to be called `call` or `set`.
_AFTER_VARIABLE = frozenset(
    {"AND", "AS", "ASC", "CALL", "CONTAINS", "DESC", "ELSE", "END", "ENDS", "IN", "IS", "LIMIT"}
    | {"MATCH", "OFFSET", "OPTIONAL", "OR", "ORDER", "RETURN", "SKIP", "STARTS", "THEN", "UNION"}
    | {"UNWIND", "WHEN", "WHERE", "WITH", "XOR", "ASCENDING", "DESCENDING", "FINISH", "USING"}
)


def guard(query: Query, allowed: Iterable[str] = ()) -> None:
    """Raise NotReadOnlyError unless the query only reads.

    `allowed` adds procedures and functions to the built-in ones, with `*` as a wildcard.
    """
    _check_opening(query)
    _check_clauses(query)
    _check_calls(query.tokens, [pattern.lower() for pattern in (*BUILT_IN_READS, *allowed)])


def _check_opening(query: Query) -> None:
    """Neo4j cuts its options off with a lexer of their own, which may part words elsewhere.

    It reads both `\\u004CALL` and `CYPHER 5CALL` as CALL.
    """
    first = query.tokens[query.body]
    if query.text.startswith("\\u", first.start):
        raise NotReadOnlyError("A query may not begin with a unicode escape.", offset=first.start)
    for token in query.tokens[: query.body + (first.kind is Kind.WORD)]:
        if not _PLAIN.fullmatch(token.value):
            message = f"{token.value!a:.50} is neither a keyword nor an option."
            raise CypherSyntaxError(message, offset=token.start)


def _check_clauses(query: Query) -> None:
    tokens = query.tokens
    for index, token in enumerate(tokens[:-1]):
        if token.key == "LOAD" and tokens[index + 1].key == "CSV":
            raise _refusal("LOAD CSV", token)
        if token.key in _COMMANDS and (index == query.body or tokens[index - 1].key == ";"):
            raise _refusal(token.key, token)
        if token.key in _CLAUSES and _starts_clause(query, index):
            raise _refusal(token.key, token)


def _starts_clause(query: Query, index: int) -> bool:
    """Keywords are not reserved, so it may be a name. The parser is trusted only in a doubt."""
    before, token, after = (query.tokens[index + step] for step in (-1, 0, 1))
    if before.key in (".", ":", "$"):
        return False
    if after.key in ("(", "$") or (after.kind not in _MARKS and after.key not in _AFTER_VARIABLE):
        return True
    if before.key in ("NOT", "CASE") and (  # Those two may be variables as well.
        after.is_name if token.key == "USE" else after.key in ("[", "{")
    ):
        return True
    return any(
        part.start == token.start or (after.is_name and part.holds(token.span))
        for part in query.unread
    )


def _check_calls(tokens: Sequence[Token], allowed: list[str]) -> None:
    for name, first, after in dotted_names(tokens):
        namespaced = "." in name  # Even between one pair of backticks.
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
