"""Put a user's names and values into a message."""

from collections.abc import Collection

_MAX_SHOWN = 40
_MAX_LISTED = 12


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
