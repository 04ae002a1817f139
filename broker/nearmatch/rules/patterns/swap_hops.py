from collections.abc import Iterator
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.rules.grades import of_hop
from nearmatch.rules.rule import Change, explores


@explores(0.5, {Code.IMPOSSIBLE_HOP: of_hop})
def swap_hops(analysed: AnalysedQuery) -> Iterator[Change]:
    """Swap two hops, alone or with their nodes: `-[:R]->()-[:S]->` becomes `-[:S]->()-[:R]->`.

    It is a guess in an optional part.
    """
    query, inference = analysed.query, analysed.inference
    for first, second in pairwise(analysed.bindings.hops):
        if first.path is not second.path or first.relationship.shape == second.relationship.shape:
            continue
        elements = first.path.elements[first.index - 1 : first.index + 4]
        places = [inference.declared(node) for node in (first.left, first.right, second.right)]
        for order in ((0, 3, 2, 1, 4), (0, 3, 4, 1, 2), (2, 3, 0, 1, 4)):
            start, middle, end = (places[index // 2] for index in order[::2])
            middle &= analysed.schema.cross(start, inference.link(second.relationship))
            if analysed.schema.cross(middle, inference.link(first.relationship)) & end:
                splices = [
                    Splice(*old.span, query[elements[index].span])
                    for old, index in zip(elements, order, strict=True)
                    if old is not elements[index]
                ]
                names = f"{first.relationship.name} and {second.relationship.name}"
                nodes = " with their nodes" if order[2] != 2 else ""
                span = Span(first.relationship.span.start, second.relationship.span.end)
                yield Change.nearby(span, f"swapped {names}{nodes}", splices, first.polarity)
