"""Find which links, such as hops and conditions, join some things of a query to others."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping
from typing import Generic, TypeVar

Link = TypeVar("Link", bound=Hashable)


class Links(Generic[Link]):
    """Links between any number of ends each."""

    def __init__(self, ends: Mapping[Link, Collection[Hashable]]) -> None:
        self._ends = {link: frozenset(own) for link, own in ends.items()}
        self._at: dict[Hashable, set[Link]] = defaultdict(set)
        for link, own in self._ends.items():
            for end in own:
                self._at[end].add(link)

    def reached_from(self, starts: Collection[Hashable]) -> set[Hashable]:
        """Return the starts, and all that links join to them."""
        reached, waiting, followed = set(starts), list(starts), set[Link]()
        while waiting:
            for link in self._at[waiting.pop()] - followed:
                followed.add(link)
                waiting += self._ends[link] - reached
                reached |= self._ends[link]
        return reached

    def between(self, starts: Collection[Hashable], goals: Collection[Hashable]) -> set[Link]:
        """Return the links that the starts reach, less the dead ends with no start or goal."""
        reached, wanted = self.reached_from(starts), {*starts, *goals}
        kept = {link for link, own in self._ends.items() if own & reached}
        uses = {end: len(self._at[end]) for end in reached}
        waiting = list(kept)
        while waiting:
            own = self._ends[link := waiting.pop()]
            if link in kept and sum(end in wanted or uses[end] > 1 for end in own) < 2:
                kept.remove(link)
                for end in own:
                    uses[end] -= 1
                    waiting += self._at[end] if uses[end] == 1 else ()
        return kept
