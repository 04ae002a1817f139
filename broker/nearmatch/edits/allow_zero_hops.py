from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.splices import Splice
from nearmatch.edits.edit import Revision


def allow_zero_hops(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Let a path end where it starts: `-[:PART_OF*]->` becomes `-[:PART_OF*0..]->`."""
    for hop in analysed.bindings.hops:
        interval, span = hop.relationship.interval, hop.relationship.layout.interval
        left, right = analysed.inference.ends(hop)
        if interval and span and interval.low == 1 and left & right:
            wider = replace(interval, low=0)
            yield Revision(
                [Splice(*span, str(wider))], f"widened {interval} to {wider}", span, hop.polarity
            )
