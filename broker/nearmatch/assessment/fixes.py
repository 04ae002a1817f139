"""Find the one rewrite that mends all of a query's faults, and any that rival it."""

import heapq
from collections.abc import Awaitable, Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import count

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import OF_VALUES, Code, Fault, find_faults
from nearmatch.analysis.likeness import Likeness
from nearmatch.assessment.confidence import EDITS_FOR, Confidence, confidence
from nearmatch.assessment.suspects import OF_STRUCTURE, is_only_shown
from nearmatch.assessment.words import Finding, describe
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.origins import from_origin, origin_of
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.revisions import revise, settle
from nearmatch.cypher.splices import Splice, arrange
from nearmatch.cypher.tokens import Span
from nearmatch.edits.edit import Revision, Step
from nearmatch.edits.table import FIX_RULES, PricedRule, Rules, TextRule, price

MARGIN = Decimal("0.2")
"""How much dearer every other way of mending a query must be, for one to stand clear."""
_UNMENDED_STRUCTURE, _UNMENDED_VALUE = Decimal(1), Decimal("0.3")
"""What a fault that stays adds to a way's rank, so that a revision pays for those that it makes."""
_MAX_DRAFTS = 300
_USUAL = price("default", {})
_SYNTAX = (Code.FOREIGN_OPERATOR, Code.UNDEFINED_VARIABLE)

Inspect = Callable[[AnalysedQuery], Awaitable[list[Fault]]]
"""Returns a query's faults, causes first."""
Permit = Callable[[Step, Sequence[Splice]], bool]
"""Tells whether a step may be taken, given all the changes to the query as written."""


@dataclass(frozen=True)
class Draft:
    """The query with some of its faults dealt with. Its spans are in the query as written."""

    analysed: AnalysedQuery
    faults: Sequence[Fault]
    steps: tuple[Step, ...] = ()
    confidence: Confidence = Confidence.SURE
    """That of its least safe step."""
    rank: Decimal = Decimal(0)
    """The usual cost of its steps, with a charge for each fault that stays."""
    mended: tuple[Finding, ...] = ()
    unmended: tuple["Unmended", ...] = ()

    @property
    def next_fault(self) -> Fault | None:
        given_up = {left.identity for left in self.unmended}
        return next((f for f in self.faults if _identity(self.analysed, f) not in given_up), None)


@dataclass(frozen=True)
class Unmended:
    finding: Finding
    identity: Hashable
    filters: bool
    """False for a key that is only shown or sorted by."""
    is_asked_for: bool
    """Whether the rows depend on it, rather than on an optional or negated part."""


class FixSearch:
    """Mends one fault after another, the cheapest way first."""

    def __init__(self, inspect: Inspect, rules: Rules, *, has_rows: bool) -> None:
        """The costs of steps are those of `rules`, but ways are ranked by the usual costs."""
        self._inspect = inspect
        self._prices = {priced.kind: priced for priced in (*rules.of_text, *rules.of_fixes)}
        self._has_rows = has_rows
        self.is_cut_short = False

    async def contenders(
        self, start: Draft, *, guesses: bool = True, permit: Permit | None = None
    ) -> list[Draft]:
        """Return the best finished draft, and those within the margin of it, the best first."""
        order = count()
        waiting = [(start.rank, 0.0, next(order), start)]
        finished: dict[str, Draft] = {}
        limit = Decimal("Infinity")
        while waiting and waiting[0][0] < limit:
            draft = heapq.heappop(waiting)[-1]
            if (fault := draft.next_fault) is None:
                finished.setdefault(draft.analysed.query.text, draft)
                limit = min(limit, draft.rank + MARGIN)
                continue
            following = await self._mend(draft, fault, guesses=guesses, permit=permit)
            for child in following or [_give_up(draft, fault)]:
                tie_break = -sum(step.tie_break for step in child.steps)
                heapq.heappush(waiting, (child.rank, tie_break, number := next(order), child))
            if number > _MAX_DRAFTS:  # From here on, follow only the best way.
                self.is_cut_short, waiting = True, [min(waiting, key=_furthest)]
        return list(finished.values())

    async def _mend(
        self, draft: Draft, fault: Fault, *, guesses: bool, permit: Permit | None
    ) -> list[Draft]:
        """Return the drafts that mend a fault. It guesses only where there is no correction."""
        offers = list(_offers(draft.analysed, fault))
        corrections = [offer for offer in offers if offer[0] > Confidence.GUESS]
        others = [offer for offer in offers if offer[0] is Confidence.GUESS and guesses]
        for some in corrections, others:
            drafts = [await self._revise(draft, fault, *offer, permit) for offer in some]
            if found := list(filter(None, drafts)):
                return found
        return []

    async def _revise(
        self,
        draft: Draft,
        fault: Fault,
        sureness: Confidence,
        usual: PricedRule[TextRule],
        revision: Revision,
        permit: Permit | None,
    ) -> Draft | None:
        """Return None if the revision is not permitted, or leaves the fault as it is."""
        before, query = draft.analysed, draft.analysed.query
        # A query that Neo4j refuses has no columns whose names must be kept.
        is_refused = fault.code in _SYNTAX
        splices = (
            arrange(query.text, revision.splices) if is_refused else settle(query, revision.splices)
        )
        step = self._step(before, usual, revision)
        is_repeat = any((step.kind, step.span) == (old.kind, old.span) for old in draft.steps)
        if is_repeat and step.kind != "replace_value":
            return None
        if permit and not permit(step, list(from_origin(query, splices))):
            return None
        after = replace(before, query=revise(query, splices))
        faults = await self._inspect(after)
        left = {_identity(after, other) for other in faults}
        if _identity(before, fault) in left:
            return None
        if sureness is Confidence.GUESS and _has_value_fault_at(after, faults, step.span):
            return None
        ended = (
            f for f in draft.faults if f.code is fault.code and _identity(before, f) not in left
        )
        mended = [_finding(before, each, revision) for each in ended]
        # A name that the graph has is no misspelling of another, however alike they are.
        is_swap = fault.code is Code.IMPOSSIBLE_HOP and isinstance(revision.replacement, str)
        penalty = max(revision.penalty, Likeness.RELATED) if is_swap else revision.penalty
        return replace(
            draft,
            analysed=after,
            faults=faults,
            steps=(*draft.steps, step),
            confidence=min(draft.confidence, sureness),
            rank=draft.rank + usual.price(is_wrong=True, has_rows=False, penalty=penalty),
            mended=(*draft.mended, *mended),
        )

    def _step(
        self, analysed: AnalysedQuery, usual: PricedRule[TextRule], revision: Revision
    ) -> Step:
        """Price a revision as the search for rewrites does."""
        is_wrong = usual.rule in FIX_RULES or find_faults(analysed).touch(revision.span)
        cost = self._prices.get(usual.kind, usual).price(
            is_wrong=is_wrong, has_rows=self._has_rows, penalty=revision.penalty
        )
        span = origin_of(analysed.query, revision.span)
        return Step(usual.kind, revision.description, span, cost, is_wrong, revision.tie_break)


