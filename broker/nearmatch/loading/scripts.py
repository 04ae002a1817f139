"""Run a file of Cypher statements."""

import re
from collections.abc import Iterator

import neo4j

from nearmatch.config.text_files import line_and_column
from nearmatch.cypher.tokens import Kind, Token, tokenize
from nearmatch.embedded.neo4j_server import Endpoint
from nearmatch.runtime.errors import SetupError

_TRANSACTION_MARK = re.compile(r":(begin|commit)\b", re.IGNORECASE)
_COMMAND = re.compile(r"(?:^|[;\r]|\*/)[ \t]*:(?!begin|commit)", re.IGNORECASE | re.MULTILINE)
_PARAM_ADVICE = (
    "Remove the line, and write its value in place of each $name that uses it. If APOC wrote the "
    "script, export it again with useOptimizations: {type: 'UNWIND_BATCH'}."
)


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


def check_commands(script: str, source: str) -> None:
    """Raise SetupError for a command of cypher-shell or the Browser, which no server runs."""
    if not _COMMAND.search(script):  # Only a shortcut, since a large script takes long to split.
        return
    for offset, statement in split_statements(script):
        if command := re.match(r":\s*(\w+)", statement):
            line, _ = line_and_column(script, offset)
            advice = _PARAM_ADVICE if command[1].lower() in ("param", "params") else "Remove it."
            raise SetupError(
                f"Line {line} of {source} has :{command[1]}, which is a command of cypher-shell "
                f"or Neo4j Browser, and not Cypher. {advice}"
            )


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
