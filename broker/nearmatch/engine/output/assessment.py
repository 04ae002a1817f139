"""The `assessment` event, with its places in the text as it was sent."""

from collections.abc import Mapping, Sequence

from nearmatch.assessment.verdict import TIMED_OUT, Fix, Verdict, cut_short
from nearmatch.cypher.input.sim import as_written
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.graph.failures import CutShortError
from nearmatch.rules.rule import Confidence
from nearmatch.rules.step import Step
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError, RowTooLargeError
from nearmatch_client import protocol
from nearmatch_client.values import encode

_CONFIDENCES: Mapping[Confidence, protocol.Confidence] = {
    Confidence.SURE: "sure",
    Confidence.LIKELY: "likely",
    Confidence.GUESS: "guess",
}
_CANCELLED = "The query was cancelled before it was checked."
_AT_LIMIT = "The query met a limit before it was checked."


def assessment_event(source: Source, verdict: Verdict) -> protocol.Assessment:
    guess = verdict.guess and _wire_fix(source, verdict.guess)
    findings = [
        protocol.Finding(
            code=str(each.code),
            message=as_written(each.message),
            values=encode(list(each.values)),
            fix=guess if each in verdict.guessed else None,
            **source.outward(each.span)._asdict(),
        )
        for each in verdict.diagnostics
    ]
    return protocol.Assessment(
        kind=verdict.kind,
        message=as_written(verdict.message),
        headline=verdict.headline or protocol.HEADLINES[verdict.kind],
        has_rows=verdict.has_rows,
        findings=findings,
        fix=verdict.fix and _wire_fix(source, verdict.fix),
    )


def _wire_fix(source: Source, fix: Fix) -> protocol.Fix:
    return protocol.Fix(
        cypher=fix.query.text,
        edits=wire_edits(source, fix.steps),
        changes=wire_changes(source, fix.splices),
        has_rows=fix.has_rows,
        sure=fix.confidence is Confidence.SURE,
        confidence=_CONFIDENCES[fix.confidence],
        held_back=fix.is_held_back,
    )


def assess_interruption(text: str, reason: protocol.Reason) -> protocol.Assessment:
    cause = _CANCELLED if reason == "cancelled" else TIMED_OUT
    return assessment_event(Source.of(text), cut_short(cause, Span(0, len(text))))


def assess_failure(text: str, error: Exception) -> protocol.Assessment | None:
    """Return None unless it is the query that Neo4j has refused, or that has failed."""
    if not isinstance(error, CypherSyntaxError | QueryFailedError):
        return None
    message = str(error).encode(errors="replace").decode()
    start, end = (0, len(text)) if error.offset is None else (error.offset, error.offset + 1)
    finding = protocol.Finding(
        code=error.code, message=message, start=min(start, len(text)), end=min(end, len(text))
    )
    if is_own_fault(error):
        return protocol.Assessment(kind="mistake", message=message, findings=[finding])
    return protocol.Assessment(
        kind="unsure", message=message, headline=_AT_LIMIT, findings=[finding]
    )


def is_own_fault(error: Exception) -> bool:
    """Whether an error shows that the query is wrong, and not only that it has met a limit."""
    return not isinstance(error, CutShortError | RowTooLargeError)


def wire_edits(source: Source, steps: Sequence[Step]) -> list[protocol.Edit]:
    return [
        protocol.Edit(
            kind=step.kind,
            cost=float(step.cost),
            description=step.description,
            **source.outward(step.span)._asdict(),
        )
        for step in steps
    ]


def wire_changes(source: Source, splices: Sequence[Splice]) -> list[protocol.Change]:
    return [protocol.Change(**change._asdict()) for change in source.changes(splices)]
