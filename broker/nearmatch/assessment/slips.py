"""Mend what is wrong with a query whose names and hops fit the graph."""

from dataclasses import replace
from functools import partial

from nearmatch.assessment.drafts import Draft, Drafter, Witness, offer_of
from nearmatch.cypher.origins import origin_of
from nearmatch.cypher.tokens import Span
from nearmatch.edits.repairs.correction import Confidence, Evidence
from nearmatch.edits.repairs.table import OF_SLIPS, Repair

_MAX_TRIED = 12
"""Corrections of one repair. Each may cost a run of the query."""


async def mend_slips(draft: Draft, witness: Witness, drafter: Drafter, *, guesses: bool) -> Draft:
    """Take each correction that the data bears out. Slips do not depend on one another."""
    lacks_summary = draft.query.pattern.paths and draft.analysed.walker.summary.is_pending
    for repair in OF_SLIPS if draft.query.has_answers and not lacks_summary else ():
        tried: set[tuple[Span, str]] = set()
        while mended := await _mend_one(draft, repair, tried, witness, drafter, guesses=guesses):
            draft = mended
    return draft


async def _mend_one(
    draft: Draft,
    repair: Repair,
    tried: set[tuple[Span, str]],
    witness: Witness,
    drafter: Drafter,
    *,
    guesses: bool,
) -> Draft | None:
    analysed, kind = draft.analysed, repair.__name__
    done = {step.span for step in draft.steps if step.kind == kind}
    for correction in await witness.corrections(analysed, partial(repair, analysed)):
        span = origin_of(draft.query, correction.span)
        is_new = span not in done and (span, repr(correction.splices)) not in tried
        if not is_new or len(tried) >= _MAX_TRIED:
            continue
        if correction.confidence is Confidence.GUESS and not guesses:
            continue
        tried.add((span, repr(correction.splices)))
        needs_failure = correction.needs in (Evidence.FAILS, Evidence.ENDS_FAILURE)
        if needs_failure and not await witness.may_fail(draft.query):
            continue  # Asked first, since to take a correction is to parse the query again.
        unblocks = needs_failure or bool(analysed.decisive_tests(correction.span))
        child = drafter.take(draft, offer_of(kind, OF_SLIPS[repair], correction), unblocks=unblocks)
        if child and await witness.shows(correction.needs, draft.query, child.query):
            left = tuple(each for each in child.unmended if not each.finding.span.overlaps(span))
            return replace(child, unmended=left)
    return None
