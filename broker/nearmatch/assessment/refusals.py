"""Mend a query that Neo4j refuses, one error after another."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from nearmatch.assessment.drafts import MARGIN, Draft, Drafter, Offer, Refusal, Witness, offer_of
from nearmatch.cypher.origins import origin_of
from nearmatch.edits.repairs.table import OF_REFUSALS

_MAX_PLANS = 80
"""How many candidates Neo4j is asked to plan."""
_MAX_SPOTS, _MAX_WAYS = 4, 5
"""For one error: how many spots near it are tried, and how many ways at each."""
_OF_SHAPE = ("unbalanced", "punctuation", "missing_return")
"""With enough such changes any text becomes a query, so a fix with two of them is a guess."""


class RefusalSearch:
    """Tries the corrections nearest to where Neo4j has stumbled, and keeps those that get further.

    Of an error it uses only the position, and whether it is the same error as before.
    """

    def __init__(self, witness: Witness, drafter: Drafter) -> None:
        self._witness = witness
        self._drafter = drafter
        self._seen: set[str] = set()

    async def mend(self, start: Draft, refusal: Refusal) -> list[Draft]:
        """Return the best draft that Neo4j accepts, and any within the margin of it."""
        found = sorted(await self._mend(start, refusal), key=lambda draft: draft.rank)
        found = [draft for draft in found if draft.rank < found[0].rank + MARGIN]
        is_clear = len(found) == 1 and len(self._seen) < _MAX_PLANS
        if is_clear and sum(each.code in _OF_SHAPE for each in found[0].mended) <= 1:
            return found
        return [draft.rivalled() for draft in found]

    async def _mend(self, draft: Draft, refusal: Refusal) -> list[Draft]:
        for offers in (await self._by_distance(draft, refusal))[:_MAX_SPOTS]:
            found: list[Draft] = []
            for offer in offers[:_MAX_WAYS]:
                if all(draft.rank + offer.rank < each.rank + MARGIN for each in found):
                    found += await self._follow(draft, refusal, offer)
            if found:
                return found
        return []

    async def _follow(self, draft: Draft, refusal: Refusal, offer: Offer) -> list[Draft]:
        child = self._drafter.take(draft, offer, unblocks=True, is_refused=True)
        if not child or child.query.text in self._seen or len(self._seen) >= _MAX_PLANS:
            return []
        self._seen.add(child.query.text)
        if (following := await self._witness.refusal(child.query)) is None:
            return [child]
        is_further = following.is_of_syntax and following != refusal
        return await self._mend(child, following) if is_further else []

    async def _by_distance(self, draft: Draft, refusal: Refusal) -> Sequence[list[Offer]]:
        """Return the offers in groups, those nearest to the error first, and in each the best."""
        analysed, groups = draft.analysed, defaultdict(list)
        for repair, code in OF_REFUSALS.items():
            for correction in await self._witness.corrections(analysed, partial(repair, analysed)):
                start, end = origin_of(draft.query, correction.span)
                at = start if refusal.offset is None else refusal.offset
                groups[max(start - at, at - end, 0)].append(
                    offer_of(repair.__name__, code, correction)
                )
        return [
            sorted(groups[distance], key=lambda offer: (offer.rank, -offer.revision.tie_break))
            for distance in sorted(groups)
        ]
