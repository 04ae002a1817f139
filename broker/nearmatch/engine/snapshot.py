"""The graph as one operation reads it, with the caches, time-outs and statistics of its reads."""

import math
from collections import Counter
from collections.abc import Awaitable, Callable, Hashable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Concatenate, NamedTuple, ParamSpec, Self, TypeVar
from weakref import WeakSet

import anyio

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Lookup, Stored, ValueLookup
from nearmatch.analysis.vocabulary import infer, recall
from nearmatch.assessment.warnings import Notice, find_warnings
from nearmatch.cypher.parser import parse
from nearmatch.cypher.probe import Probe, count_of
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.volatility import is_volatile
from nearmatch.engine.admission import SHORT_TEXT
from nearmatch.engine.engine import Engine
from nearmatch.engine.request import AdmittedRequest
from nearmatch.engine.resume.state import ResumeState
from nearmatch.engine.walk.walker import Walker
from nearmatch.graph.indexes import read_indexes
from nearmatch.graph.lookups import find_nearest, look_up
from nearmatch.graph.rows import Budget, Preview, Rows, TimedOutError
from nearmatch.graph.summaries import read_types
from nearmatch.graph.values import Row
from nearmatch.plan.forms import NormalForm, form_of
from nearmatch.plan.plans import PlannedQuery
from nearmatch.plan.questions import GIVEN
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError, UnavailableError
from nearmatch.runtime.scheduler import Share
from nearmatch.runtime.tasks import for_each, paced
from nearmatch.schema.indexes import Index
from nearmatch.schema.ontology import Ontology
from nearmatch.schema.pruning import Pruner
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Count, Summary
from nearmatch.store.connection import NoStoreError, Store, StoreUnavailableError
from nearmatch.store.counts import count_key, get_counts, put_counts

P = ParamSpec("P")
T = TypeVar("T")

SUMMARY_TIMEOUT = 15.0
"""Seconds. Without the summary, most of a search would go on patterns that cannot match."""
_BRIEF_SUMMARY_TIMEOUT = 2.0
_PREVIEW_SIZE, _PREVIEW_TIMEOUT = 250, 0.25
"""Rows, and seconds. A query that is slower than this is better asked only for a match."""
_CHANGE_WARNING_INTERVAL = 10.0
"""Seconds, or else a slow reader of a busy graph would get a warning with each batch."""


class Statement(NamedTuple):
    cypher: str
    params: Mapping[str, Any] | None = None
    """Those that it needs besides the request's own."""


