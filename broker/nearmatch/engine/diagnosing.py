"""Answer `why`: follow a query to where its rows run out, and name what cannot hold there."""

from contextlib import suppress
from typing import Literal

import anyio

from nearmatch.cypher.input.sim import as_written
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.syntax import Branch, Projection
from nearmatch.cypher.tokens import Span, tokens_in
from nearmatch.diagnosis.conflicts import find_empty, framed
from nearmatch.diagnosis.constraints import Constraint, Kind, Part, Stage
from nearmatch.diagnosis.diagnosis import examine, fixed_in
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.diagnosis.reasons import explain, quoted, rows_in_words
from nearmatch.diagnosis.rendering import render
from nearmatch.diagnosis.stages import stages_of
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.sketch import sketch
from nearmatch.engine.work import Work
from nearmatch.graph.rows import TimedOutError
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.schema.summary import Count, Summary
from nearmatch_client import protocol

_PROBING_SHARE = 0.9
"""Of the time that is left, so that what was found can still be sent."""


async def send_diagnosis(work: Work, summary: Summary, version: str) -> protocol.Reason:
    prober, now = Prober(work, summary, version), anyio.current_time()
    prober.deadline = now + _PROBING_SHARE * (work.outlet.clock.deadline - now)
    diagnosis = await _Inquest(work, prober).hold()
    work.exact_found = diagnosis.verdict == "has_rows"
    if prober.unanswered:
        message = f"{prober.unanswered} of the probes timed out or failed, and prove nothing."
        await work.outlet.warn("unanswered", message)
    await work.cache.report(work.outlet)
    await work.outlet.emit(diagnosis)
    return "timeout" if anyio.current_time() >= prober.deadline else "exhausted"


