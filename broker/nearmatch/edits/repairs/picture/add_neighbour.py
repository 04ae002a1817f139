from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.analysis.likeness import Likeness
from nearmatch.cypher.mentions import Name
from nearmatch.edits.renaming import commonness
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.picture.moving_keys import uses_of
from nearmatch.edits.repairs.picture.neighbours import join_neighbour, neighbours_of
from nearmatch.edits.repairs.picture.summary_walks import Leg


def add_neighbour(analysed: AnalysedQuery, fault: Fault) -> Iterator[Correction]:
    """Go to the neighbour that was written as a key.

    `WHERE p.category = 'Tea'` gains `(p)-[:PART_OF]->(category:Category)`, and reads its name.
    """
    key = fault.subject
    assert isinstance(key, Name)
    for leg in neighbours_of(analysed, key.binding):
        for other, penalty in _counterparts(analysed, key.text, leg):
            path, splices = join_neighbour(analysed, uses_of(analysed, key), leg, other)
            yield Correction(
                key.span,
                "",
                f"read {other} of {path}",
                splices,
                Confidence.GUESS,
                penalty,
                fact=f"Its neighbour {min(leg.end)} has {other}.",
                tie_break=commonness(leg.size),
            )


def _counterparts(analysed: AnalysedQuery, key: str, leg: Leg) -> Iterator[tuple[str, int]]:
    """Yield the keys of a neighbour that a key may stand for, if the key names that neighbour."""
    own = set(likeness.words(key))
    names = {*leg.end, leg.type}
    called = {word for name in names for word in likeness.words(name)}
    if not any(
        set(likeness.words(name)) <= own or likeness.of_names(key, name) <= Likeness.MISTYPED
        for name in names
    ):
        return
    for other in sorted(analysed.walker.summary.nodes[leg.end].keys):
        rest = set(likeness.words(other)) - called
        if likeness.of_names(key, other) is Likeness.RESPELT:
            yield other, 0
        elif rest == own - called or (own <= called and rest in ({"name"}, {"title"})):
            yield other, 1