class GraphAccess:
    """One operation's way to Neo4j and Redis. It lasts while versions of the data come and go."""

    def __init__(
        self,
        engine: Engine,
        share: Share,
        resumed: ResumeState | None = None,
        warn: Callable[[str, str], Awaitable[None]] | None = None,
    ) -> None:
        """Work that sends no rows has nothing to resume, and nobody to `warn`."""
        resumed = resumed or ResumeState()
        self.engine = engine
        self.share = share
        self.stats = Counter[str]()
        """The fields of `protocol.Stats`."""
        self.version = resumed.version
        """The data version at which the answers began to come, or at the last warning."""
        self.has_changed = resumed.saw_a_change
        self.sizes: dict[tuple[str, str, int], Count | None] = {}
        """What the rewrites take in, by the data version, the clauses counted and the cap."""
        self.walks = False
        """Whether so many patterns are to be counted that they had better share a walker."""
        self.walkers = WeakSet[Walker]()
        self._warn = warn or _ignore
        self._quiet_until = 0.0
        self._cache_failure: StoreUnavailableError | None = None
        self._has_reported_cache = False

    def close(self) -> None:
        """Free what was walked. Cancelled tasks leave cycles, which only a rare collection ends."""
        for walker in self.walkers:
            walker.forget()

    def exact_rows(self, request: AdmittedRequest) -> AbstractAsyncContextManager[Rows]:
        """Start the request's own query. It waits for no slot, and for no probe of the version."""
        budget = Budget(self.share.exact, request.options.timeout, self.engine.settings.row_bytes)
        return self.engine.database.stream(request.query.text, request.params, budget=budget)

    async def latest_version(self) -> str:
        return await self.engine.database.version()

    async def check_for_change(self) -> None:
        """Warn if the data has changed since the answers began to come."""
        if self.version and anyio.current_time() >= self._quiet_until:
            await self.engine.database.versions.catch_up(self.version)
            if (version := await self.latest_version()) != self.version:
                self.has_changed = True
                await self._warn(
                    "data_changed",
                    "The data changed while this search waited. No answer will come twice, "
                    "but run the query again for the answers of one moment.",
                )
                self.version = version
                self._quiet_until = anyio.current_time() + _CHANGE_WARNING_INTERVAL

    async def check_for_change_if_reachable(self) -> None:
        with suppress(UnavailableError):  # Rows that are in hand can be sent without Neo4j.
            await self.check_for_change()

    async def use_cache(
        self, call: Callable[Concatenate[Store, P], Awaitable[T]], *args: P.args, **kwargs: P.kwargs
    ) -> T | None:
        """Call a function of the store, or return None if Redis is down.

        After one failure Redis is left alone, so that an operation waits for it only once.
        """
        try:
            return None if self._cache_failure else await call(self.engine.store, *args, **kwargs)
        except NoStoreError:
            return None
        except StoreUnavailableError as error:
            self._cache_failure = error
            return None

    async def report_cache_failure(self) -> None:
        """Warn, once, if Redis has failed. Call it only when no other task is sending."""
        if self._cache_failure and not self._has_reported_cache:
            self._has_reported_cache = True
            message = f"{self._cache_failure} The answers are the same, but nothing is cached."
            await self._warn("cache_unavailable", message)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The graph at one version, as seen by one request.

    Neo4j cannot read the past, so a read sees this version or a later one. What is read is cached,
    and shared with other operations, under this version alone.
    """

    access: GraphAccess
    request: AdmittedRequest
    version: str
    schema: SchemaGraph = field(default_factory=lambda: SchemaGraph(Summary(())))
    """It holds the summary, which is empty until it is asked for, and may be older than this."""
    _unsaved_counts: dict[str, Count] = field(default_factory=dict, init=False)
    _stored: dict[Lookup, Stored] = field(default_factory=dict, init=False)
    _searched: set[Lookup] = field(default_factory=set, init=False)

    @property
    def summary(self) -> Summary:
        return self.schema.summary

    @cached_property
    def pruner(self) -> Pruner:
        return Pruner(self.schema)

    @cached_property
    def walker(self) -> Walker:
        self.access.walkers.add(walker := Walker(self._run_for_walk, self.version))
        return walker

    @property
    def has_current_summary(self) -> bool:
        return self.summary.version == self.version

    @property
    def stats(self) -> Counter[str]:
        return self.access.stats

    @property
    def slots(self) -> int:
        """How many statements may usefully run at once."""
        return self._engine.settings.slots

    @property
    def count_cap(self) -> int:
        return self._engine.settings.count_cap

    async def refreshed(self) -> Self:
        """Return the snapshot of the data as it is now, with the same summary."""
        version = await self.access.latest_version()
        return self if version == self.version else replace(self, version=version)

    async def with_summary(self) -> Self:
        """Wait for the summary as long as a search can. An old one is given the current types."""
        summary = await self._wait_for_summary(SUMMARY_TIMEOUT)
        if summary.version is None:
            summary = replace(summary, types=await read_types(self._engine.database))
        return replace(self, schema=SchemaGraph(summary))

    async def with_summary_if_quick(self) -> Self:
        summary = await self._wait_for_summary(_BRIEF_SUMMARY_TIMEOUT)
        return replace(self, schema=SchemaGraph(summary))

    async def sound_pruner(self) -> Pruner | None:
        """Return a pruner that is right about this version, if need be one that knows less."""
        if self.has_current_summary:
            return self.pruner
        census = await self._engine.summaries.census(self.version)
        return Pruner(SchemaGraph(census)) if census else None

    async def ontology(self) -> Ontology:
        return await self._engine.ontologies.at(self.version)

    def warnings(self) -> list[Notice]:
        """Return the mistakes that the summary shows in the request's query."""
        query, known = self.request.query, self._engine.warnings
        if (warnings := known.get(key := (query.text, self.summary.version))) is None:
            warnings = list(find_warnings(AnalysedQuery(query, self.schema)))
            if self.summary.version and len(query.text) <= SHORT_TEXT:
                known[key] = warnings
        return warnings

    def form(self, query: Query) -> NormalForm | None:
        if self.request.is_volatile:
            return None
        return form_of(query, self.pruner, exact=self.has_current_summary)

    def form_of_matches(self, matches: str) -> NormalForm | None:
        """Return the form of clauses that lack a RETURN."""
        return self.form(parse(f"{matches}\nRETURN 1", self.request.query.functions))

    def budget(self) -> Budget:
        """Return what one rewrite may use."""
        seconds = self.request.options.rewrite_timeout
        return Budget(self.access.share, seconds, self._engine.settings.row_bytes)

    def rows(
        self, statement: Statement, budget: Budget, batch_size: int
    ) -> AbstractAsyncContextManager[Rows]:
        """Start a statement. Leaving the block stops it."""
        return self.previewed_rows(statement.cypher) or self._engine.database.stream(
            statement.cypher, self._params(statement), budget=budget, batch_size=batch_size
        )

    async def preview(self, query: Query) -> Preview | None:
        """Return the first rows of a query, or None if it fails or they do not come quickly."""
        known, key = self._engine.previews, self._preview_key(query.text)

        async def read() -> Preview | None:
            preview, budget = None, self.budget()
            budget.seconds = min(budget.seconds, _PREVIEW_TIMEOUT)
            with suppress(TimedOutError, QueryFailedError):
                async with self.rows(Statement(query.text), budget, _PREVIEW_SIZE) as rows:
                    preview = Preview(await rows.take(), rows.is_complete)
            if not is_volatile(query):
                known[key] = preview
            return preview

        with suppress(KeyError):
            return known[key]
        return await self._engine.single_flight.share(key, read)

    def previewed_rows(self, cypher: str) -> AbstractAsyncContextManager[Rows] | None:
        """Return a query's rows without a run, if a recent preview has them all."""
        preview = self._engine.previews.get(self._preview_key(cypher))
        return nullcontext(Rows.of(preview.rows)) if preview and preview.is_whole else None

    async def read(self, statement: Statement, budget: Budget | None = None) -> list[Row]:
        """Return all the rows of a statement that has few. Without a budget it has no time-out."""
        return await self._engine.database.read(
            statement.cypher, self._params(statement), budget=budget or Budget(self.access.share)
        )

    async def single_flight(self, key: Hashable, read: Callable[[], Awaitable[T]]) -> T:
        """Share a read with all who ask for `key` meanwhile, at this version and parameters."""
        whole_key = self.version, key, self._question_params
        return await self._engine.single_flight.share(whole_key, read)

    async def look_up(self, lookup: Lookup) -> Stored:
        """Return stored values, from the summary if it has them. Raise if Neo4j is too slow."""
        if self.has_current_summary and (known := recall(self.summary, lookup)):
            return known
        if known := self._stored.get(lookup) or infer(self._stored, lookup):
            return known
        database, params = self._engine.database, self.request.params
        stored = self._stored[lookup] = await self.single_flight(
            lookup, lambda: look_up(database, lookup, params, self.budget())
        )
        return stored

    async def look_up_with_nearest(self, lookup: Lookup) -> Stored:
        """Look up, and search a large column for the values near a text that is not stored."""
        stored = await self.look_up(lookup)
        if (
            stored.lacks_nearest
            and isinstance(lookup, ValueLookup)
            and lookup not in self._searched
        ):
            database, params = self._engine.database, self.request.params
            near, has_ended = await self.single_flight(
                (find_nearest, lookup),
                lambda: find_nearest(database, lookup, params, self.budget()),
            )
            self._searched.add(lookup)
            stored = replace(stored, values=(*stored.values, *near), lacks_nearest=not has_ended)
            self._stored[lookup] = stored
        return stored

    async def indexes(self) -> list[Index]:
        return await read_indexes(self._engine.database, self.budget())

    async def count(
        self, probes: Sequence[Probe], cap: int, deadline: float = math.inf
    ) -> list[Count | None]:
        """Count each probe's matches up to `cap`. None is a probe that failed or ran out of time.

        A cap of 0 tells only whether there is any match.
        """
        counts = await self.cached_counts(probes, cap)
        unknown = [place for place, count in enumerate(counts) if count is None]
        self.stats.update(candidates=len(probes), cached=len(probes) - len(unknown))

        async def measure(place: int) -> None:
            seconds = min(self.request.options.rewrite_timeout, deadline - anyio.current_time())
            try:
                if seconds > 0:
                    self.stats["executed"] += 1
                    budget = Budget(self.access.share, seconds)
                    counts[place] = await self.measure(probes[place], cap, budget)
            except TimedOutError:
                self.stats["timed_out"] += 1
            except (QueryFailedError, CypherSyntaxError):
                pass  # Without the constraints beside it, a predicate may meet values it fails on.

        await for_each(unknown, measure, workers=self.slots)
        await self.save_counts()
        return counts

    async def cached_counts(self, probes: Sequence[Probe], cap: int) -> list[Count | None]:
        """Return the counts that Redis has. One that stopped short of `cap` is of no use."""
        keys = [self._count_key(probe) async for probe in paced(probes)]
        known = await self.access.use_cache(get_counts, self.version, list(filter(None, keys)))
        counts = (known.get(key) if known and key else None for key in keys)
        return [_capped(c, cap) if c and (c.exact or c.matches >= cap) else None for c in counts]

    async def measure(
        self, probe: Probe, cap: int, budget: Budget, plan: PlannedQuery | None = None
    ) -> Count:
        """Count a probe's matches. Raise, and cache nothing, if that fails or is slow."""
        # The key holds only the parameters that the probe uses, so more requests can share it.
        key = self._count_key(probe)
        known = self._unsaved_counts.get(key) if key else None
        if known and (known.exact or known.matches >= cap):
            return _capped(known, cap)

        async def count() -> int:
            form = plan.form if plan else None
            if not form and self.access.walks:
                form = self.form_of_matches(probe.matches)
            if form and (walked := await self.walker.count(form, cap, budget)):
                return walked.at_least
            cypher = count_of((plan or probe).matches, cap + 1)
            [[matches]] = await self.read(Statement(cypher, plan.params if plan else None), budget)
            return int(matches)

        matches = await self._engine.single_flight.share(key and (self.version, key, cap), count)
        return self.note_count(probe, cap, matches)

    def note_count(self, probe: Probe, cap: int, matches: int) -> Count:
        """Keep a count for `save_counts`, and return it."""
        count = _capped(Count(matches, exact=True), cap)
        if key := self._count_key(probe):
            self._unsaved_counts[key] = count
        return count

    async def save_counts(self) -> None:
        counts = self._unsaved_counts.copy()
        self._unsaved_counts.clear()
        await self.access.use_cache(put_counts, self.version, counts)

    @property
    def _engine(self) -> Engine:
        return self.access.engine

    async def _wait_for_summary(self, max_wait: float) -> Summary:
        seconds = min(max_wait, self.request.options.timeout / 2)
        return await self._engine.summaries.get(self.version, max_wait=seconds)

    def _run_for_walk(
        self, cypher: str, given: Mapping[str, Any], budget: Budget
    ) -> AbstractAsyncContextManager[Rows]:
        # Neo4j plans a text anew for each set of parameters, so it gets only those that it names.
        params = {
            name: value
            for name, value in self.request.params.items()
            if f"${name}" in cypher or "$`" in cypher
        }
        return self._engine.database.stream(cypher, {**params, GIVEN: given}, budget=budget)

    def _params(self, statement: Statement) -> Mapping[str, Any]:
        return {**self.request.params, **(statement.params or {})}

    def _preview_key(self, cypher: str) -> Hashable:
        return Preview, self.version, cypher, self._question_params

    @cached_property
    def _question_params(self) -> str:
        return repr(self.request.wire_params)

    def _count_key(self, probe: Probe) -> str | None:
        if probe.canonical is None:
            return None
        params = {k: v for k, v in self.request.wire_params.items() if k in probe.parameters}
        return count_key(self._engine.database.identity, probe.canonical, params)


async def _ignore(code: str, message: str) -> None:
    pass


def _capped(count: Count, cap: int) -> Count:
    return count if count.matches <= cap else Count(cap, exact=False)
