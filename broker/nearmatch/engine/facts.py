"""The only door from the judge to Neo4j: look-ups, probes, plans and runs."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import anyio

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Column, Lookup, QueryLookup, Stored, ValueLookup
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.assessment.causes import counterexample, find_causes
from nearmatch.assessment.facts import Facts, Proposal, Refusal
from nearmatch.assessment.messages import describe_missing_index
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.origins import origin_of
from nearmatch.cypher.parser import parse
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.engine.admission import REFUSALS, plan_fix
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.snapshot import Snapshot
from nearmatch.engine.trials import Trials
from nearmatch.engine.why.causes import first_cause
from nearmatch.graph.rows import TimedOutError
from nearmatch.rules.rule import Diagnostic, Evidence
from nearmatch.runtime.errors import CypherSyntaxError, NearmatchError, QueryFailedError
from nearmatch.runtime.tasks import for_each, pause
from nearmatch.schema.indexes import Index
from nearmatch.schema.summary import NameKind, SchemaName

_MIN_TO_INDEX = 100_000
"""Nodes or relationships. If a scan of fewer is slow, the cause is not the want of an index."""


class LiveFacts(Facts):
    """Facts about a request's query and the candidates for its fix. Nothing is asked twice."""

    can_run = True

    def __init__(self, graph: Snapshot, prober: Prober, *, has_rows: bool) -> None:
        super().__init__(graph.summary)
        self._graph = graph
        self._prober = prober
        self._has_rows = has_rows
        self._asked: set[Lookup] = set()
        self._is_refuted: dict[str, bool] = {}
        self._has_unproven_mismatch = False
        self._late: set[Lookup] = set()
        self._slow: dict[ValueLookup, Span] = {}
        """The late look-ups that a comparison needed, with its place in the query as written."""
        self.analysed = graph.request.analysed(graph.schema, self.stored)
        self.trials = Trials(graph, prober)

    @property
    def is_cut_short(self) -> bool:
        """Whether anything ran out of time, so that a mismatch is unknown or unproven."""
        return self._has_unproven_mismatch or bool(self._late) or self.trials.is_cut_short

    def analyse(self, text: str) -> AnalysedQuery:
        """Read another query against the same graph."""
        return replace(self.analysed, query=parse(text, self.analysed.query.functions))

    async def mismatches(self, analysed: AnalysedQuery) -> list[Mismatch]:
        """Return the mismatches, causes first. Neo4j is asked about those of an old summary."""
        await pause.get()()
        wanted = {
            lookup: comparison
            for comparison in analysed.comparisons
            if not self._is_known_to_hold(analysed, comparison)
            for lookup in analysed.value_lookups(comparison)
            if lookup not in self._asked
        }
        self._asked.update(wanted)
        await self._look_up_all(wanted, analysed.query, with_nearest=False)
        causes = find_causes(analysed, has_rows=self._has_rows)
        if not self._graph.has_current_summary:
            causes = [mismatch for mismatch in causes if not await self._refute(analysed, mismatch)]
        return [replace(mismatch, is_gone=await self._is_gone(mismatch)) for mismatch in causes]

    async def has_had(self, *names: SchemaName) -> bool | None:
        if any(name.text in self.summary.names[name.kind] for name in names):
            return True
        access, version = self._graph.access, self._graph.version
        known = access.engine.history
        asked = frozenset(name for name in names if known.get((version, frozenset([name])), True))
        if not asked:
            return False
        if (key := (version, asked)) not in known:
            with anyio.CancelScope(deadline=self._prober.deadline), suppress(*REFUSALS):
                known[key] = await access.engine.database.has_had(asked, access.share)
        if (answer := known.get(key)) is False:
            known.update(((version, frozenset([name])), False) for name in asked)
        self._has_unproven_mismatch |= answer is None
        return answer

    async def names(self, kind: NameKind) -> Collection[str] | None:
        """An old summary may lack a name, and Neo4j's counts lack those that a check creates."""
        pruner = await self._graph.sound_pruner()
        return pruner.summary.names[kind] | self.summary.names[kind] if pruner else None

    async def stores_only(self, column: Column, cypher_type: str) -> bool | None:
        others = f"{column.match} WHERE NOT {column.value} IS :: {cypher_type}"
        # Without an answer the fix is only less sure, so this probe may not use up all the time.
        deadline = (anyio.current_time() + self._prober.deadline) / 2
        [count] = await Prober(self._graph, deadline).ask([others], 0)
        return None if count is None else count.is_zero

    async def find_nearest(self, analysed: AnalysedQuery) -> None:
        wanted = {
            lookup: comparison
            for comparison in analysed.comparisons
            for lookup in analysed.value_lookups(comparison)
            if lookup in self.stored and self.stored[lookup].lacks_nearest
            if not analysed.scope.is_set_by(comparison.span)
        }
        await self._look_up_all(wanted, analysed.query, with_nearest=True)

    async def consult(
        self, analysed: AnalysedQuery, rule: Callable[[], Iterable[Proposal]]
    ) -> list[Proposal]:
        await pause.get()()
        while True:
            analysed.asked.clear()
            proposals = list(rule())
            if not (wanted := analysed.asked - self._asked):
                return proposals
            self._asked |= wanted
            has_runs = any(lookup.runs_query for lookup in wanted)
            if has_runs and (not self.can_run or await self.trials.is_too_large(analysed.query)):
                wanted = {lookup for lookup in wanted if not lookup.runs_query}
            await for_each(list(wanted), self._find_out, workers=self._graph.slots)

    async def plan(self, query: Query) -> Refusal | None:
        request, access = self._graph.request, self._graph.access
        try:
            await plan_fix(query, request, access.engine, access.share)
        except REFUSALS as error:
            return self.as_refusal(error)
        return None

    async def why_empty(self) -> Sequence[Diagnostic] | None:
        if not (cause := await first_cause(self._graph, self._prober)):
            return None if self._prober.unanswered else ()
        return [Diagnostic(span, cause.reason, "no_match") for _, span in cause.members]

    async def cut_short_by(self) -> Sequence[Diagnostic] | None:
        """Name the index that each large column lacks, if its look-up has run out of time."""
        if not self.is_cut_short:
            return None
        advice: dict[Index, Diagnostic] = {}
        slow = {k: span for k, span in self._slow.items() if k.column.size >= _MIN_TO_INDEX}
        with suppress(TimedOutError, QueryFailedError):
            indexes = await self._graph.indexes() if slow else []
            for lookup, span in slow.items():
                if index := lookup.missing_index(indexes):
                    advice.setdefault(index, describe_missing_index(index, span))
        return list(advice.values())

    def as_refusal(self, error: NearmatchError) -> Refusal:
        at = error.offset
        offset = None if at is None else self._graph.request.source.inward(Span(at, at + 1)).start
        return Refusal(str(error), offset, isinstance(error, CypherSyntaxError))

    async def has_rows(self, query: Query) -> bool | None:
        return await self.trials.has_rows(query)

    async def fails(self, query: Query) -> bool | None:
        return await self.trials.fails(query)

    async def shows(self, evidence: Evidence, before: Query, after: Query) -> bool:
        await pause.get()()
        return not await self.plan(after) and await self.trials.show(evidence, before, after)

    async def contrast(self, before: Query, after: Query) -> str:
        return await self.trials.contrast(before, after)

    async def _find_out(self, lookup: QueryLookup) -> None:
        """Answer a rule's question. Other queries ask the same, unless it has parameters."""
        params = self._graph.request.wire_params if "$" in lookup.cypher else None
        known, key = self._graph.access.engine.facts, (self._graph.version, lookup, repr(params))
        if (stored := known.get(key) or await self._fetch(lookup)) is not None:
            self.stored[lookup] = stored
            if not (lookup.runs_query and self._graph.request.is_volatile):
                known[key] = stored

    def _is_known_to_hold(self, analysed: AnalysedQuery, comparison: Comparison) -> bool:
        is_single = comparison.operator != "IN"
        is_decisive = analysed.is_decisive(comparison.span, comparison.polarity)
        return self._has_rows and is_single and is_decisive

    async def _look_up_all(
        self, wanted: Mapping[ValueLookup, Comparison], query: Query, *, with_nearest: bool
    ) -> None:
        async def look_up(lookup: ValueLookup) -> None:
            if stored := await self._fetch(lookup, with_nearest=with_nearest):
                self.stored[lookup] = stored
            if lookup in self._late:
                self._slow[lookup] = origin_of(query, wanted[lookup].span)

        if wanted:
            await for_each(list(wanted), look_up, workers=self._graph.slots)

    async def _fetch(self, lookup: Lookup, *, with_nearest: bool = False) -> Stored | None:
        look_up = self._graph.look_up_with_nearest if with_nearest else self._graph.look_up
        try:
            with anyio.fail_after(self._prober.deadline - anyio.current_time()):
                stored = await look_up(lookup)
        except (TimedOutError, TimeoutError):
            self._late.add(lookup)
            return None
        except (QueryFailedError, CypherSyntaxError):
            return None  # Cypher cannot compare such a value, so nothing is known of it.
        if with_nearest and stored.lacks_nearest:
            self._late.add(lookup)
        return stored

    async def _is_gone(self, mismatch: Mismatch) -> bool:
        if not (name := mismatch.name) or name.text in self.summary.names[name.kind]:
            return False
        # The proof of a respelling asks about the other spellings, so one plan answers both.
        unused = {name.text, *likeness.spellings(name.text)} - self.summary.names[name.kind]
        is_any_gone = await self.has_had(*(name._replace(text=text) for text in unused))
        return bool(is_any_gone and await self.has_had(name))

    async def _is_unused_key(self, mismatch: Mismatch) -> bool:
        """Whether the graph has never had such a key at all, which Neo4j knows without a scan."""
        assert isinstance(mismatch.subject, Name)
        pruner, key = await self._graph.sound_pruner(), mismatch.subject.text
        return bool(pruner and all(key not in g.keys for g in pruner.summary.nodes.values()))

    async def _refute(self, analysed: AnalysedQuery, mismatch: Mismatch) -> bool:
        if not (matches := counterexample(analysed, mismatch)):
            return False
        if mismatch.code is Code.UNKNOWN_KEY and await self._is_unused_key(mismatch):
            return False
        if matches not in self._is_refuted:
            [count] = await self._prober.ask([matches], 0)
            self._has_unproven_mismatch |= count is None
            self._is_refuted[matches] = count is not None and not count.is_zero
        return self._is_refuted[matches]
