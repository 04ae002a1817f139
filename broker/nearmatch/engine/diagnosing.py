"""Answer `why` with a diagnosis."""

import anyio

from nearmatch.assessment.messages import describe
from nearmatch.assessment.verdict import summarise
from nearmatch.diagnosis.constraints import ConstraintKind
from nearmatch.engine.causes import Diagnoser
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.facts import LiveFacts
from nearmatch.engine.output.diagnosis import Evidence, diagnosis_event
from nearmatch.engine.output.results import Results
from nearmatch.engine.request import AdmittedRequest
from nearmatch.engine.snapshot import GraphAccess, Snapshot
from nearmatch_client import protocol

_PROBING_SHARE = 0.9
"""The part of the time left that probes may take, so that what they find can still be sent."""


async def diagnose(
    request: AdmittedRequest, access: GraphAccess, results: Results
) -> protocol.Reason:
    """Send the diagnosis of a query, and return why the operation ends."""
    graph = await Snapshot(access, request, await access.latest_version()).with_summary_if_quick()
    prober = Prober(graph, anyio.current_time() + _PROBING_SHARE * results.seconds_left)
    evidence = Evidence()
    verdict, message = await Diagnoser(graph, prober, evidence).diagnose()
    if evidence.causes and graph.summary.nodes:
        await _add_findings(graph, prober, evidence)
    if prober.unanswered:
        evidence.is_complete = False
        warning = f"{prober.unanswered} of the probes timed out or failed, and prove nothing."
        await results.warn("unanswered", warning)
    await access.report_cache_failure()
    await results.send_diagnosis(diagnosis_event(request, verdict, message, evidence))
    return "timeout" if anyio.current_time() >= prober.deadline else "exhausted"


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
