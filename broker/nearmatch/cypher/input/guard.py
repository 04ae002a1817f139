"""Refuse all but reads, before Neo4j sees them.

Neo4j's READ mode stops writes, but not LOAD CSV, SHOW, USE or procedures that look around the
server. Calls are found in the tokens, so that no gap in the parser can hide one. Should the lexer
itself be misled, graph/review.py is a second barrier.
"""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from nearmatch.cypher.input.allow_list import AllowList, not_allowed
from nearmatch.cypher.input.keywords import KEYWORDS
from nearmatch.cypher.input.limits import parse_within_bounds
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import CLOSERS, TEMPLATE_END, TEMPLATE_START, Kind, Token, dotted_names
from nearmatch.runtime.errors import CypherSyntaxError, NotReadOnlyError

_CLAUSES = frozenset(
    {"CREATE", "DELETE", "DETACH", "FOREACH", "INSERT", "MERGE", "NODETACH", "REMOVE", "SET", "USE"}
)
_COMMANDS = frozenset(
    {"ALTER", "DEALLOCATE", "DENY", "DROP", "DRYRUN", "ENABLE", "GRANT", "REALLOCATE", "RENAME"}
    | {"REVOKE", "SHOW", "START", "STOP", "TERMINATE"}
)
_COMMAND_CLAUSES = frozenset({"SHOW", "TERMINATE"})
"""In Cypher 25 these may stand wherever a clause may."""

_PLAIN = re.compile(r"[A-Za-z_]\w*|\d+(\.\d+)?|=", re.ASCII)
_CLOSED_STRING = re.compile(r"(.)(?:(?!\1)[^\\]|\\.)*+\1", re.DOTALL)
_MARKS = (Kind.SYMBOL, Kind.END)
# What may follow a variable that happens to be called `call` or `set`.
_AFTER_VARIABLE = frozenset(
    {"AND", "AS", "ASC", "CALL", "CONTAINS", "DESC", "ELSE", "END", "ENDS", "IN", "IS", "LIMIT"}
    | {"MATCH", "OFFSET", "OPTIONAL", "OR", "ORDER", "RETURN", "SKIP", "STARTS", "THEN", "UNION"}
    | {"UNWIND", "WHEN", "WHERE", "WITH", "XOR", "ASCENDING", "DESCENDING", "FINISH", "USING"}
)
_AFTER_VARIABLE_IN_25 = _AFTER_VARIABLE | {
    "FILTER",
    "FOR",
    "FROM",
    "GROUP",
    "LET",
    "NEXT",
    "SEARCH",
}
_SYMBOLS = frozenset([*"()[]{}<>=+-*/%^.,:;|&!~?$", "..", "::"])
_STRINGS = (Kind.STRING, Kind.TEMPLATE)


class NewSyntaxError(NotReadOnlyError):
    """The refusal rests on syntax that Neo4j may not have. If so, its syntax error says more."""


def guard(query: Query, allowed: AllowList = AllowList()) -> None:  # noqa: B008 (frozen)
    """Raise NotReadOnlyError unless the query only reads."""
    _check(query, allowed)
    # The control character NEXT LINE is part of a name in Cypher 5, and a space in Cypher 25.
    spaced = query.text.replace("\x85", " ").replace("\\u0085", "\\u0020")
    if spaced != query.text:
        _check(parse_within_bounds(spaced, query.functions), allowed)


def _check(query: Query, allowed: AllowList) -> None:
    _check_opening(query)
    try:
        _check_clauses(query)
        _check_calls(query.tokens, allowed)
    except NotReadOnlyError as refusal:
        if _is_interpolated(query.tokens, refusal.offset or 0):
            raise NewSyntaxError(str(refusal), offset=refusal.offset) from None
        raise
    _check_quoting(query.tokens)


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
        if token.key in _COMMAND_CLAUSES and _starts_command(tokens, index):
            raise _refusal(token.key, token, NewSyntaxError)
        if token.key in _CLAUSES and _starts_clause(query, index):
            raise _refusal(token.key, token)


def _starts_command(tokens: Sequence[Token], index: int) -> bool:
    """A command always goes on with a keyword of its own, as in SHOW SETTINGS."""
    before, after = tokens[index - 1], tokens[index + 1]
    is_name = before.key in (".", ":", "$") or after.key in _AFTER_VARIABLE_IN_25
    return after.kind is Kind.WORD and not is_name


