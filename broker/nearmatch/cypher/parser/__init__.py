"""Parse a query into its syntax tree.

The parser knows the clauses that read, in Cypher 5 and 25. It never gives up: what it does not
understand becomes an opaque node, and it goes on with the next operand, item or clause. Whether a
query is valid is for Neo4j to say.
"""

from collections.abc import Sequence
from functools import lru_cache

from nearmatch.cypher.functions import UNASKED, Functions
from nearmatch.cypher.parser.cursor import Cursor
from nearmatch.cypher.parser.statements import read_statement
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind, Span, Token, tokenize
from nearmatch.runtime.errors import TooLargeError

_MAX_CACHED_LENGTH = 2000


def parse(text: str, functions: Functions = UNASKED, tokens: Sequence[Token] = ()) -> Query:
    """Parse any text. `unread` in the result tells whether all of it was understood."""
    tokens = tuple(tokens or tokenize(text))
    try:
        query = _read_query(cursor := Cursor(text, tokens, functions))
        if cursor.polarities:
            # What a subquery does to the rows shows only after it, as in `EXISTS {…} OR x`.
            query = _read_query(Cursor(text, tokens, functions, cursor.polarities))
    except RecursionError:
        raise TooLargeError("The query is nested too deeply.") from None
    return query


def parse_again(text: str, functions: Functions) -> Query:
    """Parse a text that may have been parsed a moment ago, as a fix is at each step of its way."""
    return (_parse_cached if len(text) <= _MAX_CACHED_LENGTH else parse)(text, functions)


_parse_cached = lru_cache(maxsize=64)(parse)


def _read_query(cursor: Cursor) -> Query:
    modes, language_version = _read_options(cursor)
    body = cursor.index
    branches = read_statement(cursor)
    cursor.accept(";")
    if not cursor.at_end:
        cursor.unread.append(Span(cursor.start, len(cursor.text)))
    return Query(
        cursor.text,
        tuple(cursor.tokens),
        body,
        modes,
        language_version,
        cursor.functions,
        branches,
        tuple(sorted(cursor.nested, key=lambda part: part.span.start)),
        tuple(sorted(cursor.unread)),
        tuple(node for _, node in sorted(cursor.foreign.items())),
    )


def _read_options(cursor: Cursor) -> tuple[tuple[Span, ...], str]:
    """Return where any EXPLAIN or PROFILE stands, and the number of a `CYPHER 25`."""
    modes, version = [], ""
    while cursor.key in ("EXPLAIN", "PROFILE", "CYPHER"):
        if (keyword := cursor.take()).key != "CYPHER":
            modes.append(keyword.span)
        elif cursor.peek().kind is Kind.NUMBER:
            number = cursor.take().value
            version = number if number.isdigit() else ""
        while cursor.peek(1).key == "=" and cursor.peek(2).kind is not Kind.END:
            cursor.index += 3
    return tuple(modes), version
