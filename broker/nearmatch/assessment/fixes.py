"""Find the one rewrite that mends a query which Neo4j accepts, and any that rival it."""

import heapq
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import count

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.mismatches import (
    OF_STRUCTURE,
    OF_VALUES,
    Code,
    Mismatch,
    Mismatches,
    find_mismatches,
)
from nearmatch.assessment.candidates import MARGIN, Candidate, Case, Unmended, rank_of
from nearmatch.assessment.causes import blocks
from nearmatch.assessment.facts import Facts
from nearmatch.assessment.messages import describe
from nearmatch.assessment.proposals import Proposal, detect, mend, rules_for
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.expressions import Compare
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.origins import origin_of
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.tokens import Span
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Rule, Stage

_UNMENDED_STRUCTURE, _UNMENDED_VALUE = Decimal(1), Decimal("0.3")
"""What a mismatch that stays adds to a rank, so that a change pays for those that it makes."""
_MAX_CANDIDATES = 300
_MAX_ALIKE = 4
"""How many candidates go on that have the same mismatches left, so that these do not multiply."""
_MAX_TRIED = 12
"""Changes of one rule that finds its own mistakes. Each may cost a run of the query."""


@dataclass(frozen=True)
class FixSearch:
    """Mends one mismatch after another, the cheapest way first, and then all other mistakes."""

    case: Case
    facts: Facts
    guesses: bool

    async def contenders(self, start: Candidate) -> list[Candidate]:
        """Return the best way to deal with all the mismatches, and then those within the margin."""
        order = count()
        waiting = [(start.rank, 0.0, next(order), start)]
        finished: dict[str, Candidate] = {}
        alike = Counter[frozenset[Hashable]]()
        limit, is_cut_short = Decimal("Infinity"), False
        while waiting and waiting[0][0] < limit:
            parent = heapq.heappop(waiting)[-1]
            if not (pending := _pending(parent)):
                finished.setdefault(parent.query.text, parent)
                limit = min(limit, parent.rank + MARGIN)
                continue
            alike[state := frozenset(pending)] += 1
            if alike[state] > _MAX_ALIKE and (waiting or finished):
                continue
            mismatch = next(iter(pending.values()))
            for child in await self._mend(parent, mismatch) or [_give_up(parent, mismatch)]:
                tie_break = -sum(step.tie_break for step in child.steps)
                heapq.heappush(waiting, (child.rank, tie_break, number := next(order), child))
            if number > _MAX_CANDIDATES:  # From here on, follow only the best way.
                is_cut_short, waiting = True, [min(waiting, key=_furthest)]
        shared = set.intersection(*(set(each.steps) for each in finished.values()))
        return [
            each.rivalled(start.steps if is_cut_short else shared) for each in finished.values()
        ]

    async def finish(self, candidate: Candidate) -> Candidate:
        """Take each further change that the data bears out. These do not depend on one another."""
        if not candidate.query.has_answers or candidate.analysed.lacks_summary:
            return candidate
        is_empty = self.facts.can_run and not self.case.has_rows
        for rule in rules_for(Stage.ACCEPTED | Stage.EMPTY if is_empty else Stage.ACCEPTED):
            tried: set[tuple[Span, str]] = set()
            while child := await self._take_next(candidate, rule, tried):
                candidate = child
        return candidate

    async def _mend(self, parent: Candidate, mismatch: Mismatch) -> list[Candidate]:
        """Return the candidates that mend a mismatch. It guesses only where no change is clear."""
        analysed = parent.analysed
        if mismatch.code in OF_VALUES:  # That may take a scan, which few candidates are worth.
            await self.facts.find_nearest(analysed)
        shown = find_mismatches(analysed)
        proposals: dict[str, Proposal] = {}
        for is_guessing in (False, True) if self.guesses else (False,):
            for proposal in await mend(mismatch, analysed, self.facts, only_guesses=is_guessing):
                proposals.setdefault(proposal.change.description, proposal)
            children = [
                await self._take(parent, mismatch, proposal, shown)
                for proposal in proposals.values()
                if (proposal.change.confidence is Confidence.GUESS) == is_guessing
            ]
            if found := list(filter(None, children)):
                return found
        return []

    async def _take(
        self, parent: Candidate, mismatch: Mismatch, proposal: Proposal, shown: Mismatches
    ) -> Candidate | None:
        """Return None if the change is not permitted, or leaves the mismatch as it is.

        `shown` has all the parent's mismatches, as the search for nearby queries sees them.
        """
        before, (rule, change, diagnostic) = parent.analysed, proposal
        is_wrong = not rule.explore or shown.touch(change.span)
        unblocks = blocks(before, mismatch)
        if not (child := parent.take(self.case, *proposal, unblocks=unblocks, is_wrong=is_wrong)):
            return None
        after, taken, step = child.analysed, child.taken[-1], child.steps[-1]
        is_repeat = any((step.kind, step.span) == (old.kind, old.span) for old in parent.steps)
        if is_repeat and step.kind != "replace_value":
            return None
        mismatches = await self.facts.mismatches(after)
        left = {_identity(after, other) for other in mismatches}
        if _identity(before, mismatch) in left:
            return None
        if change.confidence is Confidence.GUESS and _never_true(after, mismatches, step.span):
            return None
        if not diagnostic:
            alike = (each for each in parent.mismatches if each.code is mismatch.code)
            ended = (each for each in alike if _identity(before, each) not in left)
            taken = replace(taken, diagnostics=tuple(_describe(before, m, change) for m in ended))
        # A name that the graph has is no misspelling of another, however alike they are.
        is_swap = mismatch.code is Code.IMPOSSIBLE_HOP and isinstance(change.replacement, str)
        penalty = max(change.penalty, Likeness.RELATED) if is_swap else change.penalty
        rank = parent.rank + rank_of(rule, penalty)
        return replace(child, mismatches=mismatches, taken=(*parent.taken, taken), rank=rank)

    async def _take_next(
        self, parent: Candidate, rule: Rule, tried: set[tuple[Span, str]]
    ) -> Candidate | None:
        done = {step.span for step in parent.steps if step.kind == rule.name}
        for proposal in await detect(rule, parent.analysed, self.facts):
            change, span = proposal.change, origin_of(parent.query, proposal.change.span)
            if span in done or (span, repr(change.splices)) in tried or len(tried) >= _MAX_TRIED:
                continue
            if change.confidence is Confidence.GUESS and not self.guesses:
                continue
            tried.add((span, repr(change.splices)))
            needs_failure = change.needs in (Evidence.FAILS, Evidence.ENDS_FAILURE)
            if needs_failure and await self.facts.fails(parent.query) is False:
                continue  # Asked first, since to take a change is to parse the query again.
            unblocks = needs_failure or _blocks_all(parent.analysed, change.span)
            child = parent.take(self.case, *proposal, unblocks=unblocks)
            if not (child or self.case.permit) and change.needs is Evidence.NONE:
                return _out_of_scope(parent, proposal, span)
            if child and await self.facts.shows(change.needs, parent.query, child.query):
                if change.outcome and (
                    said := await self.facts.contrast(parent.query, child.query)
                ):
                    child = child.with_fact(f"{change.outcome}, {said}.")
                left = (each for each in child.unmended if not each.diagnostic.span.overlaps(span))
                return replace(child, unmended=tuple(left))
        return None


