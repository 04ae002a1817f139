"""The one judge. Nothing else says what kind a query is, or how far its fix can be trusted.

A live query, `check` and the early start of a fix differ only in their `Facts`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from nearmatch.analysis.mismatches import OF_STRUCTURE, Code
from nearmatch.assessment.candidates import Candidate, Case, Permit, Taken, Unmended
from nearmatch.assessment.facts import Facts, Refusal
from nearmatch.assessment.fixes import FixSearch
from nearmatch.assessment.proofs import verify
from nearmatch.assessment.proposals import detect, rules_for
from nearmatch.assessment.refusals import RefusalSearch
from nearmatch.assessment.verdict import TIMED_OUT, Fix, Verdict, cut_short, summarise
from nearmatch.cypher.origins import from_origin
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.rules.registry import RULES
from nearmatch.rules.rule import Confidence, Diagnostic, Evidence, Stage
from nearmatch.rules.step import Step
from nearmatch_client.protocol import AssessmentKind

_MAX_TRIED = 4
"""How many fixes that are about equally good are tried for rows."""
_ALWAYS_WRONG = (Code.NULL_COMPARISON, Code.TYPE_CLASH, Code.REPEATED_RELATIONSHIP)
_NO_ROWS_ASKED = "The query asks for no rows, and so was not checked."
_NO_SUMMARY = "The query was not checked, since the graph's summary is still being built."
_UNREAD = "The query has no rows. A part of it is not understood, and so was not checked."
_NO_CAUSE = "The query has no rows. Time ran out before the cause was found."


async def judge(case: Case, facts: Facts) -> Verdict:
    """Say whether a query is wrong or its answer is none, and find the fix if there is one."""
    verdict = await _Judge(case, facts).verdict()
    return replace(verdict, has_rows=case.has_rows if facts.can_run and not case.error else None)


class _Tried(NamedTuple):
    """A candidate with changes, which Neo4j accepts."""

    candidate: Candidate
    has_rows: bool | None

    def as_fix(self, confidence: Confidence) -> Fix:
        query, steps = self.candidate.query, self.candidate.steps
        splices = list(from_origin(query, []))
        return Fix(replace(query, origins=None), steps, splices, self.has_rows, confidence)


class _Judge:
    def __init__(self, case: Case, facts: Facts) -> None:
        self._case = case
        self._facts = facts
        self._query = case.analysed.query
        self._whole = Span(0, len(self._query.text))

    async def verdict(self) -> Verdict:
        case = self._case
        if case.error and case.refusal:
            return await self._of_refused(case.error, case.refusal)
        if self._facts.can_run and not self._query.has_answers:
            return Verdict("fine") if case.has_rows else Verdict("unsure", headline=_NO_ROWS_ASKED)
        if case.analysed.lacks_summary:
            return cut_short(_NO_SUMMARY, self._whole)
        verdict = await self._of_accepted(Candidate(case.analysed))
        if verdict.kind == "fine" and case.is_whole and not self._facts.can_run:
            return await self._with_doubts(Candidate(case.analysed))
        if not case.error:
            return verdict
        diagnostics = [*verdict.diagnostics, case.error]
        if verdict.fix:
            return replace(verdict, kind="mistake", diagnostics=diagnostics, headline="")
        return Verdict("mistake", case.error.message, diagnostics[::-1])

    async def _of_refused(self, error: Diagnostic, refusal: Refusal) -> Verdict:
        """Mend the syntax first, and have Neo4j accept that before any part of the query runs."""
        search = RefusalSearch(self._case, self._facts)
        mended = await search.mend(refusal)
        if not (mended and self._allows(mended[0])):
            diagnostics = [error, *(mended[0].mended if mended else ())]
            kind: AssessmentKind = "mistake" if refusal.is_confirmed else "unsure"
            return Verdict(kind, error.message, diagnostics)
        verdicts = []
        for candidate in mended[:_MAX_TRIED]:
            verdicts.append(verdict := await self._of_accepted(candidate))
            has_rows = any(fix and fix.has_rows for fix in (verdict.fix, verdict.guess))
            if has_rows or not self._facts.can_run:
                return verdict
        if verdicts[0].fix:
            return verdicts[0]
        # What is left cannot be mended, or may not be.
        tried = await self._try(mended[0])
        return replace(verdicts[0], fix=tried and tried.as_fix(Confidence.GUESS))

    async def _of_accepted(self, start: Candidate) -> Verdict:
        if not start.analysed.lacks_summary:
            start = replace(start, mismatches=await self._facts.mismatches(start.analysed))
        # Only a run can bear out a guess.
        whole, tried = await self._find_fix(start, guesses=self._facts.can_run)
        if whole.is_speculative and not await self._is_worth_a_guess(tried):
            whole, tried = await self._find_fix(start, guesses=False)
        if tried and not self._allows(whole):
            tried = await self._find_allowed_part(start, whole)
        if whole.steps:
            verdict = await self._with_changes(start, whole, tried)
        else:
            diagnostics, kind = self._diagnostics(whole), self._kind(whole)
            leading = self._absences(whole) if kind == "absent" else diagnostics
            verdict = Verdict(kind, "" if kind == "fine" else summarise(leading), diagnostics)
        if (advice := await self._facts.cut_short_by()) is not None:
            so_far = replace(verdict, diagnostics=[*verdict.diagnostics, *advice])
            return cut_short(TIMED_OUT, self._whole, so_far)
        if verdict.kind == "none" and not self._case.error:
            return await self._explain_none(whole)
        return verdict

    async def _with_doubts(self, start: Candidate) -> Verdict:
        """Tell of what shows in a query's shape. No run has borne it out, so it is only a doubt."""
        rules = rules_for(Stage.CHECKED)
        doubts = [
            each for rule in rules for each in await detect(rule, start.analysed, self._facts)
        ]
        if not (diagnostics := [each.diagnostic for each in doubts if each.diagnostic]):
            return Verdict("fine")
        candidate = start.take(self._case, *doubts[0])
        tried = await self._try(candidate) if candidate else None
        fix = tried and tried.as_fix(Confidence.GUESS)
        return Verdict("unsure", summarise(diagnostics), diagnostics, fix)

    # The search for a fix.

    async def _find_fix(
        self, start: Candidate, *, guesses: bool
    ) -> tuple[Candidate, _Tried | None]:
        """Return the best candidate and its trial. Of those about as good, one with rows wins."""
        search = FixSearch(self._case, self._facts, guesses)
        finished: list[Candidate] = []
        trials: list[_Tried] = []
        for contender in (await search.contenders(start))[:_MAX_TRIED]:
            finished.append(candidate := await search.finish(contender))
            if not candidate.steps and not trials:
                break
            if tried := await self._try(candidate):
                if tried.has_rows or not self._facts.can_run:
                    return candidate, tried
                trials.append(tried)
        return (trials[0].candidate, trials[0]) if trials else (finished[0], None)

    async def _find_part(self, start: Candidate, whole: Candidate, permit: Permit) -> Candidate:
        """Return the part of a whole fix that is permitted. It looks for no substitute."""
        taken = {each.step: each for each in whole.taken}
        case = replace(self._case, permit=lambda step, made: step in taken and permit(step, made))
        search = FixSearch(case, self._facts, whole.is_speculative)
        part = await search.finish((await search.contenders(start))[0])
        return replace(part, taken=tuple(taken[step] for step in part.steps))

    async def _find_allowed_part(self, start: Candidate, whole: Candidate) -> _Tried | None:
        if not start.analysed.pins.allow(from_origin(start.query, [])):
            return None
        return await self._try(await self._find_part(start, whole, self._permits))

    async def _try(self, candidate: Candidate) -> _Tried | None:
        """Return None if a candidate has no change, or only leads to another error."""
        query, facts = candidate.query, self._facts
        if not (candidate.steps and self._case.may_be_fixed) or await facts.plan(query):
            return None
        if self._case.error and query.has_answers and await facts.fails(query):
            return None
        return _Tried(candidate, await facts.has_rows(query))

    async def _is_worth_a_guess(self, tried: _Tried | None) -> bool:
        """Whether the fix has other rows than the query. Mostly it must have some."""
        if not tried:
            return False
        if self._case.has_rows and all(each.change.outcome for each in tried.candidate.taken):
            return True  # A run has shown that its rows may all be wrong.
        if not tried.has_rows:
            return False
        # A rule of that stage guesses only where a run has shown that it matters.
        is_shown = any(Stage.ACCEPTED in RULES[step.kind].stages for step in tried.candidate.steps)
        if is_shown or not self._case.has_rows:
            return True
        return await self._facts.shows(Evidence.CHANGES_ROWS, self._query, tried.candidate.query)

    def _allows(self, candidate: Candidate) -> bool:
        splices = list(from_origin(candidate.query, []))
        return all(self._permits(step, splices) for step in candidate.steps)

    def _permits(self, step: Step, splices: Sequence[Splice]) -> bool:
        """Whether the step's rule is turned on, and it keeps to the focus and the pins."""
        case = self._case
        is_in_focus = not case.focus or any(map(step.span.overlaps, case.focus))
        return step.kind in case.rules.by_name and is_in_focus and case.analysed.pins.allow(splices)

    # Confidence.

    async def _with_changes(
        self, start: Candidate, whole: Candidate, tried: _Tried | None
    ) -> Verdict:
        """Judge the changes. `tried` has those of the whole candidate's that the case allows.

        Guesses are kept out of a fix that is sure or likely without them.
        """
        allowed, diagnostics = tried.candidate if tried else whole, self._diagnostics(whole)
        firm, is_mistake = await self._weigh(allowed)
        part = None
        if firm and not set(firm).issuperset(allowed.steps):
            part = await self._find_part(start, allowed, lambda step, _: step in firm)
            part = None if self._confidence(part, firm) is Confidence.GUESS else part
        kind = "mistake" if is_mistake or part else await self._kind_despite_guess(start, whole)
        verdict = Verdict(kind, summarise(diagnostics), diagnostics)
        if not tried:
            return verdict
        fix = tried.as_fix(self._confidence(allowed, firm))
        shown = await (self._try(part) if part else self._try_without_doubts(start, allowed))
        if shown:
            guessed = [each for each in allowed.mended if each not in shown.candidate.mended]
            verdict = replace(verdict, guess=fix, guessed=guessed)
            fix = shown.as_fix(self._confidence(shown.candidate, firm))
        if fix.has_rows is False and not (shown or tried).candidate.taken[-1].change.outcome:
            verdict = replace(verdict, message=f"{verdict.message} With the fix it has no rows.")
        return replace(verdict, fix=fix)

    async def _try_without_doubts(self, start: Candidate, whole: Candidate) -> _Tried | None:
        """Keep doubts about the result out of a guess that gives the query its rows."""
        own = {each.step for each in whole.taken if not each.change.outcome}
        if not own or own.issuperset(whole.steps):
            return None
        tried = await self._try(await self._find_part(start, whole, lambda step, _: step in own))
        return tried if tried and tried.has_rows else None

    async def _weigh(self, candidate: Candidate) -> tuple[dict[Step, Confidence], bool]:
        """Return the steps that are more than guesses, and whether the query is surely wrong."""
        alone = {each.step: await self._by_itself(each) for each in candidate.taken}
        # A query that can match may be right as it is, however near it comes to another.
        least = Confidence.LIKELY if self._is_needed(candidate) else Confidence.SURE
        undisputed = (each.step for each in candidate.taken if not each.has_rival)
        firm = {step: alone[step] for step in undisputed if alone[step] >= least}
        # Only the first change is known to mend the query as written, and not an earlier change.
        first = candidate.taken[0]
        return firm, first.was_refused or alone[first.step] is not Confidence.GUESS

    async def _by_itself(self, taken: Taken) -> Confidence:
        if taken.change.confidence is Confidence.GUESS:
            return Confidence.GUESS
        refusal = self._case.refusal if taken.was_refused else None
        was_refused = bool(refusal and refusal.is_confirmed)
        if await verify(taken.change.proof, self._facts, was_refused=was_refused):
            return Confidence.SURE
        is_known = any([await self._facts.has_had(name) for name in taken.replaced])
        return Confidence.GUESS if is_known else Confidence.LIKELY

    def _confidence(self, candidate: Candidate, firm: dict[Step, Confidence]) -> Confidence:
        """Return that of the weakest step, or less if a mismatch stays."""
        left = _lasting(candidate.unmended)
        if not candidate.steps or any(each.filters and each.is_asked_for for each in left):
            return Confidence.GUESS
        most = Confidence.LIKELY if left else Confidence.SURE
        found = min(most, *(firm.get(step, Confidence.GUESS) for step in candidate.steps))
        return found if found is Confidence.SURE or self._is_needed(candidate) else Confidence.GUESS

    def _is_needed(self, candidate: Candidate) -> bool:
        return not self._case.has_rows and any(each.unblocks for each in candidate.taken)

    # The kind of a query that is not known to be mended.

    async def _kind_despite_guess(self, start: Candidate, whole: Candidate) -> AssessmentKind:
        """Where no run can bear a guess out, it does not excuse a name that the graph lacks."""
        if self._facts.can_run:
            return "unsure"
        kind = self._kind(await self._find_part(start, whole, lambda *_: False))
        return "unsure" if kind == "fine" else kind

    def _kind(self, candidate: Candidate) -> AssessmentKind:
        left = self._unmended(candidate)
        if any(each.diagnostic.code in _ALWAYS_WRONG for each in left):
            return "mistake"
        if any(not isinstance(each.diagnostic.code, Code) for each in left):
            return "unsure"  # A rule has found it, and may not mend it.
        if self._case.has_rows:
            lacking = (each for each in left if each.diagnostic.code in OF_STRUCTURE)
            return "unsure" if any(each.filters for each in lacking) else "fine"
        if self._absences(candidate):
            return "absent"
        if self._facts.can_run:
            return "none"
        return "unsure" if left else "fine"

    def _absences(self, candidate: Candidate) -> list[Diagnostic]:
        """Return the names and hops that the query asks for, and that the graph does not hold.

        A key that is only shown cannot be why a run had no rows.
        """
        asked_for = (each for each in candidate.unmended if each.is_asked_for)
        lacking = (each for each in asked_for if each.diagnostic.code in OF_STRUCTURE)
        return [each.diagnostic for each in lacking if each.filters or not self._facts.can_run]

    def _unmended(self, candidate: Candidate) -> Sequence[Unmended]:
        """A statement that is only checked will run another day, on other values."""
        return candidate.unmended if self._facts.can_run else _lasting(candidate.unmended)

    def _diagnostics(self, candidate: Candidate) -> list[Diagnostic]:
        """Return those that were mended, then those that filter rows, and then the others."""
        left = sorted(self._unmended(candidate), key=lambda each: not each.filters)
        return [*candidate.mended, *(each.diagnostic for each in left)]

    async def _explain_none(self, candidate: Candidate) -> Verdict:
        diagnostics = self._diagnostics(candidate)
        if self._query.unread:
            return Verdict("unsure", summarise(diagnostics), diagnostics, headline=_UNREAD)
        asked_for = (each.diagnostic for each in candidate.unmended if each.is_asked_for)
        missing = [each for each in asked_for if each.code == Code.VALUE_NOT_STORED]
        if missing and len(self._query.branches) == 1:
            return Verdict("none", summarise(missing), diagnostics)
        if (culprits := await self._facts.why_empty()) is None:
            return cut_short(_NO_CAUSE, self._whole, Verdict("none", diagnostics=diagnostics))
        return Verdict("none", summarise(culprits), [*culprits, *diagnostics])


def _lasting(unmended: Sequence[Unmended]) -> list[Unmended]:
    """Leave out the values that no row has today, which are no fault of the query."""
    return [each for each in unmended if each.diagnostic.code != Code.VALUE_NOT_STORED]
