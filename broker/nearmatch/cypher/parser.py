"""Read a query.

The parser knows only what reads. It records where it could not go on, which leaves the guard to
refuse that part or Neo4j to call it a syntax error.
"""

from nearmatch.cypher.clauses import read_branches
from nearmatch.cypher.cursor import Cursor, UnexpectedTokenError
from nearmatch.cypher.functions import UNASKED, Functions
from nearmatch.cypher.nested import read_nested
from nearmatch.cypher.syntax import Branch, Query
from nearmatch.cypher.tokens import Kind, Span, Token, tokenize
from nearmatch.runtime.errors import TooLargeError


def parse(text: str, functions: Functions = UNASKED, tokenized: list[Token] | None = None) -> Query:
    """Parse any text. `unread` in the result tells whether all of it was understood."""
    cursor = Cursor(text, tokenized or tokenize(text), functions)
    tokens = tuple(cursor.tokens)
    _skip_options(cursor)
    body = cursor.index
    branches: tuple[Branch, ...] = ()
    unread = []
    try:
        try:
            branches = _read_statement(cursor)
        except UnexpectedTokenError as stop:
            unread.append(Span(tokens[stop.index].start, len(text)))
        nested, unread_nested = read_nested(cursor)
    except RecursionError:
        raise TooLargeError("The query is nested too deeply.") from None
    return Query(text, tokens, body, functions, branches, tuple(nested), (*unread, *unread_nested))


def _read_statement(cursor: Cursor) -> tuple[Branch, ...]:
    branches = read_branches(cursor)
    cursor.accept(";")
    if cursor.peek().kind is not Kind.END:
        raise cursor.unexpected()
    return branches


def _skip_options(cursor: Cursor) -> None:
    while cursor.peek().key in ("EXPLAIN", "PROFILE", "CYPHER"):
        if cursor.take().key == "CYPHER" and cursor.peek().kind is Kind.NUMBER:
            cursor.take()
        while cursor.peek(1).key == "=" and cursor.peek(2).kind is not Kind.END:
            cursor.index += 3
