"""Judge how far a fix can be trusted. A live query and `check` have no other rule than this."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from nearmatch.analysis.faults import Code
from nearmatch.assessment.drafts import Change, Draft, Drafter, Permit, Witness
from nearmatch.assessment.fixes import FixSearch
from nearmatch.assessment.proofs import verify
from nearmatch.assessment.slips import mend_slips
from nearmatch.cypher.splices import Splice
from nearmatch.edits.edit import Step
from nearmatch.edits.repairs.correction import Confidence


class Judgement(NamedTuple):
    fix: Draft
    confidence: Confidence
    is_mistake: bool
    """Whether the query is wrong, even if it is a guess how it was meant."""
    with_guesses: Draft | None = None
    """The fix with the guesses that were kept out of it."""


async def judge(start: Draft, whole: Draft, witness: Witness, drafter: Drafter) -> Judgement:
    """Judge the changes that lead from `start` to `whole`, of which there is at least one.

    Guesses are kept out of a fix that is sure or likely without them.
    """
    alone = {change.step: await _by_itself(change, witness) for change in whole.changes}
    # A query that can match may be right as it is, however near it comes to another.
    can_match = drafter.has_rows or not any(change.unblocks for change in whole.changes)
    least = Confidence.SURE if can_match else Confidence.LIKELY
    firm = {c.step for c in whole.changes if alone[c.step] >= least and not c.has_rival}

    def confidence_of(draft: Draft) -> Confidence:
        if not (draft.steps and firm.issuperset(draft.steps)):
            return Confidence.GUESS
        confidence = min(_despite_faults(draft), *(alone[step] for step in draft.steps))
        is_needed = not drafter.has_rows and any(change.unblocks for change in draft.changes)
        return confidence if is_needed or confidence is Confidence.SURE else Confidence.GUESS

    if firm and not firm.issuperset(whole.steps):
        part = await mend_partly(start, whole, lambda step, _: step in firm, witness, drafter)
        if (confidence := confidence_of(part)) is not Confidence.GUESS:
            return Judgement(part, confidence, is_mistake=True, with_guesses=whole)
    # Only the first change is known to mend the query as written, and not an earlier change.
    first = whole.changes[0]
    is_mistake = first.was_refused or alone[first.step] is not Confidence.GUESS
    return Judgement(whole, confidence_of(whole), is_mistake)


async def mend_partly(
    start: Draft, whole: Draft, permit: Permit, witness: Witness, drafter: Drafter
) -> Draft:
    """Return the part of a whole fix that is permitted. It looks for no substitute."""
    changes = {change.step: change for change in whole.changes}

    def is_permitted(step: Step, splices: Sequence[Splice]) -> bool:
        return step in changes and permit(step, splices)

    drafter, guesses = replace(drafter, permit=is_permitted), whole.is_speculative
    [draft, *_] = await FixSearch(witness).contenders(start, drafter, guesses=guesses)
    draft = await mend_slips(draft, witness, drafter, guesses=guesses)
    return replace(draft, changes=tuple(changes[step] for step in draft.steps))


async def _by_itself(change: Change, witness: Witness) -> Confidence:
    if change.confidence is Confidence.GUESS:
        return Confidence.GUESS
    if await verify(change.proof, witness, was_refused=change.was_refused):
        return Confidence.SURE
    is_known = any([await witness.has_had(name) for name in change.replaced])
    return Confidence.GUESS if is_known else Confidence.LIKELY


def _despite_faults(draft: Draft) -> Confidence:
    """Return the most that the faults which stay allow. A value that no row has is no fault."""
    left = [each for each in draft.unmended if each.finding.code != Code.VALUE_NOT_STORED]
    if any(each.filters and each.is_asked_for for each in left):
        return Confidence.GUESS
    return Confidence.LIKELY if left else Confidence.SURE
