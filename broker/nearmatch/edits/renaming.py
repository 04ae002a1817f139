"""What replacing a label, a type and a key have in common."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from nearmatch.analysis import likeness
from nearmatch.analysis.likeness import Likeness
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.pattern import Polarity
from nearmatch.edits.edit import Revision

_MAX_OPTIONS = 8
"""For one mistake. In a large schema many names fit, and the unlikeliest are noise."""


@dataclass(frozen=True)
class Option:
    """Another name for one place."""

    name: Name
    other: str
    mends: bool
    """Whether the name is wrong there, and the other is less so."""
    penalty: int
    tie_break: float = 0


def rename(
    options: Iterable[Option], prefix: str, unknown: Sequence[Name] = ()
) -> Iterator[Revision]:
    """One mistake, however often it is repeated, makes one revision for each way to mend it.

    A name among `unknown`, which the graph has nowhere, is replaced wherever it stands.
    """
    mistakes: dict[object, dict[str, list[Option]]] = defaultdict(lambda: defaultdict(list))
    for option in options:
        # Under a negation no row can bear out a guess.
        if option.name.polarity is not Polarity.NEGATED or option.penalty < Likeness.RELATED:
            mistakes[option.name.text, option.mends or option.name.binding][option.other].append(
                option
            )
    for ways in mistakes.values():
        revisions = [_revision(places, prefix, unknown) for places in ways.values()]
        yield from sorted(revisions, key=lambda r: (r.penalty, -r.tie_break, r.description))[
            :_MAX_OPTIONS
        ]


def _revision(places: list[Option], prefix: str, unknown: Sequence[Name]) -> Revision:
    first = min(places, key=lambda option: option.name.span)
    written, other = first.name.text, first.other
    names = {option.name for option in places} | {name for name in unknown if name.text == written}
    tie_break = len(places) + max(option.tie_break for option in places)
    if likeness.of_names(written, other) < Likeness.UNLIKE:
        tie_break += likeness.closeness(written, other) / 4
    return Revision(
        [name.respelt(other) for name in names],
        f"replaced {prefix}{written} with {prefix}{other}",
        first.name.span,
        min(option.name.polarity for option in places),
        penalty=min(option.penalty for option in places),
        tie_break=tie_break,
        replacement=other,
    )


def commonness(count: int) -> float:
    """From 0 towards 1: other things being equal, people ask about what there is most of."""
    return 1 - 1 / (1 + math.log1p(count) / 8)
