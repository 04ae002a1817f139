"""Put a user's names, values and counts into messages."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

NO_VALUE = "Cells such as n/a among numbers or dates, read as no value"
_MAX_SHOWN = 40
_MAX_LISTED = 12


@dataclass
class Notes:
    """What was not loaded just as it was written, for the user to check."""

    _counts: Counter[str] = field(default_factory=Counter)
    _first: dict[str, str] = field(default_factory=dict)

    def add(self, what: str, place: str, count: int = 1) -> None:
        self._counts[what] += count
        self._first.setdefault(what, place)

    def __iter__(self) -> Iterator[str]:
        for what, count in self._counts.items():
            yield f"{what}: {count:,}, first at {self._first[what]}."


def shown(text: str) -> str:
    """Quote a value, cut to a length that fits in a line."""
    return f"“{printable(text[:_MAX_SHOWN])}{'…' * (len(text) > _MAX_SHOWN)}”"


def printable(text: str) -> str:
    """Replace the characters that would break a line or steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def listed(names: Collection[str]) -> str:
    rest = len(names) - _MAX_LISTED
    first = printable(", ".join(list(names)[:_MAX_LISTED]))
    return f"{first} and {rest:,} more" if rest > 0 else first


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