def _out_of_scope(parent: Candidate, proposal: Proposal, span: Span) -> Candidate:
    """Tell of a mistake whose change would reach beyond the rows that the parameters select."""
    assert proposal.diagnostic
    diagnostic = replace(proposal.diagnostic, span=span, change=None)
    left = Unmended(diagnostic, (diagnostic.code, span), filters=True, is_asked_for=True)
    return replace(parent, unmended=(*parent.unmended, left))


def _blocks_all(analysed: AnalysedQuery, span: Span) -> bool:
    """Whether a wrong test at a place leaves no match. A wrong `<>` lets too many pass instead."""
    tests = analysed.decisive_tests(span)
    return any(not (isinstance(test, Compare) and "<>" in test.operators) for test in tests)


def _pending(candidate: Candidate) -> dict[Hashable, Mismatch]:
    """Return the mismatches that are neither mended nor given up, in their order."""
    given_up = {left.identity for left in candidate.unmended}
    found = {_identity(candidate.analysed, each): each for each in candidate.mismatches}
    return {identity: each for identity, each in found.items() if identity not in given_up}


def _give_up(candidate: Candidate, mismatch: Mismatch) -> Candidate:
    analysed, polarity, name = candidate.analysed, mismatch.polarity, mismatch.subject
    if isinstance(name, Name) and polarity is Polarity.OPTIONAL and not name.binding.may_be_empty:
        # As for `n.key IS NOT NULL`, or one of a choice.
        polarity = name.binding.polarity
    diagnostic, identity = _describe(analysed, mismatch), _identity(analysed, mismatch)
    left = Unmended(diagnostic, identity, mismatch.filters, polarity is Polarity.REQUIRED)
    charge = _UNMENDED_STRUCTURE if mismatch.code in OF_STRUCTURE else _UNMENDED_VALUE
    return replace(candidate, rank=candidate.rank + charge, unmended=(*candidate.unmended, left))


def _describe(
    analysed: AnalysedQuery, mismatch: Mismatch, change: Change | None = None
) -> Diagnostic:
    """Word a mismatch. Its span takes in the part of a hop that the change touches."""
    span, meant = mismatch.span, None
    if change:
        is_renamed = any(splice.span == span for splice in change.splices)
        if is_renamed or isinstance(change.replacement, Binding):
            meant = change.replacement
        if isinstance(mismatch.subject, Hop):
            span = Span(min(span.start, change.span.start), max(span.end, change.span.end))
    diagnostic = describe(analysed, mismatch, meant, change.fact if change else "")
    return replace(diagnostic, span=origin_of(analysed.query, span))


def _identity(analysed: AnalysedQuery, mismatch: Mismatch) -> Hashable:
    """Return what stays the same of a mismatch while other parts of the query change."""
    match mismatch.subject:
        case Name(text):
            detail = text
        case Comparison(key=key):
            detail = repr((key and key.text, mismatch.value))
        case _:
            detail = ""
    return mismatch.code, origin_of(analysed.query, mismatch.span), detail


def _never_true(analysed: AnalysedQuery, mismatches: Sequence[Mismatch], span: Span) -> bool:
    """Whether a comparison at a place still matches nothing."""
    return any(
        each.code in OF_VALUES
        and each.polarity is Polarity.REQUIRED
        and origin_of(analysed.query, each.span).overlaps(span)
        for each in mismatches
    )


def _furthest(entry: tuple[Decimal, float, int, Candidate]) -> tuple[int, Decimal, float, int]:
    rank, tie_break, number, candidate = entry
    return -len(candidate.steps) - len(candidate.unmended), rank, tie_break, number
