"""Answer `why` with a diagnosis."""

import anyio

from nearmatch.analysis.funnel import count_result, summarise_steps
from nearmatch.assessment.messages import describe
from nearmatch.assessment.verdict import summarise
from nearmatch.diagnosis.constraints import ConstraintKind
from nearmatch.diagnosis.expectations import expectations_of
from nearmatch.diagnosis.reasons import list_in_words, quoted
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.expecting import has_expected_row, paths_of_expected_row
from nearmatch.engine.facts import LiveFacts
from nearmatch.engine.output.diagnosis import Evidence, Verdict, diagnosis_event
from nearmatch.engine.output.results import Results
from nearmatch.engine.request import AdmittedRequest
from nearmatch.engine.snapshot import GraphAccess, Snapshot
from nearmatch.engine.why.causes import Diagnoser
from nearmatch.engine.why.missing import RowTracer
from nearmatch.engine.why.steps import count_steps
from nearmatch_client import protocol

_PROBING_SHARE = 0.9
"""The part of the time left that probes may take, so that what they find can still be sent."""


async def diagnose(
    request: AdmittedRequest, access: GraphAccess, results: Results
) -> protocol.Reason:
    """Send the diagnosis of a query, and return why the operation ends."""
    graph = await Snapshot(access, request, await access.latest_version()).with_summary_if_quick()
    access.walks = True
    prober = Prober(graph, anyio.current_time() + _PROBING_SHARE * results.seconds_left)
    evidence = Evidence()
    if request.expected and request.query.has_answers:
        verdict, message = await _find_row(graph, prober, evidence)
    else:
        verdict, message = await Diagnoser(graph, prober, evidence).diagnose()
        if evidence.causes and graph.summary.nodes:
            await _add_findings(graph, prober, evidence)
    is_late = anyio.current_time() >= prober.deadline
    if request.query.has_answers and verdict != "unknown":
        steps = evidence.steps = await count_steps(graph, prober.deadline)
        if verdict == "has_rows" and not request.expected:
            rows = count_result(request.query, steps)
            message = f"The query has {rows}. {summarise_steps(steps)}".strip()
        if uncounted := sum(step.tally is None for step in steps):
            warning = f"{uncounted} of the steps failed or ran out of time, and have no count."
            await results.warn("uncounted", warning)
    if prober.unanswered:
        evidence.is_complete = False
        warning = f"{prober.unanswered} of the probes timed out or failed, and prove nothing."
        await results.warn("unanswered", warning)
    await access.report_cache_failure()
    await results.send_diagnosis(diagnosis_event(request, verdict, message, evidence))
    return "timeout" if is_late else "exhausted"


async def _find_row(graph: Snapshot, prober: Prober, evidence: Evidence) -> tuple[Verdict, str]:
    """Find the paths that make the expected row, or else what keeps it out of each branch."""
    query, expected = graph.request.query, graph.request.expected
    row = list_in_words([quoted(each.words) for each in expected])
    if has_row := await has_expected_row(graph, prober, query):
        evidence.paths = await paths_of_expected_row(graph)
        return "has_rows", f"The query has a row with {row}."
    places = []
    for branch in query.branches:
        tracer = RowTracer(graph, prober, evidence, branch)
        expectations = expectations_of(query, branch, expected)
        # A null may stand for a part that the row lacks, and then the part is to blame.
        with_values = [each for each in expectations if not each.is_null]
        causes = await tracer.trace(with_values) if 0 < len(with_values) < len(expected) else []
        if causes := causes or await tracer.trace(expectations):
            evidence.causes += causes
            # In the order written, the row gets as far as the first conflict that is complete.
            kind, last = min((cause.members[-1] for cause in causes), key=lambda each: each[1])
            evidence.dead_ends += (clause.span for clause in branch if clause.span.holds(last))
            places.append("" if kind is ConstraintKind.COLUMN else quoted(query[last]))
    if has_row is None and len(places) < len(query.branches):
        return "unknown", f"It could not be told in time whether a row has {row}."
    if not places:
        return "missing", f"No row has {row}, but no cause was found."
    where = " and at ".join(filter(None, places))
    return "missing", f"No row has {row}.{where and f' It is lost at {where}.'}"


async def _add_findings(graph: Snapshot, prober: Prober, evidence: Evidence) -> None:
    """Add to each reason what an assessment would say of the conflict's members."""
    facts = LiveFacts(graph, prober, has_rows=False)
    mismatches = await facts.mismatches(analysed := facts.analysed)
    await facts.find_nearest(analysed)
    for place, cause in enumerate(evidence.causes):
        spans = (span for kind, span in cause.members if kind is not ConstraintKind.CLAUSE)
        own = [each for span in spans for each in mismatches if span.overlaps(each.span)]
        if said := summarise([describe(analysed, each) for each in own]):
            is_said_again = said.startswith(cause.reason.removesuffix("."))
            reason = said if is_said_again else f"{cause.reason} {said}"
            evidence.causes[place] = cause._replace(reason=reason)