class _Inquest:
    def __init__(self, work: Work, prober: Prober) -> None:
        self._work = work
        self._query = work.query
        self._prober = prober
        self._cap = work.engine.settings.count_cap
        self._sets: list[tuple[list[tuple[str, Span]], str, bool]] = []
        self._matching: list[protocol.Matching] = []
        self._ends: list[Span] = []
        self._stages: list[tuple[Stage, list[Constraint]]] = []
        self._is_complete = True

    async def hold(self) -> protocol.Diagnosis:
        query = self._query
        if not query.has_answers:
            if await self._gives_a_row():
                return self._verdict("has_rows", "The query has rows.")
            return self._verdict("unknown", "nearmatch cannot take this query apart.")
        [matches] = await self._prober.count([print_probe(query, query.pattern)], 0)
        is_empty = matches and matches.is_zero
        if matches and not is_empty:
            if (
                not any(map(_slice_of_return, query.branches))
                or await self._gives_a_row() is not False
            ):
                return self._verdict("has_rows", "The query has rows.")
            is_empty = True
        wholly = [await self._follow(branch, is_empty=bool(is_empty)) for branch in query.branches]
        if not (is_empty or all(wholly)):
            return self._verdict(
                "unknown", "It could not be told in time whether the query has rows."
            )
        if not self._ends:
            return self._verdict(
                "empty", "The query matches nothing, but no cause was found in time."
            )
        place = " and at ".join(quoted(query[span]) for span in self._ends)
        return self._verdict("empty", f"The query matches nothing. Its rows run out at {place}")

    async def _follow(self, branch: Branch, *, is_empty: bool) -> bool:
        """Return whether the branch is proven empty. An aggregate may make a row out of none."""
        has_run_out, reaching = False, None
        for stage in stages_of(self._query, branch):
            oracle = Oracle(stage, self._prober.ask)
            if stage.source and await oracle.is_empty(frozenset([stage.source])):
                if not has_run_out:
                    self._blame_clause(stage.source.span, await self._count(reaching))
                has_run_out = True
            elif has_run_out := bool(empty := await find_empty(oracle, stage.whole)):
                await self._examine(oracle, empty or stage.whole)
            reaching = oracle
        if is_empty and not has_run_out and not self._prober.unanswered:
            await self._blame_the_rest(branch, reaching)
        return has_run_out

    async def _examine(self, oracle: Oracle, empty: Part) -> None:
        stage, findings = oracle.stage, await examine(oracle, empty)
        self._is_complete &= findings.is_complete
        for members, is_minimal in findings.conflicts:
            reason = await explain(oracle, framed(members, fixed_in(stage)), self._cap)
            self._sets.append(([(m.kind.value, m.span) for m in members], reason, is_minimal))
        counts = await oracle.counts(findings.matching, self._cap)
        for part, count in zip(findings.matching, counts, strict=True):
            self._add_matching(stage, part, count)
        self._stages.append((stage, [m for members, _ in findings.conflicts for m in members]))
        last = min(max(m.clause for m in members) for members, _ in findings.conflicts)
        while last > stage.clauses.start and await oracle.is_empty(_before(stage, last)):
            last -= 1
        self._ends.append(stage.branch[last].span)

    async def _blame_the_rest(self, branch: Branch, last: Oracle | None) -> None:
        """The branch is empty although each piece of it matches."""
        reaching = await self._count(last)
        if span := _slice_of_return(branch):
            keys = ("SKIP", "OFFSET", "LIMIT")
            start = next(t.start for t in tokens_in(self._query.tokens, span) if t.key in keys)
            self._blame_clause(Span(start, span.end), reaching)
        elif last and not self._ends:
            span = branch[last.stage.clauses[-1]].span
            reason = (
                "Its paths do not match together. One MATCH never uses a relationship twice."
                if last.stage.of(Kind.HOP)
                else "There is no node for it to match."
            )
            self._sets.append(([(Kind.CLAUSE.value, span)], reason, False))
            self._ends.append(span)

    def _blame_clause(self, span: Span, reaching: Count | None) -> None:
        given = f" out of the {rows_in_words(reaching)} before it" if reaching else ""
        reason = f"{quoted(self._query[span])} gives no row{given}."
        self._sets.append(([(Kind.CLAUSE.value, span)], reason, True))
        self._ends.append(span)

    async def _count(self, oracle: Oracle | None) -> Count | None:
        return (await oracle.counts([oracle.stage.whole], self._cap))[0] if oracle else None

    def _add_matching(self, stage: Stage, part: Part, count: Count | None) -> None:
        left_out = stage.of(*Kind, within=stage.whole - part - fixed_in(stage))
        self._matching.append(
            protocol.Matching(
                cypher=f"{render(stage, part)}\nRETURN *",
                count=count.matches if count else 0,
                count_exact=bool(count and count.exact),
                without=[as_written(self._query[constraint.span]) for constraint in left_out],
            )
        )

    async def _gives_a_row(self) -> bool | None:
        work = self._work
        with suppress(TimedOutError, QueryFailedError):
            async with work.engine.database.stream(
                self._query.text,
                work.params,
                budget=work.budget(),
                batch_size=1,
            ) as rows:
                return bool(await rows.take())
        return None

    def _verdict(
        self, verdict: Literal["empty", "has_rows", "unknown"], message: str
    ) -> protocol.Diagnosis:
        query, outward = self._query, self._work.source.outward
        culprits = [
            protocol.Culprit(
                set=number,
                kind=kind,
                text=as_written(query[span]),
                **outward(span)._asdict(),
                reason=reason,
                minimal=is_minimal,
            )
            for number, (members, reason, is_minimal) in enumerate(self._sets, 1)
            for kind, span in members
        ]
        nodes, hops = sketch(self._stages)
        return protocol.Diagnosis(
            verdict=verdict,
            message=message,
            clauses=[protocol.Place(kind="clause", **outward(s)._asdict()) for s in self._ends],
            culprits=culprits,
            matching=self._matching,
            complete=self._is_complete and verdict != "unknown" and not self._prober.unanswered,
            nodes=nodes,
            hops=hops,
        )


def _before(stage: Stage, clause: int) -> Part:
    return stage.without(c for c in stage.constraints if c.clause >= clause)


def _slice_of_return(branch: Branch) -> Span | None:
    last = branch[-1]
    if isinstance(last, Projection) and last.sliced:
        return Span(last.columns.end, last.span.end)
    return None
