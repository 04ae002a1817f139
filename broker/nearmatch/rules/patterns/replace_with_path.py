from collections.abc import Iterator, Sequence

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.bindings import Hop
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.splices import Splice
from nearmatch.rules.names.renaming import commonness
from nearmatch.rules.patterns.summary_walks import Leg, walks
from nearmatch.rules.rule import Change, Confidence, fixes

_LONGEST, _MAX_OFFERS = 3, 4


@fixes(Code.UNKNOWN_TYPE, Code.IMPOSSIBLE_HOP, cost=0.6)
def replace_with_path(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Replace one hop with the graph's path of up to three, in any directions.

    `-[:BOUGHT]->` becomes `-[:PLACED]->(:Order)-[:CONTAINS]->`. It is a guess unless the path has
    the hop's type or its keys.
    """
    subject = mismatch.subject
    hop = subject.binding.all_hops[0] if isinstance(subject, Name) else subject
    assert isinstance(hop, Hop)
    written, inference = hop.relationship, analysed.inference
    if written.interval or hop.path.shortest or mismatch.polarity is Polarity.NEGATED:
        return
    if not all(
        inference.labels(end) and inference.labels(end) <= analysed.schema.labels
        for end in (hop.left, hop.right)
    ):
        return
    left, right = inference.declared(hop.left), inference.declared(hop.right)
    arriving = [walk for walk in walks(analysed, left, _LONGEST) if walk[-1].end in right]
    if not left.isdisjoint(right) or not arriving:
        return
    if len(arriving[0]) == 1:
        # One hop does join them, and only its keys could tell that it is the one that was meant.
        keys = analysed.keys_of(hop.link)
        arriving = [
            w for w in arriving if len(w) == 1 and 0 < _held(analysed, w[0], keys) == len(keys)
        ]
    offers = {
        (offer := _offer(analysed, hop, walk, len(arriving[0]))).description: offer
        for walk in arriving
    }
    yield from sorted(offers.values(), key=lambda offer: (offer.penalty, -offer.tie_break))[
        :_MAX_OFFERS
    ]


def _offer(analysed: AnalysedQuery, hop: Hop, walk: Sequence[Leg], shortest: int) -> Change:
    query, written = analysed.query, hop.relationship
    grades = [
        min((likeness.of_names(name, leg.type) for name in written.types), default=Likeness.UNLIKE)
        for leg in walk
    ]
    keys = analysed.keys_of(hop.link)
    held = [_held(analysed, leg, keys) for leg in walk]
    # The hop's variable and filters go to the leg that has its keys, or else that is most like it.
    heir = min(range(len(walk)), key=lambda index: (-held[index], grades[index], -index))
    filters = "".join(
        query[span] for span in (written.layout.map, written.where and written.where.span) if span
    )
    text = "".join(
        (leg.arrow(written.variable, filters) if index == heir else leg.arrow())
        + (leg.node() if index < len(walk) - 1 else "")
        for index, leg in enumerate(walk)
    )
    names = [leg.type for leg in walk] + [label for leg in walk[:-1] for label in leg.end]
    stops = [":".join(sorted(leg.end)) or "another node" for leg in walk[:-1]]
    hints = [*written.types, *analysed.variables(hop)]
    hint = max(likeness.suggests(hints, name) for name in names)
    is_known = set(written.types) <= analysed.schema.types
    has_its_type = min(grades) <= Likeness.MISTYPED
    # Without its type, or else its keys, nothing shows that the hop was meant as this path.
    is_borne_out = has_its_type or (is_known and 0 < held[heir] == len(keys))
    is_required = hop.polarity is Polarity.REQUIRED
    confidence = Confidence.LIKELY if is_borne_out and is_required else Confidence.GUESS
    penalty = 2 * (len(walk) - shortest) + (0 if has_its_type else 2 + is_known - (hint == 1))
    # If the query has such a node already, the hop more likely belongs on that one.
    labels = {name.text for name in analysed.names if name.binding.is_node}
    penalty += any(not labels.isdisjoint(leg.end) for leg in walk[:-1])
    return Change(
        written.span,
        f"replaced {query[written.span]} with {text}",
        [Splice(*written.span, text)],
        confidence,
        penalty=penalty + len(keys) - held[heir],
        fact=f"The way between them leads through {' and '.join(stops)}." if stops else "",
        tie_break=hint + commonness(min(leg.size for leg in walk)),
    )


def _held(analysed: AnalysedQuery, leg: Leg, keys: set[str]) -> int:
    """Count the keys that relationships of a leg's type have."""
    groups = [group for _, group in analysed.schema.summary.triples_of[leg.type]]
    return sum(any(key in group.keys for group in groups) for key in keys)
