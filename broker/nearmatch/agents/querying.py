"""The tool `query`: a query's assessment, its own rows, its repairs, and what is nearby."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import anyio
from mcp.server.mcpserver.exceptions import ToolError

from nearmatch.agents.replies import (
    Assessment,
    Finding,
    OtherQuery,
    Outcome,
    Repair,
    is_shortened,
    plain,
)
from nearmatch_client import Answers, Broker, QueryError, protocol
from nearmatch_client.reports import is_told_by
from nearmatch_client.values import decode

_OTHERS, _SAMPLE = 3, 5
_SKIPPING_TIMEOUT = 3.0
"""Seconds for which rows that are not wanted are read, since the assessment follows them."""
_PARTIAL = "Time ran out, so this reply is partial: it has only what was found until then."
_NOTES = {
    "fine": "These are the rows of the query as written.",
    "none": "The query is right, and the answer is that there are none. Report that.",
    "absent": "The graph does not hold what the query asks for. Report that.",
    "mistake": "The query is wrong, so its own rows, if any, are not the answer.",
    "unsure": "The query may be wrong. `rows` are those of the query as written.",
}
_REPAIRS = (
    "Each repair is a DIFFERENT query, and its approximate_rows are only a sample of its own rows. "
    "If one is what you meant, run its cypher, and tell the user what changed."
)
_NEARBY = "The queries under `nearby` answer OTHER questions. Never give their rows as the answer."
_UNASSESSED = "The query was not assessed, since its rows were not read to their end."


@dataclass
class _Reading:
    """What has come of one query, in the time that there is."""

    max_rows: int
    exact: list[list[Any]] = field(default_factory=list)
    has_all_exact: bool = False
    others: dict[str, tuple[protocol.Rewrite, list[list[Any]]]] = field(default_factory=dict)
    """Each rewrite with its first rows, by its Cypher."""
    fix_rows: int = 0
    """How many rows of the fix were read."""
    is_late: bool = False

    async def read(self, answers: Answers, deadline: float, *, is_first: bool) -> None:
        with anyio.CancelScope(deadline=deadline) as reading:
            while event := await answers.next_event():
                self.has_all_exact |= isinstance(event, protocol.Tier)
                if isinstance(event, protocol.Rewrite) and event.rewrite:
                    self.others.setdefault(event.cypher, (event, []))
                elif isinstance(event, protocol.Rows) and (event.rewrite or is_first):
                    self._keep(answers.rewrites[event.rewrite], event.rows)
                    is_of_fix = is_first and event.rewrite > 0
                    self.fix_rows += len(event.rows) * is_of_fix
                    if len(self.exact) > self.max_rows or is_of_fix:
                        soon = anyio.current_time() + _SKIPPING_TIMEOUT
                        reading.deadline = min(reading.deadline, soon)
        is_timed_out = answers.done is not None and answers.done.reason == "timeout"
        self.is_late |= is_timed_out or anyio.current_time() >= deadline

    def _keep(self, rewrite: protocol.Rewrite, rows: list[list[Any]]) -> None:
        kept = self.others[rewrite.cypher][1] if rewrite.rewrite else self.exact
        room = (_SAMPLE if rewrite.rewrite else self.max_rows + 1) - len(kept)
        kept += (list(map(plain, decode(row))) for row in rows[:room])


async def run_query(
    broker: Broker,
    cypher: str,
    params: Mapping[str, Any],
    max_rows: int,
    deadline: float,
    time_left: Callable[[], float],
) -> Outcome:
    """Read until `deadline` at most: the broker's own clock starts only after the first plan."""
    reading, limits = _Reading(max_rows), {"max_rewrites": _OTHERS, "rows_per_rewrite": _SAMPLE}
    first = broker.query(cypher, params, credit=1000, when="if_wrong", timeout=time_left())
    async with first as answers:
        await reading.read(answers, deadline, is_first=True)
    assessment = answers.assessment
    fix = assessment.fix if assessment else None
    is_refused = bool(fix) and not reading.has_all_exact
    if not (reading.has_all_exact or reading.exact or is_refused):
        raise ToolError("The query ran out of time before its first row. It may have some.")
    is_exact = bool(reading.exact) and not (assessment and assessment.has_rows is False)
    warnings = [w for w in answers.warnings if not is_told_by(assessment, w)]
    if not (is_exact or is_refused or reading.is_late or (fix and fix.sure)):
        with suppress(QueryError):  # What is in hand is worth more than what is nearby.
            further = broker.nearby(answers, cypher, params, timeout=time_left(), **limits)
            async with further as more:
                await reading.read(more, deadline, is_first=False)
            told = {warning.code for warning in answers.warnings}
            warnings += (warning for warning in more.warnings if warning.code not in told)
    repairs, nearby = _sort_others(reading, fix)
    said = _assessment(cypher, assessment)
    is_partial = reading.is_late and not (is_exact and reading.has_all_exact)
    kind = "fine" if is_exact and not assessment else said.kind
    notes = [_PARTIAL * is_partial, _NOTES[kind], _REPAIRS * bool(repairs), _NEARBY * bool(nearby)]
    return Outcome(
        assessment=said,
        status="refused" if is_refused else "exact" if is_exact else "no_match",
        partial=is_partial,
        note=" ".join(filter(None, notes)),
        columns=answers.columns,
        rows=reading.exact[:max_rows],
        truncated=len(reading.exact) > max_rows
        or not (reading.has_all_exact or is_refused)
        or is_shortened(reading.exact),
        warnings=[plain(warning.message) for warning in warnings],
        repairs=repairs,
        nearby=nearby,
    )


def _sort_others(
    reading: _Reading, fix: protocol.Fix | None
) -> tuple[list[Repair], list[OtherQuery]]:
    repairs, nearby = list[Repair](), list[OtherQuery]()
    for rewrite, rows in reading.others.values():
        is_the_fix = fix is not None and rewrite.cypher == fix.cypher
        has_rows = fix is not None and is_the_fix and fix.has_rows
        other = OtherQuery(
            change=rewrite.description,
            cost=rewrite.cost,
            cypher=rewrite.cypher,
            matches=(reading.fix_rows if has_rows else 0) if is_the_fix else rewrite.count,
            approximate_columns=rewrite.columns,
            approximate_rows=rows,
        )
        if rewrite.role != "fix":
            nearby.append(other)
        elif fix and (is_the_fix or not fix.includes(rewrite)):
            repairs.append(Repair(**dict(other), sure=is_the_fix and fix.sure))
    return repairs[:_OTHERS], nearby[:_OTHERS]


def _assessment(cypher: str, assessment: protocol.Assessment | None) -> Assessment:
    if assessment is None:
        return Assessment(kind="unsure", message=_UNASSESSED, findings=[])
    findings = {
        each.message: Finding(
            part=plain(cypher[each.start : each.end]),
            message=plain(each.message),
            values=[plain(decode(value)) for value in each.values],
        )
        for each in reversed(assessment.findings)
    }
    return Assessment(
        kind=assessment.kind, message=assessment.message, findings=[*reversed(findings.values())]
    )
