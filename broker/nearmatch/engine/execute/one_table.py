"""Decide whose rows are the one table: the query's own, or those of its fix."""

import anyio

from nearmatch.assessment.verdict import Verdict
from nearmatch.engine.assessing import assess, has_mismatches
from nearmatch.engine.output.results import Results
from nearmatch.engine.snapshot import Snapshot

_TIME_SHARE = 0.6
"""The part of the time left for which the query's first rows may be held back."""


class ReplacedError(Exception):
    """The query has rows, but those of its fix take their place."""

    def __init__(self, graph: Snapshot, verdict: Verdict) -> None:
        self.graph = graph
        self.verdict = verdict


async def hold_for_fix(results: Results, graph: Snapshot, has_match: bool) -> None:
    """Raise ReplacedError if a query, whose first rows are in hand, has a fix that applies."""
    if not graph.request.has_pattern:
        return
    with anyio.move_on_after(_TIME_SHARE * results.seconds_left):
        graph = await graph.with_summary()
        # Most queries have no mismatch, and then need not wait for the rest of their assessment.
        if not has_match or await has_mismatches(graph, seconds_left=results.seconds_left):
            verdict = await assess(graph, has_rows=has_match, seconds_left=results.seconds_left)
            if verdict.fix and graph.request.applies(verdict.fix):
                raise ReplacedError(graph, verdict)
