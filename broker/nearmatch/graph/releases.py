"""Which releases of Neo4j can run the Cypher that nearmatch writes, and where they differ."""

import re

from nearmatch.runtime.errors import SetupError

OLDEST = 5, 21
"""The first release with ANY SHORTEST. From 2025 on, releases are numbered by year and month."""

_AGENT = re.compile(r"Neo4j/((\d+)\.(\d+)\S*)")
_RENAMED = re.compile(r"  (.+)@\d+", re.DOTALL)


def check_release(agent: str, address: str) -> None:
    """Raise SetupError if Neo4j is too old. A server whose agent string is unknown is accepted."""
    if (release := _AGENT.match(agent)) and (int(release[2]), int(release[3])) < OLDEST:
        raise SetupError(
            f"Neo4j at {address} is version {release[1]}, "
            f"and nearmatch needs {OLDEST[0]}.{OLDEST[1]} or later."
        )


def name_as_written(column: str, text: str) -> str:
    """Return a column's name as the query spells it.

    In 5.26.0 and before, EXPLAIN gives the planner's own name to a variable that is used in two
    scopes: `  n@4` for `n`.
    """
    renamed = _RENAMED.fullmatch(column)
    return renamed[1] if renamed and column not in text else column
