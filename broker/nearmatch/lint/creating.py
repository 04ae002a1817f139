"""What the statements of a project create, and so what its other statements may read."""

import re
from collections.abc import Iterator, Sequence

from nearmatch.analysis.creations import Creation
from nearmatch.assessment.statements import Statement
from nearmatch.cypher.functions import UNASKED
from nearmatch.cypher.input.limits import parse_within_bounds
from nearmatch.cypher.writes import ANY_KEY
from nearmatch.runtime.errors import TooLargeError
from nearmatch_client.protocol import NewNodes, NewRelationships

MAX_CREATIONS = 1000
"""The most that one check may name."""

_MAY_CREATE = re.compile("CREATE|INSERT|MERGE|SET", re.IGNORECASE)
_NAME = re.compile(r"`([^`\n]+)`|(\w+)")
_NAMED_ELEMENT = re.compile(r"([(\[]) *\w*((?: *: *(?:\w+|`[^`\n]+`))+)")


def creations_of(text: str) -> dict[str, Creation]:
    """Return what a statement creates, each under a key that it shares only with its equals."""
    if not _MAY_CREATE.search(text):
        return {}
    try:
        found = Statement(parse_within_bounds(text, UNASKED)).creations
    except TooLargeError:
        found = list(_skimmed(text))
    return {repr(new): new for new in found}


def _skimmed(text: str) -> Iterator[Creation]:
    """A statement that is too large to parse is taken to create all that it names, with any key."""
    for bracket, names in {each.groups() for each in _NAMED_ELEMENT.finditer(text)}:
        if bracket == "(":
            yield NewNodes(labels=sorted(_names(names)), keys=[ANY_KEY])
        else:
            yield NewRelationships(start=[], types=sorted(_names(names)), end=[], keys=[ANY_KEY])


def named_in(text: str, creations: Sequence[Creation]) -> list[Creation]:
    """Return the creations that share a name with a statement, for when all are too many."""
    names = _names(text)
    found = [new for new in creations if not names.isdisjoint(_own_names(new))]
    if len(found) > MAX_CREATIONS:
        raise TooLargeError(f"The files create its names in over {MAX_CREATIONS:,} ways.")
    return found


def _own_names(new: Creation) -> list[str]:
    if isinstance(new, NewNodes):
        return [*new.labels, *(new.keys if new.matched is not None else ()), *(new.matched or ())]
    return [*new.types, *new.start, *new.end, *(new.keys if new.matched else ())]


def _names(text: str) -> set[str]:
    return {quoted or plain for quoted, plain in _NAME.findall(text)}
