"""Mend a query that Neo4j refuses, one error after another."""

from collections import defaultdict
from decimal import Decimal

from nearmatch.assessment.candidates import MARGIN, Candidate, Case, rank_of
from nearmatch.assessment.facts import Facts, Refusal
from nearmatch.assessment.proposals import Proposal, detect, rules_for
from nearmatch.cypher.origins import origin_of
from nearmatch.rules.rule import Stage

_MAX_PLANS = 80
"""How many candidates Neo4j is asked to plan."""
_MAX_SPOTS, _MAX_WAYS = 4, 5
"""For one error: how many spots near it are tried, and how many ways at each."""
_OF_SHAPE = ("unbalanced", "punctuation", "missing_return")
"""With enough such changes any text becomes a query, so a fix with two of them is a guess."""


class RefusalSearch:
    """Tries the changes nearest to where Neo4j has stumbled, and keeps those that get further.

    Of an error it uses only the position, and whether it is the same error as before.
    """

    def __init__(self, case: Case, facts: Facts) -> None:
        self._case = case
        self._facts = facts
        self._seen: set[str] = set()

    async def mend(self, refusal: Refusal) -> list[Candidate]:
        """Return the best candidate that Neo4j accepts, and any within the margin of it."""
        found = await self._mend(Candidate(self._case.analysed), refusal)
        found.sort(key=lambda each: each.rank)
        found = [each for each in found if each.rank < found[0].rank + MARGIN]
        is_clear = len(found) == 1 and len(self._seen) < _MAX_PLANS
        if is_clear and sum(each.code in _OF_SHAPE for each in found[0].mended) <= 1:
            return found
        return [each.rivalled() for each in found]

    async def _mend(self, parent: Candidate, refusal: Refusal) -> list[Candidate]:
        for proposals in (await self._by_distance(parent, refusal))[:_MAX_SPOTS]:
            found: list[Candidate] = []
            for proposal in proposals[:_MAX_WAYS]:
                if all(parent.rank + _rank(proposal) < each.rank + MARGIN for each in found):
                    found += await self._follow(parent, refusal, proposal)
            if found:
                return found
        return []

    async def _follow(
        self, parent: Candidate, refusal: Refusal, proposal: Proposal
    ) -> list[Candidate]:
        child = parent.take(self._case, *proposal, is_refused=True)
        if not child or child.query.text in self._seen or len(self._seen) >= _MAX_PLANS:
            return []
        self._seen.add(child.query.text)
        if (following := await self._facts.plan(child.query)) is None:
            return [child]
        is_further = following.is_of_syntax and following != refusal
        return await self._mend(child, following) if is_further else []

    async def _by_distance(self, parent: Candidate, refusal: Refusal) -> list[list[Proposal]]:
        """Return the proposals in groups, the nearest to the error first, and in each the best."""
        groups = defaultdict(list)
        for rule in rules_for(Stage.REFUSED):
            for proposal in await detect(rule, parent.analysed, self._facts):
                start, end = origin_of(parent.query, proposal.change.span)
                at = start if refusal.offset is None else refusal.offset
                groups[max(start - at, at - end, 0)].append(proposal)
        return [
            sorted(groups[distance], key=lambda each: (_rank(each), -each.change.tie_break))
            for distance in sorted(groups)
        ]


def _rank(proposal: Proposal) -> Decimal:
    return rank_of(proposal.rule, proposal.change.penalty)
