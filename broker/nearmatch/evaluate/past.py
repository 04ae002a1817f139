"""What a client has been sent of a search already, so that it can go on without repeating any."""

from dataclasses import dataclass, field

from nearmatch.spool import Spool
from nearmatch_client import protocol

_CUTS = frozenset(["rewrite_timeout", "rewrite_failed", "lookup_timeout"])


@dataclass
class Told:
    """A rewrite that was announced."""

    event: protocol.Rewrite
    rows: Spool = field(default_factory=Spool)
    own_rows: int | None = 0
    """How many came in this operation. None if only an earlier one has announced it."""
    truncated: bool = False


@dataclass
class Past:
    """Is told the events of any operations that this one extends, and then its own."""

    version: str | None = None
    """That of the data from which the last answers came."""
    only: int | None = None
    """The one rewrite whose further rows are wanted."""
    seq: int = 0
    told: dict[int, Told] = field(default_factory=dict)
    """By number. 0 is the query itself."""
    unfinished: Told | None = None
    """The rewrite whose rows were coming."""
    warnings: list[protocol.Notice] = field(default_factory=list)
    last_tier: float = -1
    """The cost up to which everything has been dealt with."""
    _last_whole_tier: float = -1
    _was_disturbed: bool = False

    def add(self, event: protocol.Event) -> None:
        if isinstance(event, protocol.Started) and self.seq:
            self.begin_extension()
        self.seq = event.seq
        match event:
            case protocol.Rewrite():
                self.unfinished = self.told.setdefault(event.rewrite, Told(event))
                self.unfinished.own_rows, self.unfinished.truncated = 0, False
                self._last_whole_tier = self.last_tier
            case protocol.Rows():
                told = self.told[event.rewrite]
                told.rows.add(event.rows)
                told.own_rows = (told.own_rows or 0) + len(event.rows)
                told.truncated = event.truncated
            case protocol.Tier():
                self.unfinished = None
                self._last_whole_tier = event.cost if event.complete else self.last_tier
                self.last_tier = event.cost
            case protocol.Done(reason="exhausted"):
                self._last_whole_tier, self.unfinished = self.last_tier, None
            case protocol.Notice():
                self.warnings.append(event)
                self._was_disturbed |= event.code in _CUTS

    def begin_extension(self) -> None:
        """What follows belongs to a new operation. A tier that a limit cut short opens again."""
        self.seq, self.last_tier = 0, self._last_whole_tier
        if self.unfinished and self.unfinished.truncated:
            self.unfinished = None
        elif self.unfinished:
            self.unfinished.truncated = True  # Unless its further rows come to say otherwise.
        for told in self.told.values():
            told.own_rows = None

    @property
    def has_exact(self) -> bool:
        """Whether all the query's own rows were sent."""
        return self.last_tier >= 0

    @property
    def has_searched(self) -> bool:
        return any(self.told) or self.last_tier > 0 or bool(self.warnings) or bool(self.only)

    @property
    def is_complete(self) -> bool:
        cut = (told for told in self.told.values() if told.truncated)
        is_final = (told is not self.unfinished or told.own_rows is not None for told in cut)
        return not self._was_disturbed and not any(is_final)

    @property
    def productive(self) -> int:
        """How many rewrites had new rows in this operation."""
        return sum(bool(number and told.own_rows) for number, told in self.told.items())

    def is_behind(self, cost: float) -> bool:
        """Whether it is too late to send anything of this cost."""
        return cost <= self.last_tier or any(cost < t.event.cost for t in self.told.values())
