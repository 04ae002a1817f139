"""Turn one list into another by taking out and putting in as few items as can be."""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence


def moves(old: Sequence[Hashable], new: Sequence[Hashable]) -> tuple[list[int], list[int]]:
    """Return the indexes to take out of `old`, falling, and those of `new` to put in, rising.

    In that order, no step shifts the index of a later one. Equal items are paired in their order,
    so with duplicates a few more may move than must.
    """
    places: dict[Hashable, deque[int]] = defaultdict(deque)
    for index, item in enumerate(old):
        places[item].append(index)
    origin = {index: places[item].popleft() for index, item in enumerate(new) if places.get(item)}
    staying = _longest_rising(list(origin.values()))
    return (
        [index for index in reversed(range(len(old))) if index not in staying],
        [index for index in range(len(new)) if origin.get(index) not in staying],
    )


def _longest_rising(numbers: list[int]) -> set[int]:
    """Return a longest rising subsequence of distinct numbers, by patience sorting."""
    ends: list[int] = []  # For each length, the least number on which a subsequence of it ends.
    before: dict[int, int | None] = {}
    for number in numbers:
        length = bisect_left(ends, number)
        before[number] = ends[length - 1] if length else None
        ends[length : length + 1] = [number]
    found, last = set(), ends[-1] if ends else None
    while last is not None:
        found.add(last)
        last = before[last]
    return found
