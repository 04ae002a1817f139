"""Say whether a query is wrong or its answer is none, and find the fix if there is one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import anyio

from nearmatch.analysis.faults import Code
from nearmatch.assessment.drafts import Draft, Drafter
from nearmatch.assessment.fixes import FixSearch
from nearmatch.assessment.judging import judge, mend_partly
from nearmatch.assessment.refusals import RefusalSearch
from nearmatch.assessment.slips import mend_slips
from nearmatch.assessment.verdict import (
    TIMED_OUT,
    Fix,
    Verdict,
    absences,
    cut_short,
    findings_of,
    guessed_in,
    kind_of,
    summarise,
)
from nearmatch.assessment.words import Finding
from nearmatch.cypher.origins import from_origin
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.edits.edit import Step
from nearmatch.edits.repairs.correction import Confidence, Evidence
from nearmatch.edits.repairs.table import OF_SLIPS
from nearmatch.engine.admission import SHORT_TEXT
from nearmatch.engine.diagnosing import first_cause
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.inspection import Inspector
from nearmatch.engine.output.assessment import assessment_event
from nearmatch.engine.snapshot import Snapshot
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch_client import protocol

_TIME_SHARE = 0.5
"""The part of the time left that an assessment may take, so that the rewrites get their turn."""
_MAX_TRIED = 4
"""How many fixes that are about equally good are tried for rows."""
_BORNE_OUT = frozenset(repair.__name__ for repair in OF_SLIPS)
"""The repairs that guess only where a run has shown that it matters."""
_NO_ROWS_ASKED = "The query asks for no rows, and so was not checked."
_NO_SUMMARY = "The query was not checked, since the graph's summary is still being built."
_UNREAD = "The query has no rows. A part of it is not understood, and so was not checked."
_NO_CAUSE = "The query has no rows. Time ran out before the cause was found."


class _Tried(NamedTuple):
    """A draft with changes, which Neo4j accepts."""

    draft: Draft
    has_rows: bool | None

    def as_fix(self, confidence: Confidence) -> Fix:
        return Fix(self.draft.query, self.draft.steps, self.has_rows, confidence)


async def assess(graph: Snapshot, *, has_rows: bool, seconds_left: float) -> protocol.Assessment:
    """Assess the request's query, which has been run unless Neo4j has refused it."""
    request, known = graph.request, graph.access.engine.assessments
    if assessment := known.get(key := _key(graph, has_rows=has_rows)):
        return assessment
    prober = Prober(graph, anyio.current_time() + _TIME_SHARE * seconds_left)
    assessor = _Assessor(graph, prober, has_rows=has_rows)
    verdict, has_matched = await assessor.judge(), None if request.error else has_rows
    fix, guess = [each and await assessor.sized(each) for each in (verdict.fix, verdict.guess)]
    verdict = replace(verdict, fix=fix, guess=guess)
    assessment = assessment_event(request.source, verdict, has_rows=has_matched)
    is_lasting = graph.has_current_summary and not (
        request.is_volatile or request.failure or assessor.is_cut_short
    )
    if is_lasting and len(key[0]) + len(key[1]) <= SHORT_TEXT:
        known[key] = assessment
    return assessment


async def has_suspects(graph: Snapshot, *, seconds_left: float) -> bool:
    """Whether a query that has rows names or compares anything that the graph lacks."""
    if known := graph.access.engine.assessments.get(_key(graph, has_rows=True)):
        return bool(known.findings)
    prober = Prober(graph, anyio.current_time() + _TIME_SHARE * seconds_left)
    inspector = Inspector(graph, prober, has_rows=True)
    return not graph.summary.is_pending and bool(await inspector.faults(inspector.analysed))


def _key(graph: Snapshot, *, has_rows: bool) -> tuple[str, str, str, str, bool]:
    """Return all that an assessment depends on."""
    request = graph.request
    options = request.options.model_dump_json(include={"costs", "pin", "focus", "keep_params"})
    return request.source.sent, repr(request.wire_params), options, graph.version, has_rows


