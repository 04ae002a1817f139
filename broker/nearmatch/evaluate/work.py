"""The state of one operation, and of each rewrite that it evaluates."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from nearmatch.cypher.pins import Pins
from nearmatch.cypher.printer import Rewrite
from nearmatch.cypher.probe import Probe
from nearmatch.cypher.syntax import Query
from nearmatch.edits.table import Rules
from nearmatch.evaluate.engine import Engine
from nearmatch.evaluate.outlet import Outlet
from nearmatch.evaluate.seen import Seen
from nearmatch.graph.rows import Allowance
from nearmatch.search.candidates import Step
from nearmatch.store.counts import Count
from nearmatch_client import protocol


@dataclass
class Work:
    """One accepted query on its way through the tiers."""

    engine: Engine
    outlet: Outlet
    query: Query
    options: protocol.Options
    rules: Rules
    pins: Pins
    wire_params: Mapping[str, Any]
    params: Mapping[str, Any]
    columns: list[str]
    seen: Seen
    stats: Counter[str] = field(default_factory=Counter)
    exact_found: bool = False
    announced: list[frozenset[Step]] = field(default_factory=list)
    productive: int = 0
    """How many rewrites had new rows."""
    complete: bool = True

    @property
    def at_limit(self) -> bool:
        return (
            self.options.max_rewrites is not None and self.productive >= self.options.max_rewrites
        )


@dataclass
class Job:
    """A candidate that the summary could not rule out."""

    cost: Decimal
    steps: tuple[Step, ...]
    rewrite: Rewrite
    probe: Probe
    allowance: Allowance
    count: Count | None = None
    executed: bool = False
    has_answers: bool = False
    """Whether it gave any row, new or not."""

    @property
    def is_empty(self) -> bool:
        return self.count is not None and self.count.matches == 0

    @property
    def description(self) -> str:
        return "; ".join(step.description for step in self.steps)
