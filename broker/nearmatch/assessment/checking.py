"""Assess a statement without running it: by the summary, look-ups of values, and plans."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.creations import Creation
from nearmatch.analysis.faults import Code, Fault
from nearmatch.analysis.lookups import Column
from nearmatch.assessment.drafts import USUAL, Draft, Drafter, Refusal, Witness
from nearmatch.assessment.fixes import FixSearch
from nearmatch.assessment.judging import judge, mend_partly
from nearmatch.assessment.refusals import RefusalSearch
from nearmatch.assessment.slips import mend_slips
from nearmatch.assessment.statements import Statement
from nearmatch.assessment.suspects import OF_STRUCTURE
from nearmatch.assessment.verdict import Fix, Verdict, findings_of, guessed_in, kind_of, summarise
from nearmatch.assessment.words import Finding
from nearmatch.cypher.input.guard import guard
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span, index_at
from nearmatch.cypher.writes import ANY_KEY, is_command
from nearmatch.edits.repairs.correction import Confidence, Correction, Evidence
from nearmatch.runtime.errors import CypherSyntaxError, NotReadOnlyError
from nearmatch.schema.summary import NameKind, SchemaName
from nearmatch_client.protocol import AssessmentKind, NewNodes

_DRAFTER = Drafter(USUAL, has_rows=False)


async def check(
    statement: Statement, analysed: AnalysedQuery, witness: Witness, creations: Sequence[Creation]
) -> Verdict:
    """Judge a statement, given its reading parts on a graph that has the creations.

    It tries no repair that only a run could bear out. A statement that writes gets no fix.
    """
    if is_command(statement.written):
        return Verdict("fine")
    witness, start = _WithoutRuns(witness, creations), Draft(analysed)
    if refusal := await witness.refusal(statement.written):
        search = RefusalSearch(witness, _DRAFTER)
        if statement.writes.splices or not (mended := await search.mend(start, refusal)):
            return _refused(statement, refusal)
        start = mended[0]
    start = replace(start, faults=await witness.faults(start.analysed))
    [best, *_] = await FixSearch(witness).contenders(start, _DRAFTER, guesses=False)
    draft = await mend_slips(best, witness, _DRAFTER, guesses=False)
    findings = findings_of(_without_absent_values(draft))
    if not draft.steps:
        return Verdict(_kind(draft), summarise(findings), findings)
    judged = await judge(start, draft, witness, _DRAFTER)
    if judged.is_mistake:
        verdict = Verdict("mistake", summarise(findings), findings)
    else:  # A guess does not excuse a name that the graph lacks.
        unmended = await mend_partly(start, draft, lambda *_: False, witness, _DRAFTER)
        kind = _kind(unmended)
        verdict = Verdict("unsure" if kind == "fine" else kind, summarise(findings), findings)

    async def fix_of(draft: Draft | None, confidence: Confidence) -> Fix | None:
        is_read = draft and not statement.writes.splices and _only_reads(draft.query)
        if not (draft and is_read) or await witness.refusal(draft.query):
            return None
        return Fix(draft.query, draft.steps, None, confidence)

    return replace(
        verdict,
        fix=await fix_of(judged.fix, judged.confidence),
        guess=await fix_of(judged.with_guesses, Confidence.GUESS),
        guessed=guessed_in(draft, judged.fix),
    )


def _without_absent_values(draft: Draft) -> Draft:
    """That no row has a value today is no fault of a statement that will run another day."""
    left = (each for each in draft.unmended if each.finding.code != Code.VALUE_NOT_STORED)
    return replace(draft, unmended=tuple(left))


def _kind(draft: Draft) -> AssessmentKind:
    """Return the kind of a statement that has no fix."""
    draft = _without_absent_values(draft)
    if kind_of(draft, has_rows=True) == "mistake":
        return "mistake"
    lacking = (each for each in draft.unmended if each.finding.code in OF_STRUCTURE)
    if any(each.is_asked_for for each in lacking):
        return "absent"
    return "unsure" if draft.unmended else "fine"


def _refused(statement: Statement, refusal: Refusal) -> Verdict:
    tokens = statement.written.tokens
    token = tokens[min(index_at(tokens, refusal.offset or 0), max(len(tokens) - 2, 0))]
    code = "syntax" if refusal.is_of_syntax else "query_failed"
    finding = Finding(code, refusal.message, statement.source.inward(Span(*token.span)))
    return Verdict("mistake", finding.message, [finding])


def _only_reads(query: Query) -> bool:
    try:
        guard(query)
    except (NotReadOnlyError, CypherSyntaxError):
        return False
    return True


@dataclass(frozen=True)
class _WithoutRuns:
    """A witness that runs nothing, and that knows no value of a key which a statement writes."""

    witness: Witness
    creations: Sequence[Creation]

    async def faults(self, analysed: AnalysedQuery) -> list[Fault]:
        return [
            fault
            for fault in await self.witness.faults(analysed)
            if not (isinstance(test := fault.subject, Comparison) and test.key)
            or not self._is_written(analysed, test.key)
        ]

    async def find_nearest(self, analysed: AnalysedQuery) -> None:
        await self.witness.find_nearest(analysed)

    async def corrections(
        self, analysed: AnalysedQuery, propose: Callable[[], Iterable[Correction]]
    ) -> list[Correction]:
        return await self.witness.corrections(analysed, propose)

    async def has_had(self, *names: SchemaName) -> bool | None:
        return await self.witness.has_had(*names)

    async def names(self, kind: NameKind) -> Collection[str] | None:
        return await self.witness.names(kind)

    async def stores_only(self, column: Column, cypher_type: str) -> bool | None:
        return await self.witness.stores_only(column, cypher_type)

    async def refusal(self, query: Query) -> Refusal | None:
        return await self.witness.refusal(query)

    async def may_fail(self, query: Query) -> bool:
        return True

    async def shows(self, evidence: Evidence, before: Query, after: Query) -> bool:
        """A repair that needs a failure has seen the stored values that would cause one."""
        return evidence in (Evidence.NONE, Evidence.FAILS)

    def _is_written(self, analysed: AnalysedQuery, key: Name) -> bool:
        names = {name for own, _ in analysed.inference.groups(key.binding) for name in own}
        return any(
            names.issuperset(
                (new.matched or new.labels) if isinstance(new, NewNodes) else new.types
            )
            for new in self.creations
            if isinstance(new, NewNodes) == key.binding.is_node
            and (key.text in new.keys or ANY_KEY in new.keys)
        )
