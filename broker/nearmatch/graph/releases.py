"""Which releases of Neo4j can run the Cypher that nearmatch writes."""

import re

from nearmatch.errors import SetupError

OLDEST = 5, 26
"""The long-term release. Later ones are numbered by year and month.

ANY SHORTEST needs 5.21, and that still names columns wrongly when it EXPLAINs a query.
"""

_AGENT = re.compile(r"Neo4j/((\d+)\.(\d+)\S*)")


def check_release(agent: str, address: str) -> None:
    """A server that names itself in an unknown way gets the benefit of the doubt."""
    if (release := _AGENT.match(agent)) and (int(release[2]), int(release[3])) < OLDEST:
        raise SetupError(
            f"Neo4j at {address} is version {release[1]}, "
            f"and nearmatch needs {OLDEST[0]}.{OLDEST[1]} or later."
        )
