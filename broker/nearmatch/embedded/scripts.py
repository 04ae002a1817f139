"""Run a file of Cypher statements."""

import re
from collections.abc import Iterator

import neo4j

from nearmatch.config.text_files import line_and_column
from nearmatch.cypher.tokens import Kind, Token, tokenize
from nearmatch.embedded.neo4j_server import Endpoint
from nearmatch.runtime.errors import SetupError

_TRANSACTION_MARK = re.compile(r":(begin|commit)\b", re.IGNORECASE)


def split_statements(script: str) -> Iterator[tuple[int, str]]:
    """Yield each statement with its offset. cypher-shell's `:begin` and `:commit` are dropped."""
    statement: list[Token] = []
    skip_to = 0
    for token in tokenize(script):
        if not statement and (mark := _TRANSACTION_MARK.match(script, token.start)):
            skip_to = mark.end()
        if token.start < skip_to:
            continue
        if token.key != ";" and token.kind is not Kind.END:
            statement.append(token)
        elif statement:
            yield statement[0].start, script[statement[0].start : statement[-1].end]
            statement = []


def run_script(endpoint: Endpoint, script: str, source: str) -> None:
    with endpoint.driver() as driver, driver.session() as session:
        for offset, statement in split_statements(script):
            try:
                session.run(statement).consume()
            except neo4j.exceptions.Neo4jError as error:
                line, _ = line_and_column(script, offset)
                cause = (error.message or "").partition("\n")[0]
                raise SetupError(
                    f"The statement at line {line} of {source} failed: {cause}"
                ) from None
        session.run("CALL db.awaitIndexes(3600)").consume()
