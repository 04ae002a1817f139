"""What a search must offer for the engine to run it: tiers of jobs, and a policy."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Protocol

from nearmatch.assessment.verdict import Fix
from nearmatch.cypher.printer import Rewrite
from nearmatch.cypher.probe import Probe
from nearmatch.cypher.syntax import Query
from nearmatch.engine.resume.state import SentRewrite
from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.graph.rows import Budget
from nearmatch.plan.forms import NormalForm
from nearmatch.rules.breakdowns import BreakdownQuery
from nearmatch.rules.step import Step
from nearmatch.schema.summary import Count
from nearmatch_client import protocol


class Strategy(Protocol):
    """A search for the rewrites of one query.

    A strategy only proposes. The engine sends the rows of `exact_query`, and then runs each tier,
    drops the rows that were sent before, and stops at the request's limits. So a strategy need
    not know about caches, credit or resuming: a resumed operation asks it for the same tiers
    again, and passes over what the client already has.
    """

    exact_query: Query
    """The plain Cypher whose rows cost nothing."""
    policy: "Policy"
    is_cut_short: bool
    """Whether it has stopped although there may be more rewrites within `max_cost`."""

    async def next_tier(self, graph: Snapshot) -> "Tier | None":
        """Return the cheapest rewrites that are left, or None if there are no more.

        `graph` may be newer than at the last call. The call may be cancelled at any point.
        """

    def observe(self, matched: Sequence["Job"]) -> None:
        """Learn which jobs of the last tier had answers, whether those were new or not."""


@dataclass(frozen=True, kw_only=True)
class Policy:
    """All the ways in which the engine treats one strategy differently from another."""

    when: protocol.When
    """Whether to search even if the exact query matches."""
    order: protocol.Order
    """The order of the rewrites within a tier."""
    can_rewrite: bool = True
    """False if it is known beforehand that there is no rewrite."""
    uses_summary: bool = True
    """Whether the search waits for the graph's summary."""
    ranks_by_likelihood: bool = False
    """Whether a tier is sorted by how likely each rewrite was meant, and only then by counts."""
    announces_duplicates: bool = False
    """Whether a rewrite with no new row is announced, if it is a different fix from the others."""
    varies: bool = False
    """Whether a tier sends one rewrite of each family before a second."""
    observes: bool = False
    """Whether `observe` matters, so that a resumed search must find again which jobs matched."""
    runs_ahead: bool = False
    """Whether the next tier may start, without sending, beside the last rewrites of this one."""
    awaits_proofs: bool = True
    """Whether a rewrite waits briefly for a running one that may prove it empty."""
    is_exhaustive: bool = True
    """Whether a tier has every rewrite of its cost. If not, no tier is called complete."""


@dataclass(frozen=True)
class Tier:
    """The rewrites of one cost."""

    cost: Decimal
    jobs: Sequence["Job"] = ()
    is_partial: bool = False
    """Whether more jobs of this cost follow in the next tier."""
    warning: tuple[str, str] | None = None
    """A code and a message that say why jobs are missing. They are sent in the tier's turn."""


@dataclass(frozen=True)
class Shortcut:
    """A quicker statement for a job's rows: one that is planned, or starts from known nodes."""

    statement: Statement
    is_whole: bool
    """Whether it gives all the job's new rows, and not only some."""


@dataclass(eq=False)
class Job:
    """One rewrite to run. A strategy makes it, and the engine fills in the fields from `sent`."""

    cost: Decimal
    steps: tuple[Step, ...]
    rewrite: Rewrite
    columns: Sequence[str]
    probe: Probe
    budget: Budget
    form: NormalForm | None = None
    """Its plain form, if it has one, from which plans are made and emptiness is inferred."""
    shortcut: Shortcut | None = None
    fix: Fix | None = None
    """The assessment's fix, if that is what it runs."""
    is_fix: bool = False
    breakdown_query: BreakdownQuery | None = None

    sent: SentRewrite | None = None
    """What the client had of it before the search was resumed or extended."""
    count: Count | None = None
    breakdown: protocol.Breakdown | None = None
    is_held_back: bool = False
    """Whether it takes in too much to be run. `count` is then that of the intake."""
    was_executed: bool = False
    has_answers: bool = False
    """Whether it gave any row, new or not."""

    @property
    def is_empty(self) -> bool:
        return self.count is not None and self.count.matches == 0

    @property
    def family(self) -> frozenset[str]:
        """The kinds of its edits, apart from those that mend something."""
        return frozenset(step.kind for step in self.steps if not (step.mends or self.is_fix))

    @property
    def kept_columns(self) -> tuple[int, ...]:
        """The positions of the columns that its edits have not turned into nulls."""
        return tuple(i for i, name in enumerate(self.columns) if name not in self.rewrite.nulled)