class _Assessor:
    def __init__(self, graph: Snapshot, prober: Prober, *, has_rows: bool) -> None:
        self._graph = graph
        self._request = graph.request
        self._prober = prober
        self._has_rows = has_rows
        self._inspector = Inspector(graph, prober, has_rows=has_rows)
        self._drafter = Drafter(self._request.rules, has_rows)
        self._whole = Span(0, len(self._request.query.text))

    @property
    def is_cut_short(self) -> bool:
        return self._inspector.is_cut_short or self._prober.unanswered > 0

    async def judge(self) -> Verdict:
        request = self._request
        if request.syntax_error:
            return await self._judge_refused(request.syntax_error)
        if request.marked:
            message = (
                "A marked path is not assessed: its rewrites are the answers that it asks for."
            )
            finding = Finding("marked_path", message, request.marked.branches[0].conjuncts[0].span)
            has_rows = self._has_rows
            return Verdict("fine" if has_rows else "unsure", "", [finding], headline=message)
        if not request.query.has_answers:
            return Verdict("fine") if self._has_rows else Verdict("unsure", headline=_NO_ROWS_ASKED)
        if self._lacks_summary(request.query):
            return cut_short(_NO_SUMMARY, self._whole)
        analysed = self._inspector.analysed
        start = Draft(analysed, await self._inspector.faults(analysed))
        return await (
            self._judge_failed(request.failure, start)
            if request.failure
            else self._judge_from(start)
        )

    async def sized(self, fix: Fix) -> Fix:
        """Hold a fix back if it is too large. A sure one is the very query that the user meant."""
        if fix.confidence is Confidence.SURE or not fix.query.has_answers:
            return fix
        return replace(fix, is_held_back=await self._inspector.trials.is_too_large(fix.query))

    async def _judge_refused(self, error: CypherSyntaxError) -> Verdict:
        """Mend the syntax first, and have Neo4j accept that before any part of the query runs."""
        start, refusal = Draft(self._inspector.analysed), self._inspector.as_refusal(error)
        drafts = await RefusalSearch(self._inspector, self._drafter).mend(start, refusal)
        allowed = [
            d for d in drafts[:1] if all(map(self._permits, d.steps)) and self._obeys_pins(d)
        ]
        if not allowed:
            at = refusal.offset or 0
            finding = Finding(error.code, refusal.message, Span(at, min(at + 1, self._whole.end)))
            return Verdict(
                "mistake", finding.message, [finding, *(drafts[0].mended if drafts else ())]
            )
        verdicts = []
        for draft in drafts[:_MAX_TRIED]:
            if not self._lacks_summary(draft.query):
                draft = replace(draft, faults=await self._inspector.faults(draft.analysed))
            verdicts.append(verdict := await self._judge_from(draft))
            if any(fix and fix.has_rows for fix in (verdict.fix, verdict.guess)):
                return verdict
        if verdicts[0].fix:
            return verdicts[0]
        # What is left cannot be mended, or may not be.
        tried = await self._try(drafts[0])
        return replace(verdicts[0], fix=tried and tried.as_fix(Confidence.GUESS))

    async def _judge_failed(self, error: QueryFailedError, start: Draft) -> Verdict:
        failure = Finding(error.code, str(error), self._whole)
        verdict = await self._judge_from(start)
        findings = [*verdict.findings, failure]
        if verdict.fix:
            return replace(verdict, kind="mistake", findings=findings, headline="")
        return Verdict("mistake", failure.message, findings[::-1])

    async def _judge_from(self, start: Draft) -> Verdict:
        draft, tried = await self._find_fix(start, guesses=True)
        if draft.is_speculative and not await self._is_worth_a_guess(tried):
            draft, tried = await self._find_fix(start, guesses=False)
        if tried and not (all(map(self._permits, draft.steps)) and self._obeys_pins(draft)):
            tried = await self._find_partial_fix(start, draft)
        if draft.steps:
            verdict = await self._judge_changes(start, draft, tried)
        else:
            findings, kind = findings_of(draft), kind_of(draft, has_rows=self._has_rows)
            leading = absences(draft) if kind == "absent" else findings
            verdict = Verdict(kind, "" if kind == "fine" else summarise(leading), findings)
        if self._inspector.is_cut_short:
            findings = [*verdict.findings, *await self._inspector.missing_indexes()]
            return cut_short(TIMED_OUT, self._whole, replace(verdict, findings=findings))
        if verdict.kind == "none" and not self._request.failure:
            return await self._explain_none(draft)
        return verdict

    async def _judge_changes(self, start: Draft, whole: Draft, tried: _Tried | None) -> Verdict:
        """`tried` has those of the whole draft's changes that the request allows."""
        judged = await judge(start, tried.draft if tried else whole, self._inspector, self._drafter)
        findings = findings_of(whole)
        verdict = Verdict(
            "mistake" if judged.is_mistake else "unsure", summarise(findings), findings
        )
        if not tried:
            return verdict
        if not judged.with_guesses:
            fix = tried.as_fix(judged.confidence)
        elif firm := await self._try(judged.fix):
            fix, guessed = firm.as_fix(judged.confidence), guessed_in(tried.draft, judged.fix)
            verdict = replace(verdict, guess=tried.as_fix(Confidence.GUESS), guessed=guessed)
        else:
            fix = tried.as_fix(Confidence.GUESS)
        if fix.has_rows is False:
            verdict = replace(verdict, message=f"{verdict.message} With the fix it has no rows.")
        return replace(verdict, fix=fix)

    async def _is_worth_a_guess(self, tried: _Tried | None) -> bool:
        """Whether the fix has rows, and other ones than the query has."""
        if not (tried and tried.has_rows):
            return False
        if not self._has_rows or any(step.kind in _BORNE_OUT for step in tried.draft.steps):
            return True
        return await self._inspector.trials.show(
            Evidence.CHANGES_ROWS, self._request.query, tried.draft.query
        )

    async def _find_fix(self, start: Draft, *, guesses: bool) -> tuple[Draft, _Tried | None]:
        """Return the best draft, and its trial. Of those about equally good, one with rows wins."""
        inspector, drafter = self._inspector, self._drafter
        contenders = await FixSearch(inspector).contenders(start, drafter, guesses=guesses)
        finished: list[Draft] = []
        trials: list[_Tried] = []
        for contender in contenders[:_MAX_TRIED]:
            finished.append(
                draft := await mend_slips(contender, inspector, drafter, guesses=guesses)
            )
            if not draft.steps and not trials:
                break
            if tried := await self._try(draft):
                if tried.has_rows:
                    return draft, tried
                trials.append(tried)
        return (trials[0].draft, trials[0]) if trials else (finished[0], None)

    async def _find_partial_fix(self, start: Draft, whole: Draft) -> _Tried | None:
        """Return the part of the fix that the pins and options permit."""

        def permit(step: Step, splices: Sequence[Splice]) -> bool:
            return self._permits(step) and self._request.pins.allow(splices)

        if not self._obeys_pins(start):
            return None
        return await self._try(
            await mend_partly(start, whole, permit, self._inspector, self._drafter)
        )

    async def _try(self, draft: Draft) -> _Tried | None:
        """Return None if a draft has no change, or only leads to another error."""
        query, trials = draft.query, self._inspector.trials
        if not draft.steps or await self._inspector.refusal(query):
            return None
        if self._request.error and query.has_answers and await trials.fails(query):
            return None
        return _Tried(draft, await trials.has_rows(query))

    async def _explain_none(self, draft: Draft) -> Verdict:
        findings, query = findings_of(draft), self._request.query
        if query.unread:
            return Verdict("unsure", summarise(findings), findings, headline=_UNREAD)
        missing = [
            left.finding
            for left in draft.unmended
            if left.finding.code == Code.VALUE_NOT_STORED and left.is_asked_for
        ]
        if missing and len(query.branches) == 1:
            return Verdict("none", summarise(missing), findings)
        if not (cause := await first_cause(self._graph, self._prober)):
            if self._prober.unanswered:
                return cut_short(_NO_CAUSE, self._whole, Verdict("none", findings=findings))
            return Verdict("none", "", findings)
        culprits = [Finding("no_match", cause.reason, span) for _, span in cause.members]
        return Verdict("none", cause.reason, [*culprits, *findings])

    def _lacks_summary(self, query: Query) -> bool:
        return bool(query.pattern.paths) and self._graph.summary.is_pending

    def _permits(self, step: Step) -> bool:
        """Whether the step's edit is turned on, and it is within the focus."""
        rules, focus = self._request.rules, self._request.focus
        return step.kind in rules.by_kind and (not focus or any(map(step.span.overlaps, focus)))

    def _obeys_pins(self, draft: Draft) -> bool:
        return self._request.pins.allow(from_origin(draft.analysed.query, []))
