"""Follow a query to where its rows run out, and name what cannot hold there."""

from collections.abc import Sequence
from contextlib import suppress

from nearmatch.analysis.lookups import QueryLookup
from nearmatch.analysis.stored_values import kind_of
from nearmatch.cypher.expressions import Literal
from nearmatch.cypher.probe import print_probe
from nearmatch.cypher.syntax import Branch, Projection
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.conflicts import ConflictSet, find_empty, framed, shrink
from nearmatch.diagnosis.constraints import (
    Constraint,
    ConstraintKind,
    ConstraintSet,
    MatchStage,
    self_contained,
)
from nearmatch.diagnosis.diagnosis import NEVER_BLAMED, examine, fixed_in
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.diagnosis.reasons import explain, explain_in_scope, quoted, range_in, rows_in_words
from nearmatch.diagnosis.rendering import render
from nearmatch.diagnosis.stages import rests_on_what_the_source_finds, stages_inside
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.output.diagnosis import Cause, Evidence, Verdict
from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.graph.rows import TimedOutError
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.schema.summary import Count
from nearmatch_client.display import show


async def first_cause(graph: Snapshot, prober: Prober) -> Cause | None:
    """Return one reason why a query that has no rows has none, or None if time runs out."""
    query, evidence = graph.request.query, Evidence()
    diagnoser = Diagnoser(graph, prober, evidence, is_brief=True)
    await diagnoser.follow(query.branches[0], is_empty=True)
    return evidence.causes[-1] if evidence.causes else None


async def _nearest_value(
    graph: Snapshot, stage: MatchStage, members: Sequence[Constraint], frame: ConstraintSet
) -> str:
    """Return a sentence on how near the rows come to a bound in the conflict, if it has one."""
    predicates = stage.predicates(frozenset(members))
    if not (bound := range_in(stage, predicates)):
        return ""
    rest = frame.union(members) - {bound.predicate}
    is_joined = len(stage.pieces(rest | {bound.predicate})) == len(stage.pieces(rest))
    if not (is_joined and stage.is_in_scope(rest)):
        return ""
    function, word = ("max", "highest") if bound.is_lower_bound else ("min", "lowest")
    cypher = f"{stage.query.options}{render(stage, rest)}\nRETURN {function}({bound.subject})"
    try:
        [value] = (await graph.look_up(QueryLookup(cypher))).values
    except (TimedOutError, QueryFailedError, CypherSyntaxError):
        return ""
    given = bound.bound.value if isinstance(bound.bound, Literal) else value
    if value is not None and kind_of(value) != kind_of(given):
        return ""  # They have no order.
    subject = quoted(bound.subject)
    fact = (
        f"{subject} is null" if value is None else f"the {word} {subject} is {quoted(show(value))}"
    )
    is_alone = not (predicates[1:] or stage.hops(frozenset(members)))
    return f" {'Among them' if is_alone else 'Where the rest holds'}, {fact}."


