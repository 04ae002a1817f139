"""Tell what a command asks for: the rows of one query, or approximations of it too."""

import re
from typing import get_args

from nearmatch.runtime.errors import NearmatchError
from nearmatch_client import protocol

_MAY_BE_MARKED = re.compile("APPROX|RELAX|FLEX", re.IGNORECASE)


def is_one_table(when: protocol.When) -> bool:
    """Whether the broker sends the rows of one query alone: the query as written, or its fix."""
    return when in get_args(protocol.OneTable)


def asks_for_approximation(request: protocol.Question) -> bool:
    """Whether the user has asked for other queries' rows: by an option or a marked path."""
    options = request.options or protocol.Options()
    if "when" in options.model_fields_set:
        return not is_one_table(options.when)
    if options.expect or options.profile != "default" or request.language == "sparql":
        return True
    return _has_marked_path(request.text)


def _has_marked_path(text: str) -> bool:
    if not _MAY_BE_MARKED.search(text):
        return False
    # The parser would add a quarter to the time that the command takes to start.
    from nearmatch.cypher.functions import UNASKED
    from nearmatch.cypher.input.limits import parse_within_bounds
    from nearmatch.cypher.input.pasting import clean
    from nearmatch.cypher.input.source import Source
    from nearmatch.cypher.syntax import MarkedPath

    try:
        query = parse_within_bounds(Source.of(text).revised(clean(text)).text, UNASKED)
    except NearmatchError:
        return False  # The broker will refuse it, and say why.
    return any(query.find(MarkedPath))
