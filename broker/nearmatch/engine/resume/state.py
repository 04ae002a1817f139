"""What a client has been sent of a search already, so that it can go on without repeating any."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from nearmatch.assessment.verdict import CUT_SHORT
from nearmatch.runtime.spool import Spool
from nearmatch_client import protocol

MIXED = "mixed_versions"
"""The code of the warning that the rows of one query are not those of any one run of it."""
_CUT_SHORT = frozenset(
    ["rewrite_timeout", "rewrite_failed", "lookup_timeout", "earlier_release", MIXED]
)


class Extent(Enum):
    """How much of a rewrite was sent."""

    OPEN = auto()
    """Its rows were still coming."""
    TRUNCATED = auto()
    WHOLE = auto()


@dataclass
class SentRewrite:
    """A rewrite that was announced."""

    event: protocol.Rewrite
    rows: Spool = field(default_factory=Spool)
    extent: Extent = Extent.OPEN
    is_own: bool = True
    """Whether this operation has announced it, and not only one that it extends."""
    own_rows: int = 0
    is_out_of_turn: bool = False
    """Whether it is a fix that was sent alone, without the rewrites that are cheaper."""

    def close(self) -> None:
        if self.extent is Extent.OPEN:
            self.extent = Extent.WHOLE


@dataclass
class ResumeState:
    """It is given the events of any operations that this one extends, and then its own."""

    version: str | None = None
    """The version of the data from which the last answers came."""
    only: int | None = None
    """The one rewrite whose further rows are wanted."""
    is_of_earlier_release: bool = False
    """Whether a release with no assessment began the search. Its rewrites may have differed."""
    seq: int = 0
    assessment: protocol.Assessment | None = None
    rewrites: dict[int, SentRewrite] = field(default_factory=dict)
    """The rewrites that were announced, by number. 0 is the query itself."""
    warnings: list[protocol.Notice] = field(default_factory=list)
    last_tier: float = -1
    """The cost up to which everything has been dealt with."""
    best_distance: float = math.inf
    _last_whole_tier: float = -1
    _current: SentRewrite | None = None
    """The last rewrite that this operation announced, unless a tier has ended since."""

    def add(self, event: protocol.Event) -> None:
        if isinstance(event, protocol.Started) and self.seq:
            self.begin_extension()
        self.seq = event.seq
        match event:
            case protocol.Rewrite():
                self._close_current()
                self._current = sent = self.rewrites.setdefault(event.rewrite, SentRewrite(event))
                sent.event, sent.is_own = event, True
                sent.extent = Extent.TRUNCATED if event.held_back else Extent.OPEN
            case protocol.Rows():
                sent = self.rewrites[event.rewrite]
                sent.rows.add(event.rows)
                sent.own_rows += len(event.rows)
                sent.extent = Extent.TRUNCATED if event.truncated else Extent.OPEN
            case protocol.Tier():
                for sent in self.rewrites.values():
                    sent.close()
                self._close_current()
                self._last_whole_tier = event.cost if event.complete else self.last_tier
                self.last_tier = event.cost
            case protocol.Done(reason="exhausted"):
                self._close_current()
            case protocol.Assessment():
                self.assessment = event
            case protocol.BestSoFar():
                self.best_distance = event.distance
            case protocol.Notice():
                self.warnings.append(event)

    def note_fix_was_alone(self) -> None:
        """Note that the search began with its fix alone, so cheaper rewrites are still to come."""
        if fix := self.rewrites.get(1):
            fix.is_out_of_turn = (
                bool(self.assessment and self.assessment.fix) and fix.event.role == "fix"
            )

    def begin_extension(self) -> None:
        """Begin a new operation on the same search. A tier that a limit cut short opens again."""
        if self.assessment and any(each.code == CUT_SHORT for each in self.assessment.findings):
            self.assessment = None
        self.seq, self.last_tier, self._current = 0, self._last_whole_tier, None
        for sent in self.rewrites.values():
            sent.is_own, sent.own_rows = False, 0

    @property
    def unfinished(self) -> list[SentRewrite]:
        """The rewrites to come back to before searching on, the cheapest first."""
        rewrites = (sent for number, sent in self.rewrites.items() if number)
        found = (t for t in rewrites if t.extent is Extent.OPEN or t is self._current)
        return sorted(found, key=lambda sent: (sent.event.cost, not sent.is_own))

    @property
    def has_begun(self) -> bool:
        return bool(self.seq or self.rewrites) or self.has_exact

    @property
    def has_exact(self) -> bool:
        """Whether all the query's own rows were sent."""
        return self.last_tier >= 0

    @property
    def has_searched(self) -> bool:
        has_news = bool(self.warnings) or self.best_distance < math.inf
        has_news |= self.assessment is not None or self.is_of_earlier_release
        return any(self.rewrites) or self.last_tier > 0 or has_news or bool(self.only)

    @property
    def saw_a_change(self) -> bool:
        return any(warning.code == "data_changed" for warning in self.warnings)

    @property
    def is_mixed(self) -> bool:
        return any(warning.code == MIXED for warning in self.warnings)

    @property
    def is_complete(self) -> bool:
        is_truncated = any(sent.extent is Extent.TRUNCATED for sent in self.rewrites.values())
        return not is_truncated and not any(warning.code in _CUT_SHORT for warning in self.warnings)

    @property
    def has_found_rows(self) -> bool:
        """Whether any rewrite had new rows in this operation."""
        return any(number and sent.own_rows for number, sent in self.rewrites.items())

    def is_behind(self, cost: float) -> bool:
        """Whether it is too late to send anything of this cost."""
        in_turn = (sent for sent in self.rewrites.values() if not sent.is_out_of_turn)
        return cost <= self.last_tier or any(cost < sent.event.cost for sent in in_turn)

    def _close_current(self) -> None:
        # The stream went on, so no limit can have ended the last tier.
        self._last_whole_tier = self.last_tier
        if self._current:
            self._current.close()
        self._current = None
