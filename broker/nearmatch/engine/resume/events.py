"""Read the engine's own objects back from the events that a session or the cache has stored."""

from collections.abc import Sequence

from nearmatch.assessment.verdict import Fix, Verdict
from nearmatch.cypher.parser import parse_again
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.engine.request import AdmittedRequest
from nearmatch.rules.costs import exact_cost
from nearmatch.rules.rule import Confidence, Diagnostic
from nearmatch.rules.step import Step
from nearmatch_client import protocol


def read_verdict(event: protocol.Assessment, request: AdmittedRequest) -> Verdict:
    """Return as much of a verdict as the search needs in order to go on."""
    inward = request.source.inward
    diagnostics = [
        Diagnostic(inward(Span(f.start, f.end)), f.message, f.code) for f in event.findings
    ]
    guess = next((finding.fix for finding in event.findings if finding.fix), None)
    fix, guessed = (_read_fix(each, request) if each else None for each in (event.fix, guess))
    return Verdict(event.kind, event.message, diagnostics, fix, guessed)


def read_steps(edits: Sequence[protocol.Edit], request: AdmittedRequest) -> tuple[Step, ...]:
    inward = request.source.inward
    return tuple(
        Step(e.kind, e.description, inward(Span(e.start, e.end)), exact_cost(e.cost)) for e in edits
    )


def _read_fix(fix: protocol.Fix, request: AdmittedRequest) -> Fix:
    return Fix(
        parse_again(fix.cypher, request.query.functions),
        read_steps(fix.edits, request),
        [Splice(*request.source.inward(Span(c.start, c.end)), c.text) for c in fix.changes],
        fix.has_rows,
        Confidence[fix.confidence.upper()],
        fix.held_back,
    )
