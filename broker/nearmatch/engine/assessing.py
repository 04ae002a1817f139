"""Put a request's query before the judge, with the live graph for its facts."""

from dataclasses import replace

import anyio

from nearmatch.assessment.candidates import Case
from nearmatch.assessment.judge import judge
from nearmatch.assessment.verdict import Fix, Verdict
from nearmatch.cypher.tokens import Span
from nearmatch.engine.admission import SHORT_TEXT
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.facts import LiveFacts
from nearmatch.engine.request import AdmittedRequest, Failed, Marked, Refused
from nearmatch.engine.snapshot import Snapshot
from nearmatch.rules.rule import Confidence, Diagnostic

_TIME_SHARE = 0.5
"""The part of the time left that an assessment may take, so that the rewrites get their turn."""
_MARKED = "A marked path is not assessed: its rewrites are the answers that it asks for."


async def assess(graph: Snapshot, *, has_rows: bool, seconds_left: float) -> Verdict:
    """Assess the request's query, which has been run unless Neo4j has refused it."""
    request, known = graph.request, graph.access.engine.verdicts
    if isinstance(request.status, Marked):
        span = request.status.paths.branches[0].conjuncts[0].span
        diagnostics = [Diagnostic(span, _MARKED, "marked_path")]
        return Verdict(
            "fine" if has_rows else "unsure", "", diagnostics, headline=_MARKED, has_rows=has_rows
        )
    if verdict := known.get(key := _key(graph, has_rows=has_rows)):
        return verdict
    prober = Prober(graph, anyio.current_time() + _TIME_SHARE * seconds_left)
    facts = LiveFacts(graph, prober, has_rows=has_rows)
    verdict = await judge(_case(request, facts, has_rows=has_rows), facts)
    fix, guess = [each and await _sized(each, facts) for each in (verdict.fix, verdict.guess)]
    verdict = replace(verdict, fix=fix, guess=guess)
    is_passing = request.is_volatile or isinstance(request.status, Failed)
    is_whole = graph.has_current_summary and not (facts.is_cut_short or prober.unanswered)
    if is_whole and not is_passing and len(key[0]) + len(key[1]) <= SHORT_TEXT:
        known[key] = verdict
    return verdict


async def has_mismatches(graph: Snapshot, *, seconds_left: float) -> bool:
    """Whether a query that has rows names or compares anything that the graph lacks."""
    if known := graph.access.engine.verdicts.get(_key(graph, has_rows=True)):
        return bool(known.diagnostics)
    prober = Prober(graph, anyio.current_time() + _TIME_SHARE * seconds_left)
    facts = LiveFacts(graph, prober, has_rows=True)
    return not graph.summary.is_pending and bool(await facts.mismatches(facts.analysed))


def _case(request: AdmittedRequest, facts: LiveFacts, *, has_rows: bool) -> Case:
    case = Case(facts.analysed, has_rows, rules=request.rules, focus=request.focus)
    end = len(request.query.text)
    match request.status:
        case Refused(error):
            at = (refusal := facts.as_refusal(error)).offset or 0
            diagnostic = Diagnostic(Span(at, min(at + 1, end)), refusal.message, error.code)
            return replace(case, error=diagnostic, refusal=refusal)
        case Failed(failure):
            return replace(case, error=Diagnostic(Span(0, end), str(failure), failure.code))
    return case


async def _sized(fix: Fix, facts: LiveFacts) -> Fix:
    """Hold a fix back if it is too large. A sure one is the very query that the user meant."""
    if fix.confidence is Confidence.SURE or not fix.query.has_answers:
        return fix
    return replace(fix, is_held_back=await facts.trials.is_too_large(fix.query))


def _key(graph: Snapshot, *, has_rows: bool) -> tuple[str, str, str, str, bool]:
    """Return all that a verdict depends on."""
    request = graph.request
    options = request.options.model_dump_json(include={"costs", "pin", "focus", "keep_params"})
    return request.source.sent, repr(request.wire_params), options, graph.version, has_rows
