"""Counts in words: of rows, of matches, and of the values in a breakdown."""

from typing import TYPE_CHECKING

from nearmatch_client.display import show_briefly
from nearmatch_client.values import decode

if TYPE_CHECKING:
    from nearmatch_client.protocol import Breakdown


def counted(number: int, singular: str, plural: str | None = None, *, exact: bool = True) -> str:
    """Return a count with its noun. One that stopped early is "over" its number."""
    noun = singular if number == 1 else plural or f"{singular}s"
    return f"{'' if exact else 'over '}{number:,} {noun}"


def breakdown_as_text(breakdown: "Breakdown") -> str:
    """Return one line with the values that match without a condition, and how often each does."""
    values = [f"{show_briefly(decode(each.value))} ({each.count:,})" for each in breakdown.values]
    if breakdown.others:
        values.append(f"and {counted(breakdown.others, 'other value')}")
    among = "" if breakdown.exact else ", in the first matches"
    return f"{breakdown.subject}{among}: {', '.join(values)}"
