from collections.abc import Iterator, Sequence

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.analysis.likeness import Likeness
from nearmatch.cypher.bindings import Hop
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.splices import Splice
from nearmatch.edits.renaming import commonness
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.picture.summary_walks import Leg, walks

_LONGEST, _MAX_OFFERS = 3, 4


def replace_with_path(analysed: AnalysedQuery, fault: Fault) -> Iterator[Correction]:
    """Go by the path that the graph has between two nodes, where one hop was written for it.

    `(c:Customer)-[:BOUGHT]->(p:Product)` becomes `(c)-[:PLACED]->(:Order)-[:CONTAINS]->(p)`.
    """
    subject = fault.subject
    hop = subject.binding.all_hops[0] if isinstance(subject, Name) else subject
    assert isinstance(hop, Hop)
    written, inference = hop.relationship, analysed.inference
    if written.interval or hop.path.shortest or fault.polarity is Polarity.NEGATED:
        return
    if not all(
        inference.labels(end) and inference.labels(end) <= analysed.walker.labels
        for end in (hop.left, hop.right)
    ):
        return
    left, right = inference.declared(hop.left), inference.declared(hop.right)
    arriving = [walk for walk in walks(analysed, left, _LONGEST) if walk[-1].end in right]
    if not left.isdisjoint(right) or not arriving or len(arriving[0]) == 1:
        return  # One hop does join them, so it is the type that is wrong.
    offers = {
        (offer := _offer(analysed, hop, walk, len(arriving[0]))).description: offer
        for walk in arriving
    }
    yield from sorted(offers.values(), key=lambda offer: (offer.penalty, -offer.tie_break))[
        :_MAX_OFFERS
    ]


def _offer(analysed: AnalysedQuery, hop: Hop, walk: Sequence[Leg], shortest: int) -> Correction:
    query, written = analysed.query, hop.relationship
    grades = [
        min((likeness.of_names(name, leg.type) for name in written.types), default=Likeness.UNLIKE)
        for leg in walk
    ]
    keys = analysed.keys_of(hop.link)
    relationships = analysed.walker.summary.triples_of
    held = [
        sum(any(key in g.keys for _, g in relationships[leg.type]) for key in keys) for leg in walk
    ]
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
    names = [name for leg in walk for name in (leg.type, *leg.end)]
    stops = [":".join(sorted(leg.end)) or "another node" for leg in walk[:-1]]
    hints = [*written.types, *analysed.variables(hop)]
    hint = max(likeness.suggests(hints, name) for name in names[:-1])
    is_known = set(written.types) <= analysed.walker.types
    has_its_type = min(grades) <= Likeness.MISTYPED
    # A known type that the path lacks shows that something else may be wrong.
    confidence = (
        Confidence.LIKELY
        if has_its_type and hop.polarity is Polarity.REQUIRED
        else Confidence.GUESS
    )
    penalty = 2 * (len(walk) - shortest) + (0 if has_its_type else 2 + is_known - (hint == 1))
    return Correction(
        written.span,
        "",
        f"replaced {query[written.span]} with {text}",
        [Splice(*written.span, text)],
        confidence,
        penalty + len(keys) - held[heir],
        fact=f"The way between them leads through {' and '.join(stops)}.",
        tie_break=hint + commonness(min(leg.size for leg in walk)),
    )