def _offers(
    analysed: AnalysedQuery, fault: Fault
) -> Iterator[tuple[Confidence, PricedRule[TextRule], Revision]]:
    spots = fault.spots or [fault.span]
    for usual in (*_USUAL.of_text, *_USUAL.of_fixes):
        for revision in usual.rule(analysed) if usual.kind in EDITS_FOR[fault.code] else ():
            changed = revision.span, *(splice.span for splice in revision.splices)
            if any(spot.overlaps(span) for spot in spots for span in changed):
                sureness = confidence(analysed, fault, usual.kind, revision)
                if sureness is not None:
                    yield sureness, usual, revision


def _give_up(draft: Draft, fault: Fault) -> Draft:
    analysed, polarity = draft.analysed, fault.polarity
    if isinstance(fault.subject, Name) and polarity is Polarity.OPTIONAL:
        polarity = fault.subject.binding.polarity  # As for `n.key IS NOT NULL`, or one of a choice.
    left = Unmended(
        _finding(analysed, fault),
        _identity(analysed, fault),
        filters=not is_only_shown(analysed, fault),
        is_asked_for=polarity is Polarity.REQUIRED,
    )
    charge = _UNMENDED_STRUCTURE if fault.code in OF_STRUCTURE else _UNMENDED_VALUE
    draft = replace(draft, rank=draft.rank + charge, unmended=(*draft.unmended, left))
    # A key that another label has casts doubt on the labels and types that were kept or chosen.
    if fault.code is Code.UNKNOWN_KEY and len(fault.spots) > 1:
        return replace(draft, confidence=min(draft.confidence, Confidence.LIKELY))
    return draft


def _finding(analysed: AnalysedQuery, fault: Fault, revision: Revision | None = None) -> Finding:
    """Describe a fault. Its span takes in the part of a hop that the revision changes."""
    is_renamed = revision and any(splice.span == fault.span for splice in revision.splices)
    meant = revision and revision.replacement
    meant = meant if is_renamed or isinstance(meant, Binding) else None
    finding, span = describe(analysed, fault, meant), fault.span
    if revision and isinstance(fault.subject, Hop):
        span = Span(min(span.start, revision.span.start), max(span.end, revision.span.end))
    return finding._replace(span=origin_of(analysed.query, span))


def _identity(analysed: AnalysedQuery, fault: Fault) -> Hashable:
    """Return what stays the same of a fault while other parts of the query are revised."""
    match fault.subject:
        case Name(text):
            detail = text
        case Comparison(key=key):
            detail = repr((key and key.text, fault.value))
        case _:
            detail = ""
    return fault.code, origin_of(analysed.query, fault.span), detail


def _has_value_fault_at(analysed: AnalysedQuery, faults: Sequence[Fault], span: Span) -> bool:
    """Whether a guess has left a comparison that still matches nothing."""
    return any(
        fault.code in OF_VALUES
        and fault.polarity is Polarity.REQUIRED
        and origin_of(analysed.query, fault.span).overlaps(span)
        for fault in faults
    )


def _furthest(entry: tuple[Decimal, float, int, Draft]) -> tuple[int, Decimal, float, int]:
    rank, tie_break, number, draft = entry
    return -len(draft.steps) - len(draft.unmended), rank, tie_break, number