class Diagnoser:
    """Probes a query, and adds what it finds to the evidence."""

    def __init__(
        self, graph: Snapshot, prober: Prober, evidence: Evidence, *, is_brief: bool = False
    ) -> None:
        """If `is_brief`, it seeks one conflict in a stage, and no part that matches."""
        self._is_brief = is_brief
        self._graph = graph
        self._query = graph.request.query
        self._scope = graph.request.scope
        self._cap = graph.count_cap
        self._prober = prober
        self._evidence = evidence

    async def diagnose(self) -> tuple[Verdict, str]:
        """Return the verdict, with a sentence for it."""
        query = self._query
        if not query.has_answers:
            if await self._gives_a_row():
                return "has_rows", "The query has rows."
            return "unknown", "nearmatch cannot take this query apart."
        [matches] = await self._prober.count([print_probe(query, query.pattern)], 0)
        if matches and not matches.is_zero:
            is_sliced = any(map(_slice_of_return, query.branches))
            if not is_sliced or await self._gives_a_row() is not False:
                return "has_rows", "The query has rows."
        is_empty = matches is not None
        proven = [await self.follow(branch, is_empty=is_empty) for branch in query.branches]
        if not (is_empty or all(proven)):
            return "unknown", "It could not be told in time whether the query has rows."
        if not self._evidence.dead_ends:
            return "empty", "The query matches nothing, but no cause was found in time."
        place = " and at ".join(quoted(query[span]) for span in self._evidence.dead_ends)
        return "empty", f"The query matches nothing. Its rows run out at {place}"

    async def follow(self, branch: Branch, *, is_empty: bool) -> bool:
        """Return whether the branch is proven empty. An aggregate may make a row out of none."""
        has_run_out, reaching = False, None
        for stage in self._scope.stages(branch):
            oracle = Oracle(stage, self._prober.ask)
            kept = stage.in_order(stage.base.difference(stage.of(*NEVER_BLAMED)))
            if kept and kept != [stage.source] and await oracle.is_empty(stage.base):
                if not has_run_out:
                    self._blame_scope(stage, kept)
                has_run_out = True
            elif stage.source and await oracle.is_empty(frozenset([stage.source])):
                if not has_run_out:
                    self._blame_clause(stage.source.span, await self._count(reaching))
                    await self._look_inside(stage)
                has_run_out = True
            elif has_run_out := bool(empty := await find_empty(oracle, stage.whole)):
                await self._examine(oracle, empty or stage.whole)
            reaching = oracle
        if is_empty and not has_run_out and not self._prober.unanswered:
            await self._blame_the_rest(branch, reaching)
        return has_run_out

    async def _examine(self, oracle: Oracle, empty: ConstraintSet) -> None:
        stage, evidence = oracle.stage, self._evidence
        if self._is_brief:
            conflict = await shrink(oracle, empty, fixed_in(stage))
            evidence.causes.append(await self._explain(oracle, conflict))
            return
        conflicts = await self._name_conflicts(oracle, empty)
        last = min(max(m.clause for m in members) for members, _ in conflicts)
        while last > stage.clauses.start and await oracle.is_empty(_before(stage, last)):
            last -= 1
        evidence.dead_ends.append(stage.branch[last].span)
        if any(rests_on_what_the_source_finds(stage, members) for members, _ in conflicts):
            await self._look_inside(stage)

    async def _look_inside(self, stage: MatchStage) -> None:
        """Add the conflicts of the OPTIONAL MATCH or CALL that starts a stage, if none matches."""
        if self._is_brief or self._scope.is_limited:
            return
        oracles = [Oracle(inner, self._prober.ask) for inner in stages_inside(stage)]
        if all([await oracle.is_empty(oracle.stage.whole) for oracle in oracles]):
            for oracle in oracles:
                await self._name_conflicts(oracle, oracle.stage.whole)

    async def _name_conflicts(self, oracle: Oracle, empty: ConstraintSet) -> list[ConflictSet]:
        stage, evidence = oracle.stage, self._evidence
        findings = await examine(oracle, empty)
        evidence.is_complete &= findings.is_complete
        evidence.causes += [await self._explain(oracle, each) for each in findings.conflicts]
        counts = await oracle.counts(findings.matching, self._cap)
        for part, count in zip(findings.matching, counts, strict=True):
            evidence.matching.append((stage, part, count))
        culprits = [member for members, _ in findings.conflicts for member in members]
        evidence.culprits.append((stage, culprits))
        return findings.conflicts

    async def _explain(self, oracle: Oracle, conflict: ConflictSet) -> Cause:
        stage, members = oracle.stage, conflict.members
        frame = stage.in_scope(framed(members, fixed_in(stage)))
        reason = await explain(oracle, frame, self._cap)
        labelled = self_contained(frame.union(stage.of(ConstraintKind.LABEL)))
        reason += await _nearest_value(self._graph, stage, members, labelled)
        return Cause([(m.kind, m.span) for m in members], reason, conflict.is_minimal)

    async def _blame_the_rest(self, branch: Branch, last: Oracle | None) -> None:
        """Name the cause in a branch that is empty although each piece of it matches."""
        reaching = await self._count(last)
        if (last or not self._scope.is_limited) and (span := _slice_of_return(branch)):
            self._blame_clause(span, reaching)
        elif last and not self._evidence.causes:
            span = branch[last.stage.clauses[-1]].span
            reason = (
                "Its paths do not match together. One MATCH never uses a relationship twice."
                if last.stage.of(ConstraintKind.HOP)
                else "There is no node for it to match."
            )
            self._end_at(span, reason, is_minimal=False)
        elif not last and self._scope.is_limited:
            span = Span(branch[0].span.start, branch[-1].span.end)
            self._end_at(span, f"Nothing matches among {self._scope.in_words}.", is_minimal=False)

    def _blame_scope(self, stage: MatchStage, kept: list[Constraint]) -> None:
        """Blame together all that makes the scope. To try any alone would look outside it."""
        members = [(constraint.kind, constraint.span) for constraint in kept]
        reason = explain_in_scope(stage, stage.base)
        self._evidence.causes.append(Cause(members, reason, is_minimal=len(kept) == 1))
        self._evidence.dead_ends.append(stage.branch[max(c.clause for c in kept)].span)
        self._evidence.culprits.append((stage, kept))

    def _blame_clause(self, span: Span, reaching: Count | None) -> None:
        given = f" out of the {rows_in_words(reaching)} before it" if reaching else ""
        reason = f"{quoted(self._query[span])} gives no row{given}."
        self._end_at(span, reason, is_minimal=True)

    def _end_at(self, clause: Span, reason: str, *, is_minimal: bool) -> None:
        self._evidence.causes.append(Cause([(ConstraintKind.CLAUSE, clause)], reason, is_minimal))
        self._evidence.dead_ends.append(clause)

    async def _count(self, oracle: Oracle | None) -> Count | None:
        return (await oracle.counts([oracle.stage.whole], self._cap))[0] if oracle else None

    async def _gives_a_row(self) -> bool | None:
        """Run the query itself. Return None if it fails or runs out of time."""
        graph = self._graph
        with suppress(TimedOutError, QueryFailedError):
            async with graph.rows(Statement(self._query.text), graph.budget(), 1) as rows:
                return bool(await rows.take())
        return None


def _before(stage: MatchStage, clause: int) -> ConstraintSet:
    return stage.without(c for c in stage.constraints if c.clause >= clause)


def _slice_of_return(branch: Branch) -> Span | None:
    last = branch[-1]
    return last.slice if isinstance(last, Projection) else None
