"""Find a query's faults, with the look-ups and the probes that prove them."""

from dataclasses import replace

import anyio

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.analysis.lookups import Lookup, Stored, ValueLookup
from nearmatch.assessment.suspects import counterexample, find_suspects
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.syntax import Query
from nearmatch.diagnosis.pinned import among_pinned
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.snapshot import Snapshot
from nearmatch.graph.rows import TimedOutError
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.runtime.tasks import for_each, pause
from nearmatch_client.values import decode_entries


class Inspector:
    """Inspects a request's query, and the revisions of it, without asking anything twice."""

    def __init__(self, graph: Snapshot, prober: Prober, *, has_rows: bool) -> None:
        self._graph = graph
        self._prober = prober
        self._has_rows = has_rows
        self._stored: dict[Lookup, Stored] = {}
        self._asked: set[Lookup] = set()
        self._is_refuted: dict[str, bool] = {}
        self.is_cut_short = False
        """Whether a look-up or a probe ran out of time, so that a fault is unknown or unproven."""

    def analyse(self, query: Query) -> AnalysedQuery:
        params = decode_entries(self._graph.request.wire_params)
        return AnalysedQuery(query, self._graph.walker, params, self._stored)

    async def faults(self, analysed: AnalysedQuery) -> list[Fault]:
        """Return the faults, causes first. Neo4j is asked about those of an old summary."""
        await pause.get()()
        wanted = {
            lookup: comparison
            for comparison in analysed.comparisons
            if not self._is_known_to_hold(analysed, comparison)
            for lookup in analysed.value_lookups(comparison)
            if lookup not in self._asked
        }
        self._asked.update(wanted)

        async def look_up(lookup: ValueLookup) -> None:
            await self._look_up(lookup, analysed.query, wanted[lookup])

        if wanted:
            await for_each(list(wanted), look_up, workers=self._graph.slots)
        suspects = find_suspects(analysed, has_rows=self._has_rows)
        if self._graph.has_current_summary:
            return suspects
        return [fault for fault in suspects if not await self._refute(analysed, fault)]

    def _is_known_to_hold(self, analysed: AnalysedQuery, comparison: Comparison) -> bool:
        is_single = comparison.operator != "IN"
        is_decisive = analysed.is_decisive(comparison.span, comparison.polarity)
        return self._has_rows and is_single and is_decisive

    async def _look_up(self, lookup: ValueLookup, query: Query, comparison: Comparison) -> None:
        asked, pins = lookup, self._graph.request.pins
        if pins.spans:
            if not (among := among_pinned(query, comparison, pins)):
                return
            asked = replace(lookup, column=replace(lookup.column, indexed=False, among=among))
        try:
            with anyio.fail_after(self._prober.deadline - anyio.current_time()):
                self._stored[lookup] = await self._graph.look_up(asked)
        except (TimedOutError, TimeoutError):
            self.is_cut_short = True
        except (QueryFailedError, CypherSyntaxError):
            pass  # Cypher cannot compare such a value, so nothing is known of it.

    async def _refute(self, analysed: AnalysedQuery, fault: Fault) -> bool:
        if not (matches := counterexample(analysed, fault)):
            return False
        if matches not in self._is_refuted:
            [count] = await self._prober.ask([matches], 0)
            self.is_cut_short |= count is None
            self._is_refuted[matches] = count is not None and not count.is_zero
        return self._is_refuted[matches]