def _starts_clause(query: Query, index: int) -> bool:
    """Keywords are not reserved, so it may be a name. The parser is trusted only in a doubt."""
    before, token, after = (query.tokens[index + step] for step in (-1, 0, 1))
    if before.key in (".", ":", "$"):
        return False
    if after.key in ("(", "$") or (after.kind not in _MARKS and after.key not in _AFTER_VARIABLE):
        return True
    if before.key in ("NOT", "CASE", "NEXT") and (  # Those may be variables as well.
        after.is_name if token.key == "USE" else after.key in ("[", "{")
    ):
        return True
    if before.key == "AS" and _ends_operand(query.tokens[index - 2]):
        return False
    if after.key in ("[", "{") and _ends_operand(before):
        return True
    # Once the parser has lost its way, it may have taken a clause for a variable.
    return any(
        (part.start == token.start and part.size) or (after.is_name and part.start <= token.start)
        for part in query.unread
    )


def _ends_operand(token: Token) -> bool:
    """Whether an expression may end with this token, so that no variable can follow it."""
    is_variable = token.is_name and token.key not in KEYWORDS
    return is_variable or token.kind in (Kind.NUMBER, Kind.STRING) or token.key in CLOSERS


def _check_calls(tokens: Sequence[Token], allowed: AllowList) -> None:
    for name, first, after in dotted_names(tokens):
        namespaced = "." in name  # Even between one pair of backticks.
        is_key = first >= 3 and tokens[first - 2].key == "." and tokens[first - 3].is_name
        is_called = tokens[first - 1].key == "CALL" and not is_key
        if is_called and (namespaced or tokens[first].key not in _AFTER_VARIABLE_IN_25):
            kind, is_allowed = "procedure", allowed.has_procedure(name)
        elif namespaced and tokens[after].key == "(":
            kind, is_allowed = "function", allowed.has_function(name)
        else:
            continue
        if not is_allowed:
            raise NotReadOnlyError(not_allowed(kind, name), offset=tokens[first].start)


def _check_quoting(tokens: Sequence[Token]) -> None:
    """Refuse what a later Cypher might read as quoting, since a clause could hide in it.

    No release so far accepts `f'…'`, `'''…'''`, `$$…$$`, `# …` or a string that is left open.
    """
    for token, following in pairwise(tokens):
        is_glued = token.end == following.start and _is_glued_quote(token, following)
        is_stray = token.key == "$" and (following.key == "$" or following.kind in _STRINGS)
        if is_glued or is_stray or _is_unknown_mark(token) or _is_left_open(token):
            raise NewSyntaxError(
                "nearmatch does not know this form of quoting, so it cannot tell whether the "
                "query only reads. Use a plain string or a parameter.",
                offset=token.start,
            )


def _is_glued_quote(left: Token, right: Token) -> bool:
    """Whether two tokens that touch could be a quotation with a prefix, a suffix or more quotes."""
    ends_in_quote = left.kind in (*_STRINGS, Kind.QUOTED) and left.key in ("", TEMPLATE_END)
    opens_with_quote = right.kind in (*_STRINGS, Kind.QUOTED) and right.key in ("", TEMPLATE_START)
    if ends_in_quote:
        return opens_with_quote or _is_affix(right)
    return opens_with_quote and _is_affix(left)


def _is_affix(token: Token) -> bool:
    return token.kind in (Kind.WORD, Kind.NUMBER) and token.key not in KEYWORDS


def _is_unknown_mark(token: Token) -> bool:
    if token.kind is not Kind.SYMBOL or token.key in _SYMBOLS:
        return False
    # Other symbols may begin a name, or count as a space.
    is_punctuation = unicodedata.category(token.key) in ("Pe", "Pf", "Pi", "Po", "Ps")
    return is_punctuation or token.key == "`"


def _is_left_open(token: Token) -> bool:
    return token.kind is Kind.STRING and not _CLOSED_STRING.fullmatch(token.value)


def _is_interpolated(tokens: Sequence[Token], position: int) -> bool:
    keys = [token.key for token in tokens if token.start < position]
    return keys.count(TEMPLATE_START) > keys.count(TEMPLATE_END)


def _refusal(
    clause: str, token: Token, kind: type[NotReadOnlyError] = NotReadOnlyError
) -> NotReadOnlyError:
    return kind(
        f"{clause} is not allowed: nearmatch only runs queries that read its graph.",
        offset=token.start,
    )
