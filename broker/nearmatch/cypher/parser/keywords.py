"""Tell keywords from variables. Cypher reserves no word, so only what follows can decide."""

from nearmatch.cypher.parser.cursor import Cursor
from nearmatch.cypher.tokens import Kind, Token


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


READING_CLAUSES = words(
    "CALL FILTER FINISH FOR LET LIMIT MATCH OFFSET OPTIONAL ORDER RETURN SKIP UNWIND WITH"
)
OTHER_CLAUSES = words(
    "CREATE DELETE DETACH FOREACH INSERT LOAD MERGE NODETACH REMOVE SET SHOW TERMINATE USE"
)
BRANCH_ENDS = words("UNION NEXT WHEN ELSE ; }")

AFTER_OPERANDS = (READING_CLAUSES | BRANCH_ENDS).union(
    words("AND AS ASC ASCENDING CONTAINS DESC DESCENDING END ENDS GROUP IN IS OR STARTS THEN"),
    words("WHERE XOR"),
)
"""The words that may follow a whole expression."""

_NEVER_OPERANDS = words("AND AS IS LIMIT MATCH OR ORDER RETURN SKIP THEN UNION WHERE WITH XOR")
"""These hardly ever name a variable, unless a key or a label follows."""
_OPENING_SYMBOLS = words("( [ { $ + -")


def starts_operand(token: Token, following: Token) -> bool:
    """Whether an expression begins with this token, rather than going on or ending with it."""
    if token.kind is Kind.SYMBOL:
        return token.key in _OPENING_SYMBOLS or (token.key, following.kind) == (".", Kind.NUMBER)
    if token.kind is Kind.TEMPLATE:
        return not token.value.startswith("}")
    is_keyword = token.key in _NEVER_OPERANDS and following.key not in (".", ":")
    return token.kind is not Kind.END and not is_keyword


def at_prefix(cursor: Cursor, keyword: str) -> bool:
    """Whether a keyword that leads an expression, such as NOT or DISTINCT, comes next."""
    if cursor.key != keyword:
        return False
    follower, next_but_one = cursor.peek(1), cursor.peek(2)
    if follower.is_name and next_but_one.key in (")", "]", ",", "AS", "IS", "WHEN", "="):
        return True  # `count(DISTINCT order)`
    if keyword == "CASE" and follower.key in AFTER_OPERANDS - {"WHEN"}:
        return next_but_one.key in (".", ":")
    return starts_operand(follower, next_but_one)
