"""Find the one rewrite that mends all the faults that the graph shows, and any that rival it."""

import heapq
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import count

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import OF_VALUES, Code, Fault, find_faults
from nearmatch.analysis.likeness import Likeness
from nearmatch.assessment.confidence import EDITS_FOR, confidence, proof_of
from nearmatch.assessment.drafts import (
    MARGIN,
    USUAL,
    Draft,
    Drafter,
    Offer,
    Unmended,
    Witness,
    offer_of,
)
from nearmatch.assessment.suspects import OF_STRUCTURE, blocks, is_only_shown
from nearmatch.assessment.words import Finding, describe
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.origins import origin_of
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.tokens import Span
from nearmatch.edits.repairs.correction import Confidence
from nearmatch.edits.repairs.table import OF_FAULTS

_UNMENDED_STRUCTURE, _UNMENDED_VALUE = Decimal(1), Decimal("0.3")
"""What a fault that stays adds to a way's rank, so that a revision pays for those that it makes."""
_MAX_DRAFTS = 300
_MAX_ALIKE = 4
"""How many drafts go on that have the same faults left. So independent faults do not multiply."""


class FixSearch:
    """Mends one fault after another, the cheapest way first."""

    def __init__(self, witness: Witness) -> None:
        self._witness = witness

    async def contenders(self, start: Draft, drafter: Drafter, *, guesses: bool) -> list[Draft]:
        """Return the best finished draft, and those within the margin of it, the best first."""
        order = count()
        waiting = [(start.rank, 0.0, next(order), start)]
        finished: dict[str, Draft] = {}
        alike = Counter[frozenset[Hashable]]()
        limit, is_cut_short = Decimal("Infinity"), False
        while waiting and waiting[0][0] < limit:
            draft = heapq.heappop(waiting)[-1]
            if not (pending := _pending(draft)):
                finished.setdefault(draft.query.text, draft)
                limit = min(limit, draft.rank + MARGIN)
                continue
            alike[state := frozenset(pending)] += 1
            if alike[state] > _MAX_ALIKE and (waiting or finished):
                continue
            fault = next(iter(pending.values()))
            following = await self._mend(draft, fault, drafter, guesses=guesses)
            for child in following or [_give_up(draft, fault)]:
                tie_break = -sum(step.tie_break for step in child.steps)
                heapq.heappush(waiting, (child.rank, tie_break, number := next(order), child))
            if number > _MAX_DRAFTS:  # From here on, follow only the best way.
                is_cut_short, waiting = True, [min(waiting, key=_furthest)]
        shared = set.intersection(*(set(draft.steps) for draft in finished.values()))
        return [
            draft.rivalled(start.steps if is_cut_short else shared) for draft in finished.values()
        ]

    async def _mend(
        self, draft: Draft, fault: Fault, drafter: Drafter, *, guesses: bool
    ) -> list[Draft]:
        """Return the drafts that mend a fault. It guesses only where there is no correction."""
        if fault.code in OF_VALUES:  # That may take a scan, which most drafts are never worth.
            await self._witness.find_nearest(draft.analysed)
        offers: dict[str, Offer] = {}
        for offer in _edits(draft.analysed, fault):
            offers.setdefault(offer.revision.description, offer)
        for is_guessing in (False, True) if guesses else (False,):
            for offer in await self._repairs(draft.analysed, fault, only_guesses=is_guessing):
                offers.setdefault(offer.revision.description, offer)
            some = [o for o in offers.values() if (o.confidence is Confidence.GUESS) == is_guessing]
            drafts = [await self._revise(draft, fault, offer, drafter) for offer in some]
            if found := list(filter(None, drafts)):
                return found
        return []

    async def _repairs(
        self, analysed: AnalysedQuery, fault: Fault, *, only_guesses: bool
    ) -> list[Offer]:
        return [
            offer_of(repair.__name__, fault.code, correction)
            for repair, row in OF_FAULTS.items()
            if fault.code in row.faults and row.only_guesses == only_guesses
            for correction in await self._witness.corrections(
                analysed, partial(repair, analysed, fault)
            )
        ]

    async def _revise(
        self, draft: Draft, fault: Fault, offer: Offer, drafter: Drafter
    ) -> Draft | None:
        """Return None if the offer is not permitted, or leaves the fault as it is."""
        if not (child := drafter.take(draft, offer, unblocks=blocks(draft.analysed, fault))):
            return None
        before, after, step = draft.analysed, child.analysed, child.steps[-1]
        is_repeat = any((step.kind, step.span) == (old.kind, old.span) for old in draft.steps)
        if is_repeat and step.kind != "replace_value":
            return None
        faults = await self._witness.faults(after)
        left = {_identity(after, other) for other in faults}
        if _identity(before, fault) in left:
            return None
        if offer.confidence is Confidence.GUESS and _has_value_fault_at(after, faults, step.span):
            return None
        ended = (
            f for f in draft.faults if f.code is fault.code and _identity(before, f) not in left
        )
        change = child.changes[-1]
        if not offer.finding:
            change = replace(change, findings=tuple(_finding(before, f, offer) for f in ended))
        return replace(child, faults=faults, changes=(*draft.changes, change))


def _pending(draft: Draft) -> dict[Hashable, Fault]:
    """Return the faults that are neither mended nor given up, in their order."""
    given_up = {left.identity for left in draft.unmended}
    faults = {_identity(draft.analysed, fault): fault for fault in draft.faults}
    return {identity: fault for identity, fault in faults.items() if identity not in given_up}


def _edits(analysed: AnalysedQuery, fault: Fault) -> Iterator[Offer]:
    """Yield the revisions of the search for rewrites that mend a fault, and keep the question."""
    spots, proven = fault.spots or [fault.span], find_faults(analysed)
    for usual in USUAL.of_text:
        for revision in usual.rule(analysed) if usual.kind in EDITS_FOR.get(fault.code, ()) else ():
            changed = revision.span, *(splice.span for splice in revision.splices)
            if not any(spot.overlaps(span) for spot in spots for span in changed):
                continue
            if (sureness := confidence(analysed, fault, usual.kind, revision)) is not None:
                # A name that the graph has is no misspelling of another, however alike they are.
                is_swap = fault.code is Code.IMPOSSIBLE_HOP and isinstance(
                    revision.replacement, str
                )
                penalty = max(revision.penalty, Likeness.RELATED) if is_swap else revision.penalty
                yield Offer(
                    usual.kind,
                    revision,
                    sureness,
                    penalty,
                    is_wrong=proven.touch(revision.span),
                    proof=proof_of(analysed, fault, revision),
                )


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
    return replace(draft, rank=draft.rank + charge, unmended=(*draft.unmended, left))


def _finding(analysed: AnalysedQuery, fault: Fault, offer: Offer | None = None) -> Finding:
    """Describe a fault. Its span takes in the part of a hop that the revision changes."""
    revision = offer.revision if offer else None
    is_renamed = revision and any(splice.span == fault.span for splice in revision.splices)
    meant = revision and revision.replacement
    meant = meant if is_renamed or isinstance(meant, Binding) else None
    finding, span = describe(analysed, fault, meant, offer.fact if offer else ""), fault.span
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
