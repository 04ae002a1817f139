"""The state of one operation, and of each rewrite that it evaluates."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

import anyio

from nearmatch.cypher.functions import is_volatile
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.pins import Pins
from nearmatch.cypher.printer import Rewrite
from nearmatch.cypher.probe import Probe
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.edits.table import Rules, exact_cost
from nearmatch.engine.engine import Engine
from nearmatch.engine.execute.cache import Cache
from nearmatch.engine.output.event_stream import EventStream
from nearmatch.engine.output.seen import Seen
from nearmatch.engine.resume.state import ResumeState, SentRewrite
from nearmatch.engine.resume.watch import Watch
from nearmatch.graph.rows import Budget
from nearmatch.plan.forms import Form
from nearmatch.runtime.scheduler import Share
from nearmatch.schema.summary import Count
from nearmatch.search.edits import Step
from nearmatch_client import protocol
from nearmatch_client.values import decode_entries


@dataclass
class Work:
    """One accepted query on its way through the tiers."""

    engine: Engine
    outlet: EventStream
    source: Source
    query: Query
    options: protocol.Options
    rules: Rules
    pins: Pins
    focus: tuple[Span, ...]
    wire_params: Mapping[str, Any]
    params: Mapping[str, Any]
    columns: list[str]
    seen: Seen
    share: Share
    past: ResumeState
    watch: Watch
    began: float
    stats: Counter[str] = field(default_factory=Counter)
    exact_found: bool = False
    announced: list[frozenset[Step]] = field(default_factory=list)
    last_number: int = 0
    productive: int = 0
    """How many rewrites had new rows."""
    complete: bool = True
    disturbed: bool = False
    """Whether a time-out or a failure cut anything short, which another try might not meet."""
    quota: int = sys.maxsize
    """How many more answers a LIMIT on all the tiers allows."""

    def __post_init__(self) -> None:
        self.last_number = max(self.past.told, default=0)
        self.productive, self.complete = self.past.productive, self.past.is_complete
        for number, told in self.past.told.items():
            if number:
                self.announced.append(frozenset(self.steps_of(told.event)))
                self.seen.add_earlier(told.rows, told.event.cost)
                self.quota -= sum(map(len, told.rows)) if self.quota < sys.maxsize else 0

    @cached_property
    def values(self) -> Mapping[str, Any]:
        """The parameters, as edits read them."""
        return decode_entries(self.wire_params)

    @cached_property
    def is_volatile(self) -> bool:
        return is_volatile(self.query.tokens)

    @cached_property
    def cache(self) -> Cache:
        return Cache(self.engine.store)

    @cached_property
    def concurrency_limit(self) -> anyio.Semaphore:
        """Bounds its rewrites that queue for a slot, so that other operations get their turn."""
        return anyio.Semaphore(self.engine.settings.slots)

    @property
    def room(self) -> int:
        """The most new rows to send of one rewrite."""
        return self.options.rows_per_rewrite or sys.maxsize

    @property
    def at_limit(self) -> bool:
        most = self.options.max_rewrites
        return self.quota <= 0 or (most is not None and self.productive >= most)

    def budget(self) -> Budget:
        return Budget(self.share, self.options.rewrite_timeout, self.engine.settings.row_bytes)

    def steps_of(self, event: protocol.Rewrite) -> tuple[Step, ...]:
        inward = self.source.inward
        return tuple(
            Step(e.kind, e.description, inward(Span(e.start, e.end)), exact_cost(e.cost))
            for e in event.edits
        )

    def changes(self, splices: Sequence[Splice]) -> list[protocol.Change]:
        return [protocol.Change(**splice._asdict()) for splice in self.source.changes(splices)]

    async def warn_at(
        self, code: str, message: str, span: Span, suggestion: str | None = None
    ) -> None:
        await self.outlet.warn(code, message, self.source.outward(span), suggestion)

    async def end_tier(self, cost: float, *, complete: bool) -> None:
        if not self.past.is_behind(cost):
            await self.outlet.emit(protocol.Tier(cost=cost, complete=complete))

    def ending(self, reason: protocol.Reason) -> protocol.Done:
        stats = protocol.Stats(**self.stats, seconds=round(anyio.current_time() - self.began, 3))
        found = self.exact_found or self.productive > 0
        return protocol.Done(reason=reason, stats=stats, found=found)


@dataclass(frozen=True)
class Bound:
    """A rewrite's Cypher, with the nodes that walking has found in place of its marked paths."""

    cypher: str
    params: Mapping[str, Any]
    is_whole: bool
    """Whether it has all the rows that are new."""


@dataclass(eq=False)
class Job:
    """A candidate that the summary could not rule out."""

    cost: Decimal
    steps: tuple[Step, ...]
    rewrite: Rewrite
    columns: list[str]
    probe: Probe
    form: Form | None
    budget: Budget
    told: SentRewrite | None = None
    """If it was announced before this run of the search."""
    is_settled: bool = False
    """Whether it was dealt with before this run, so that nothing of it may be sent."""
    count: Count | None = None
    executed: bool = False
    has_answers: bool = False
    """Whether it gave any row, new or not."""
    bound: Bound | None = None

    @property
    def is_empty(self) -> bool:
        return self.count is not None and self.count.matches == 0

    @property
    def kept(self) -> tuple[int, ...]:
        """The columns that still have a value."""
        return tuple(i for i, name in enumerate(self.columns) if name not in self.rewrite.nulled)

    @property
    def description(self) -> str:
        return "; ".join(step.description for step in self.steps)
