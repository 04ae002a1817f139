from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.mentions import Name
from nearmatch.rules.names.renaming import commonness
from nearmatch.rules.patterns.summary_walks import Leg
from nearmatch.rules.places.reads import rewrite_reads
from nearmatch.rules.places.search import Reach, find_places, uses_of
from nearmatch.rules.rule import Change, Confidence, fixes


@fixes(Code.UNKNOWN_KEY, cost=0.5, only_guesses=True)
def add_neighbour(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Go to the neighbour that was written as a key. It is always a guess.

    `WHERE p.category = 'Tea'` gains `(p)-[:PART_OF]->(category:Category)`, and reads its name.
    """
    key = mismatch.about(Name)
    uses = uses_of(analysed, key)
    for place in find_places(analysed, uses, Reach.NEIGHBOUR):
        assert place.leg
        for other, penalty in _counterparts(analysed, key.text, place.leg):
            yield Change(
                key.span,
                f"read {other} of {place.name}",
                rewrite_reads(analysed, place, dict.fromkeys(uses, other)),
                Confidence.GUESS,
                penalty=penalty,
                fact=f"Its neighbour {place.label} has {other}.",
                tie_break=commonness(place.leg.size),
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
    for other in sorted(analysed.schema.summary.nodes[leg.end].keys):
        rest = set(likeness.words(other)) - called
        if likeness.of_names(key, other) is Likeness.RESPELT:
            yield other, 0
        elif rest == own - called or (own <= called and rest in ({"name"}, {"title"})):
            yield other, 1
