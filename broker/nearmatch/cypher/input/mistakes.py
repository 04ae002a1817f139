"""Name the mistakes for which Neo4j's own message would not help."""

import unicodedata
from itertools import pairwise

from nearmatch.cypher.origins import origin_of
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind, Span, index_at
from nearmatch.runtime.errors import CypherSyntaxError, InvalidRequestError


def check_one_statement(query: Query) -> None:
    tokens = query.tokens
    if all(token.key == ";" for token in tokens[:-1]):
        raise InvalidRequestError("The query is empty.")
    if tokens[0].key == ":":
        command = tokens[1].value[:20].lower()
        hint = " Send parameters beside the query." if command.startswith("param") else ""
        raise CypherSyntaxError(
            f":{command} is a command of Neo4j Browser or cypher-shell, and not Cypher.{hint}",
            offset=tokens[0].start,
        )
    for token, following in pairwise(tokens):
        if token.key == ";" and following.kind is not Kind.END:
            raise CypherSyntaxError(
                "A second statement begins here. Send one at a time.", offset=following.start
            )


def explain(query: Query, error: CypherSyntaxError) -> CypherSyntaxError:
    """Return Neo4j's error or a clearer one, with its place in the query as it was written."""
    explained = _clearer(query, error)
    if explained.offset is not None:
        place = min(explained.offset, len(query.text))
        explained.offset = origin_of(query, Span(place, place)).start
    return explained


def _clearer(query: Query, error: CypherSyntaxError) -> CypherSyntaxError:
    """`n {name}` is valid Cypher, so such a slip is sought only where Neo4j has stumbled."""
    if error.offset is None or not str(error).startswith("Invalid input"):
        return error
    tokens, place = query.tokens, index_at(query.tokens, error.offset)
    for first in range(max(place - 2, 0), min(place + 1, len(tokens) - 2)):
        opening, name, closing = tokens[first : first + 3]
        is_name = name.is_name or name.kind is Kind.NUMBER
        if is_name and opening.key + closing.key == "{}":
            written = query[name.span]
            return CypherSyntaxError(
                f"{{{written}}} is how Cypher 3 wrote a parameter. Write ${written}.",
                offset=opening.start,
            )
    for token in tokens[max(place - 1, 0) : place + 1]:
        if token.kind is Kind.SYMBOL and not token.value.isascii():
            called = unicodedata.name(token.value, f"U+{ord(token.value):04X}").lower()
            return CypherSyntaxError(
                f"The {called} does not belong here. A word processor may have put it in place "
                "of ASCII such as --, -> or <=.",
                offset=token.start,
            )
    return error
