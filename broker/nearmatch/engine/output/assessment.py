"""The `assessment` event, with its places in the text as it was sent."""

from collections.abc import Sequence

from nearmatch.assessment.confidence import EDITS_FOR
from nearmatch.assessment.verdict import CUT_SHORT, Verdict
from nearmatch.cypher.input.sim import as_written
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.origins import from_origin
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.edits.edit import Step
from nearmatch.graph.failures import CutShortError
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError, RowTooLargeError
from nearmatch_client import protocol
from nearmatch_client.values import encode

_EDITS_FOR = {str(code): edits for code, edits in EDITS_FOR.items()}


def assessment_event(
    source: Source, verdict: Verdict, *, has_rows: bool | None
) -> protocol.Assessment:
    fix = verdict.fix
    findings = [
        protocol.Finding(
            code=str(code),
            message=as_written(message),
            values=encode(list(values)),
            **source.outward(span)._asdict(),
        )
        for code, message, span, values in verdict.findings
    ]
    return protocol.Assessment(
        kind=verdict.kind,
        message=as_written(verdict.message),
        has_rows=has_rows,
        findings=findings,
        fix=fix
        and protocol.Fix(
            cypher=fix.query.text,
            edits=wire_edits(source, fix.steps),
            changes=wire_changes(source, list(from_origin(fix.query, []))),
            has_rows=fix.has_rows,
            sure=fix.is_sure and verdict.kind == "mistake",
            confidence="guess"
            if verdict.kind != "mistake"
            else "sure"
            if fix.is_sure
            else "likely",
        ),
    )


def assess_interruption(text: str, reason: protocol.Reason) -> protocol.Assessment:
    cause = "It was cancelled" if reason == "cancelled" else "Time ran out"
    message = f"{cause} before the query was assessed."
    finding = protocol.Finding(code=CUT_SHORT, message=message, start=0, end=len(text))
    return protocol.Assessment(kind="unsure", message=message, findings=[finding])


def assess_failure(text: str, error: Exception) -> protocol.Assessment | None:
    """Return None unless it is the query that Neo4j has refused, or that has failed."""
    if not isinstance(error, CypherSyntaxError | QueryFailedError):
        return None
    message = str(error).encode(errors="replace").decode()
    start, end = (0, len(text)) if error.offset is None else (error.offset, error.offset + 1)
    finding = protocol.Finding(
        code=error.code, message=message, start=min(start, len(text)), end=min(end, len(text))
    )
    kind: protocol.AssessmentKind = "mistake" if is_own_fault(error) else "unsure"
    return protocol.Assessment(kind=kind, message=message, findings=[finding])


def is_own_fault(error: Exception) -> bool:
    """Whether an error shows that the query is wrong, and not only that it has met a limit."""
    return not isinstance(error, CutShortError | RowTooLargeError)


def role_of(
    edits: Sequence[protocol.Edit], assessment: protocol.Assessment | None
) -> protocol.Role:
    """A rewrite is a fix if each of its edits mends a finding, as those of the assessment's do."""
    if not (assessment and (fix := assessment.fix)):
        return "nearby"
    own = {(edit.kind, edit.description, edit.start) for edit in fix.edits}

    def is_rival(edit: protocol.Edit) -> bool:
        if fix.sure or (edit.kind == "replace_value" and assessment.kind == "mistake"):
            return False
        return any(
            edit.kind in _EDITS_FOR.get(finding.code, ())
            and Span(edit.start, edit.end).overlaps(Span(finding.start, finding.end))
            and any(
                Span(e.start, e.end).overlaps(Span(finding.start, finding.end)) for e in fix.edits
            )
            for finding in assessment.findings
        )

    is_fix = all((e.kind, e.description, e.start) in own or is_rival(e) for e in edits)
    return "fix" if is_fix else "nearby"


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
