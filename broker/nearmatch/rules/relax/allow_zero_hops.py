from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.splices import Splice
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.rule import Change, explores


@explores(0.5, keeps=Keeps.OUTLINE)
def allow_zero_hops(analysed: AnalysedQuery) -> Iterator[Change]:
    """Let a path end where it starts: `*1..3` becomes `*0..3`."""
    for hop in analysed.bindings.hops:
        interval, span = hop.relationship.interval, hop.relationship.layout.interval
        left, right = analysed.inference.ends(hop)
        if interval and span and interval.low == 1 and left & right:
            wider = replace(interval, low=0)
            yield Change.nearby(
                span, f"widened {interval} to {wider}", [Splice(*span, str(wider))], hop.polarity
            )
