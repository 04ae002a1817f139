"""What a client has been sent of a search already, so that it can go on without repeating any."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from nearmatch.runtime.spool import Spool
from nearmatch_client import protocol

_CUTS = frozenset(["rewrite_timeout", "rewrite_failed", "lookup_timeout"])


class Extent(Enum):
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

    def close(self) -> None:
        if self.extent is Extent.OPEN:
            self.extent = Extent.WHOLE


@dataclass
class ResumeState:
    """Is told the events of any operations that this one extends, and then its own."""

    version: str | None = None
    """That of the data from which the last answers came."""
    only: int | None = None
    """The one rewrite whose further rows are wanted."""
    seq: int = 0
    told: dict[int, SentRewrite] = field(default_factory=dict)
    """By number. 0 is the query itself."""
    warnings: list[protocol.Notice] = field(default_factory=list)
    last_tier: float = -1
    """The cost up to which everything has been dealt with."""
    best_distance: float = math.inf
    _last_whole_tier: float = -1
    _current: SentRewrite | None = None
    """The last that this operation announced, unless a tier has ended since."""

    def add(self, event: protocol.Event) -> None:
        if isinstance(event, protocol.Started) and self.seq:
            self.begin_extension()
        self.seq = event.seq
        match event:
            case protocol.Rewrite():
                self._close_current()
                self._current = told = self.told.setdefault(event.rewrite, SentRewrite(event))
                told.extent, told.is_own = Extent.OPEN, True
            case protocol.Rows():
                told = self.told[event.rewrite]
                told.rows.add(event.rows)
                told.own_rows += len(event.rows)
                told.extent = Extent.TRUNCATED if event.truncated else Extent.OPEN
            case protocol.Tier():
                for told in self.told.values():
                    told.close()
                self._close_current()
                self._last_whole_tier = event.cost if event.complete else self.last_tier
                self.last_tier = event.cost
            case protocol.Done(reason="exhausted"):
                self._close_current()
            case protocol.BestSoFar():
                self.best_distance = event.distance
            case protocol.Notice():
                self.warnings.append(event)

    def begin_extension(self) -> None:
        """What follows belongs to a new operation. A tier that a limit cut short opens again."""
        self.seq, self.last_tier, self._current = 0, self._last_whole_tier, None
        for told in self.told.values():
            told.is_own, told.own_rows = False, 0

    @property
    def unfinished(self) -> list[SentRewrite]:
        """The rewrites to come back to before searching on, the cheapest first."""
        rewrites = (told for number, told in self.told.items() if number)
        found = (t for t in rewrites if t.extent is Extent.OPEN or t is self._current)
        return sorted(found, key=lambda told: (told.event.cost, not told.is_own))

    @property
    def has_exact(self) -> bool:
        """Whether all the query's own rows were sent."""
        return self.last_tier >= 0

    @property
    def has_searched(self) -> bool:
        has_news = bool(self.warnings) or self.best_distance < math.inf
        return any(self.told) or self.last_tier > 0 or has_news or bool(self.only)

    @property
    def saw_a_change(self) -> bool:
        return any(warning.code == "data_changed" for warning in self.warnings)

    @property
    def is_complete(self) -> bool:
        is_truncated = any(told.extent is Extent.TRUNCATED for told in self.told.values())
        return not is_truncated and not any(warning.code in _CUTS for warning in self.warnings)

    @property
    def productive(self) -> int:
        """How many rewrites had new rows in this operation."""
        return sum(bool(number and told.own_rows) for number, told in self.told.items())

    def is_behind(self, cost: float) -> bool:
        """Whether it is too late to send anything of this cost."""
        return cost <= self.last_tier or any(cost < t.event.cost for t in self.told.values())

    def _close_current(self) -> None:
        """The stream went on, so no limit can have ended the last tier."""
        self._last_whole_tier = self.last_tier
        if self._current:
            self._current.close()
        self._current = None
