"""The tool `query`: a query's assessment, its one table, its other fixes, and what is nearby."""

from collections.abc import Mapping
from typing import Any, Literal

from mcp.server.mcpserver.exceptions import ToolError

from nearmatch.agents import advice
from nearmatch.agents.asking import Asking, Sample
from nearmatch.agents.replies import (
    MAX_OTHERS,
    ON_REPAIRS,
    Assessment,
    Finding,
    Nearby,
    OtherQuery,
    Outcome,
    Repair,
    is_shortened,
    plain,
)
from nearmatch_client import QueryError, protocol
from nearmatch_client.counts import breakdown_as_text
from nearmatch_client.fixes import applied_fix, suggestions
from nearmatch_client.reports import is_told_by
from nearmatch_client.values import decode

_PARTIAL = "Time ran out, so this reply is partial: it has only what was found until then."
_ON_NEARBY = (
    "The queries under `nearby` answer OTHER questions. Never give their rows as the answer."
)
_SUPPLIED = "Each of them has the expected row, which the query lacks."
_PRESENT = "The query has the expected row already."
_NOT_SUPPLIED = (
    "The expected row was not found, and neither was a query that adds it. `why_empty` with the "
    "same `expect` says what keeps it out."
)
_UNASSESSED = protocol.Assessment(
    kind="unsure",
    headline="The query was not checked, since it was not read to its end.",
    message="",
)


async def run_query(asking: Asking, max_rows: int, expect: Mapping[str, Any]) -> Outcome:
    """Return what is known of a query by its deadline. With `expect`, also what adds that row."""
    search = None
    status: Literal["exact", "fixed", "no_match", "refused"]
    try:
        table, search = await asking.table(max_rows)
    except QueryError as error:
        refusal = advice.refusal_in(error)
        if not (refusal and suggestions(refusal)):
            raise
        table, assessment, status = Sample(is_whole=True), refusal, "refused"
    else:
        if not (table.is_whole or table.count):
            raise ToolError("The query ran out of time before its first row. It may have some.")
        assessment = search.assessment or _UNASSESSED
        has_match = table.count > 0 and assessment.has_rows is not False
        status = "fixed" if applied_fix(assessment) else "exact" if has_match else "no_match"

    suggested = suggestions(assessment)[:MAX_OTHERS]
    repairs = [_repair(each, await asking.preview(each)) for each in suggested]
    nearby: list[Nearby] = []
    fix = applied_fix(assessment)
    if search and expect and not asking.is_late:
        found = await asking.rewrites_with(expect, fix.cypher if fix else asking.cypher)
        nearby = [_nearby(rewrite, sample, keeps_rows=True) for rewrite, sample in found]
    elif search and status == "no_match" and not asking.is_late:
        rivals, nearby = _sort_rewrites(await asking.rewrites(search), assessment)
        repairs = [*repairs, *rivals][:MAX_OTHERS]

    is_answered = status in ("exact", "fixed") and table.is_whole and not expect
    is_partial = asking.is_late and not is_answered
    sentences = [_PARTIAL] if is_partial else []
    sentences.append(advice.on_rows(assessment, is_refused=status == "refused"))
    if repairs:
        sentences.append(ON_REPAIRS)
    if nearby:
        sentences.append(_ON_NEARBY)
    if any(warning.code == "row_present" for warning in asking.warnings):
        sentences.append(_PRESENT)
    elif search and expect and (nearby or not asking.is_late):
        sentences.append(_SUPPLIED if nearby else _NOT_SUPPLIED)
    return Outcome(
        assessment=_for_a_model(assessment, asking.cypher),
        status=status,
        partial=is_partial,
        note=" ".join(sentences),
        fixed_query=fix.cypher if fix else None,
        change=fix.description if fix else None,
        columns=table.columns,
        rows=table.rows,
        truncated=table.count > max_rows or not table.is_whole or is_shortened(table.rows),
        warnings=[plain(w.message) for w in asking.warnings if not is_told_by(assessment, w)],
        repairs=repairs,
        nearby=nearby,
    )


def _repair(fix: protocol.Fix, sample: Sample) -> Repair:
    counted = sample.count if sample.count or sample.is_whole else None
    return Repair(
        change=fix.description,
        cost=round(sum(edit.cost for edit in fix.edits), 9),
        cypher=fix.cypher,
        matches=0 if fix.has_rows is False else counted,
        approximate_columns=sample.columns,
        approximate_rows=sample.rows,
        confidence=fix.confidence,
        sure=fix.sure,
    )


def _sort_rewrites(
    rewrites: list[tuple[protocol.Rewrite, Sample]], assessment: protocol.Assessment
) -> tuple[list[Repair], list[Nearby]]:
    """Return the fixes that the assessment does not name, and the nearby queries."""
    rivals, nearby, named = list[Repair](), list[Nearby](), suggestions(assessment)
    for rewrite, table in rewrites:
        if any(fix.includes(rewrite) for fix in named):
            continue
        if rewrite.role == "fix":
            rivals.append(Repair(**dict(_other(rewrite, table)), confidence="guess", sure=False))
        else:
            nearby.append(_nearby(rewrite, table, keeps_rows=False))
    return rivals, nearby[:MAX_OTHERS]


def _other(rewrite: protocol.Rewrite, table: Sample) -> OtherQuery:
    return OtherQuery(
        change=rewrite.description,
        cost=rewrite.cost,
        cypher=rewrite.cypher,
        matches=rewrite.count,
        approximate_columns=table.columns,
        approximate_rows=table.rows,
    )


def _nearby(rewrite: protocol.Rewrite, table: Sample, *, keeps_rows: bool) -> Nearby:
    """Describe a nearby query. Unless it `keeps_rows`, any breakdown takes their place."""
    other, breakdown = _other(rewrite, table), None
    if rewrite.breakdown and not keeps_rows:
        other.approximate_rows, breakdown = [], breakdown_as_text(rewrite.breakdown)
    return Nearby(
        **dict(other), new_rows=table.count, more_new_rows=table.is_cut, breakdown=breakdown
    )


def _for_a_model(assessment: protocol.Assessment, cypher: str) -> Assessment:
    findings = {
        each.message: Finding(
            part=plain(cypher[each.start : each.end]),
            message=plain(each.message),
            values=[plain(decode(value)) for value in each.values],
        )
        for each in reversed(assessment.findings)
    }
    return Assessment(
        kind=assessment.kind,
        headline=assessment.headline,
        message=assessment.message,
        findings=[*reversed(findings.values())],
    )
