"""Answer what the searches for a fix ask of the graph: by look-ups, probes, plans and runs."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import anyio

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.analysis.lookups import Lookup, Stored, ValueLookup
from nearmatch.assessment.drafts import Refusal
from nearmatch.assessment.suspects import counterexample, find_suspects
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.pinned import among_pinned
from nearmatch.edits.repairs.correction import Correction, Evidence
from nearmatch.engine.admission import REFUSALS, plan_fix
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.snapshot import Snapshot
from nearmatch.engine.trials import Trials
from nearmatch.graph.rows import TimedOutError
from nearmatch.runtime.errors import CypherSyntaxError, NearmatchError, QueryFailedError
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
        self._is_late = False
        self.trials = Trials(graph, prober)

    @property
    def is_cut_short(self) -> bool:
        """Whether anything ran out of time, so that a fault is unknown or unproven."""
        return self._is_late or self.trials.is_cut_short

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

    async def corrections(
        self, analysed: AnalysedQuery, propose: Callable[[], Iterable[Correction]]
    ) -> list[Correction]:
        await pause.get()()
        while True:
            found = [correction for correction in propose() if correction.splices]
            if not (wanted := analysed.wanted - self._asked):
                break
            self._asked |= wanted
            await for_each(list(wanted), self._find_out, workers=self._graph.slots)
        return (
            [replace(each, fact="") for each in found] if self._graph.request.pins.spans else found
        )

    async def refusal(self, query: Query) -> Refusal | None:
        request, access = self._graph.request, self._graph.access
        try:
            await plan_fix(query, request, access.engine, access.share)
        except REFUSALS as error:
            return self.as_refusal(error)
        return None

    def as_refusal(self, error: NearmatchError) -> Refusal:
        at = error.offset
        offset = None if at is None else self._graph.request.source.inward(Span(at, at + 1)).start
        return Refusal(str(error), offset, isinstance(error, CypherSyntaxError))

    async def shows(self, evidence: Evidence, before: Query, after: Query) -> bool:
        if evidence in (Evidence.FAILS, Evidence.ENDS_FAILURE) and not await self.trials.fails(
            before
        ):
            return False
        return not await self.refusal(after) and await self.trials.show(evidence, before, after)

    async def _find_out(self, lookup: Lookup) -> None:
        """Answer a repair's question. Queries with other parameters ask the same again."""
        known, key = self._graph.access.engine.facts, (self._graph.version, lookup)
        if (stored := known.get(key) or await self._fetch(lookup)) is not None:
            self._stored[lookup] = known[key] = stored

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
        if stored := await self._fetch(asked):
            self._stored[lookup] = stored

    async def _fetch(self, lookup: Lookup) -> Stored | None:
        try:
            with anyio.fail_after(self._prober.deadline - anyio.current_time()):
                return await self._graph.look_up(lookup)
        except (TimedOutError, TimeoutError):
            self._is_late = True
        except (QueryFailedError, CypherSyntaxError):
            pass  # Cypher cannot compare such a value, so nothing is known of it.
        return None

    async def _refute(self, analysed: AnalysedQuery, fault: Fault) -> bool:
        if not (matches := counterexample(analysed, fault)):
            return False
        if matches not in self._is_refuted:
            [count] = await self._prober.ask([matches], 0)
            self._is_late |= count is None
            self._is_refuted[matches] = count is not None and not count.is_zero
        return self._is_refuted[matches]
