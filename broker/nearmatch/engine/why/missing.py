"""Follow an expected row through a query, to the parts that keep it out."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from nearmatch.analysis.lookups import QueryLookup
from nearmatch.assessment.messages import describe
from nearmatch.assessment.verdict import summarise
from nearmatch.cypher.constants import render as render_constant
from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.expressions import Compare, Is
from nearmatch.cypher.parser import parse
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.syntax import Branch, Projection, scopes_in
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.conflicts import ConflictSet, find_empty
from nearmatch.diagnosis.constraints import (
    Constraint,
    ConstraintKind,
    ConstraintSet,
    MatchStage,
    self_contained,
)
from nearmatch.diagnosis.diagnosis import NEVER_BLAMED, examine, fixed_in
from nearmatch.diagnosis.expectations import (
    MAX_RANK,
    Expectation,
    all_of,
    at_position,
    expectations_of,
    rank_query,
)
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.diagnosis.reasons import list_in_words, quoted
from nearmatch.diagnosis.rendering import render
from nearmatch.diagnosis.stages import stages_inside, stages_of, with_given
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.facts import LiveFacts
from nearmatch.engine.output.diagnosis import Cause, Evidence
from nearmatch.engine.snapshot import Snapshot
from nearmatch.graph.rows import TimedOutError
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch_client.display import show

_MAX_IDS = 1_000
_MAX_SHOWN = 3


class RowTracer:
    """Finds the first stage of one branch that has no match which could become the expected row."""

    def __init__(self, graph: Snapshot, prober: Prober, evidence: Evidence, branch: Branch) -> None:
        self._graph = graph
        self._prober = prober
        self._evidence = evidence
        self._query = query = graph.request.query
        self._branch = branch
        first = query.must_match(branch, query.pattern)[0].span.start
        # With a clause after it, the RETURN is read like any WITH.
        stages = stages_of(query, (*branch, branch[-1]))
        self._stages = [s for s in stages if s.branch[s.clauses[-1]].span.end > first]
        at_end = expectations_of(query, branch, graph.request.expected)
        self._nulls = {each.span for each in at_end if each.is_null}
        self._row = list_in_words([quoted(each.words) for each in graph.request.expected])

    async def trace(
        self, expectations: Sequence[Expectation], until: MatchStage | None = None
    ) -> list[Cause]:
        """Return the causes, or none if time runs out. It stops after the source of `until`."""
        for stage in self._stages:
            position = stage.clauses.start + 1 if stage is until else stage.clauses.stop
            if oracle := self._oracle(stage, at_position(expectations, self._branch, position)):
                source = oracle.stage.source
                start = self_contained(fixed_in(oracle.stage).union([source] if source else []))
                if stage is until:
                    is_lost = await oracle.is_empty(start)
                    return await self._blame_source(stage, expectations) if is_lost else []
                if empty := await find_empty(oracle, oracle.stage.whole):
                    is_unknown = await oracle.is_empty(self_contained(fixed_in(oracle.stage)))
                    if is_unknown and _scope_of(oracle.stage) != [source]:
                        return [await self._blame_values(oracle.stage)]
                    if source and await oracle.is_empty(start):
                        return await self._blame_source(stage, expectations)
                    return await self._name_conflicts(stage, oracle, empty, expectations)
            if stage is until:
                break
        return []

    def _oracle(self, stage: MatchStage, given: Sequence[Expectation]) -> Oracle | None:
        """Return None if the stage's matches reach beyond the query's scope."""
        conditions = [(each.span, each.condition, each.expression.uses) for each in given]
        scoped = self._graph.request.scope.within(with_given(stage, conditions))
        return Oracle(scoped, self._prober.ask) if scoped else None

    async def _name_conflicts(
        self,
        stage: MatchStage,
        oracle: Oracle,
        empty: ConstraintSet,
        expectations: Sequence[Expectation],
    ) -> list[Cause]:
        findings, evidence = await examine(oracle, empty), self._evidence
        evidence.is_complete &= findings.is_complete
        counts = await oracle.counts(findings.matching, self._graph.count_cap)
        evidence.matching += (
            (oracle.stage, part, count)
            for part, count in zip(findings.matching, counts, strict=True)
            if part & oracle.stage.given
        )
        culprits = [member for members, _ in findings.conflicts for member in members]
        evidence.culprits.append((oracle.stage, culprits))
        causes = []
        for conflict in findings.conflicts:
            earlier = await self._trace_back(stage, oracle.stage, conflict, expectations)
            causes += earlier or [await self._explain(oracle.stage, conflict)]
        return causes

    async def _explain(self, stage: MatchStage, conflict: ConflictSet) -> Cause:
        # A source whose column a condition tests has only brought the row there.
        members = [m for m in conflict.members if not any(m in o.needs for o in conflict.members)]
        members = [m for m in conflict.members if m in members or m is not stage.source]
        cause = self._cause([(m.kind, m.span) for m in members], is_minimal=conflict.is_minimal)
        fact = await self._value_tested_by(stage, conflict.members)
        return cause._replace(reason=cause.reason + fact)

    def _cause(self, members: Sequence[tuple[ConstraintKind, Span]], *, is_minimal: bool) -> Cause:
        parts = [
            f"{'the label ' if kind is ConstraintKind.LABEL else ''}{quoted(self._query[span])}"
            for kind, span in members
        ]
        together = " together" if parts[1:] else ""
        reason = f"No match with {self._row} gets past {list_in_words(parts)}{together}."
        return Cause(members, reason, is_minimal)

    async def _value_tested_by(self, stage: MatchStage, members: Sequence[Constraint]) -> str:
        """Return a sentence on what the last member meets, if that is a comparison."""
        *others, last = members
        if last.kind is not ConstraintKind.PREDICATE or (last.inline_in and last.is_entry):
            return ""
        [[clause]] = parse(f"RETURN {last.text}", self._query.functions).branches
        assert isinstance(clause, Projection)
        test = clause.items[0].expression.bare
        subject = next((each for each in test.operands if each.uses), None)
        rest = self_contained(fixed_in(stage).union(others, stage.of(ConstraintKind.LABEL)))
        piece = next((p for p in stage.pieces(stage.in_scope(rest)) if last.needs <= p), None)
        if not (isinstance(test, Compare | Is) and subject and piece and piece & stage.given):
            return ""
        shown = await self._some_values(render(stage, piece), subject.text)
        return f" There, {quoted(subject.text)} is {shown}." if shown else ""

    async def _trace_back(
        self,
        stage: MatchStage,
        given: MatchStage,
        conflict: ConflictSet,
        expectations: Sequence[Expectation],
    ) -> list[Cause]:
        """Find why a conflict's source lacks the nodes from which its other members would match."""
        source, others = given.source, [m for m in conflict.members if m is not given.source]
        if not source or source not in conflict.members or any(source in m.needs for m in others):
            return []
        needed = []
        for piece in given.pieces(self_contained(fixed_in(given).union(others))):
            is_telling = piece.intersection(given.given) and given.is_in_scope(piece)
            for node in given.nodes(piece) if is_telling else ():
                subject = f"elementId({node.text})"
                ids = node.names <= source.names and await self._values(
                    render(given, piece), subject, _MAX_IDS + 1
                )
                if ids and len(ids) <= _MAX_IDS:
                    test, position = f"IN {render_constant(ids)}", source.clause + 1
                    needed.append(Expectation(self._query, subject, test, position, node.span, ""))
        if not needed:
            return []
        known, own = len(self._evidence.matching), [(m.kind, m.span) for m in others]
        earlier = await self.trace([*expectations, *needed], until=stage)
        del self._evidence.matching[known:]  # They would show the ids.
        return [
            cause
            if cause.members[0][0] is ConstraintKind.LIMIT
            else self._cause([*cause.members, *own], is_minimal=False)
            for cause in earlier
        ]

    async def _blame_values(self, stage: MatchStage) -> Cause:
        """Blame the expected values, which nothing has, or else all that makes the scope."""
        if kept := _scope_of(stage):
            return self._cause([(each.kind, each.span) for each in kept], is_minimal=not kept[1:])
        given = stage.in_order(stage.given)
        nodes = {node for each in given if each.span in self._nulls for node in each.needs}
        match [hop for hop in stage.hops() if hop in nodes or hop.needs & nodes]:
            case [hop]:
                place = quoted(self._query[hop.span])
                reason = f"A plain MATCH gives no row, and so no null, where {place} finds nothing."
                return Cause([(hop.kind, hop.span)], reason, is_minimal=True)
        labelled = self_contained(fixed_in(stage).union(stage.of(ConstraintKind.LABEL)))
        facts = LiveFacts(self._graph, self._prober, has_rows=False)
        analysed = facts.analyse(f"{render(stage, labelled)}\nRETURN 1")
        await facts.mismatches(analysed)
        await facts.find_nearest(analysed)
        said = summarise([describe(analysed, each) for each in await facts.mismatches(analysed)])
        members = [(ConstraintKind.COLUMN, each.span) for each in given]
        return Cause(members, said or f"Nothing in the graph has {self._row}.", len(given) == 1)

    async def _blame_source(
        self, stage: MatchStage, expectations: Sequence[Expectation]
    ) -> list[Cause]:
        """Say why a clause does not make the row, although what it is handed could."""
        assert stage.source
        clause, position = self._branch[stage.source.clause], stage.source.clause
        after = at_position(expectations, self._branch, position + 1)
        if isinstance(clause, Projection):
            cause = await self._blame_limit(clause, after) or await self._blame_total(clause, after)
            causes = [cause] if cause else []
        else:
            causes = await self._look_inside(stage, after)
        return causes or [
            self._cause([(ConstraintKind.CLAUSE, stage.source.span)], is_minimal=True)
        ]

    async def _blame_limit(self, clause: Projection, after: Sequence[Expectation]) -> Cause | None:
        if not clause.slice:
            return None
        found = await self._look_up(rank_query(self._query, self._branch, clause.slice, after))
        rank, total = found or (None, MAX_RANK)
        if rank is None and total < MAX_RANK:
            return None
        place = f"The row is number {rank:,}" if rank else "The row comes late"
        order = "" if clause.order else " Without an ORDER BY, that is by chance."
        reason = f"{place}, and {quoted(self._query[clause.slice])} leaves it out.{order}"
        return Cause([(ConstraintKind.LIMIT, clause.slice)], reason, is_minimal=True, rank=rank)

    async def _blame_total(self, clause: Projection, after: Sequence[Expectation]) -> Cause | None:
        """Blame the aggregates whose values are not the expected ones, in a group that is there."""
        position = self._branch.index(clause)
        keys = [each for each in after if at_position([each], self._branch, position)]
        totals = [each for each in after if each not in keys]
        rows = excerpt(self._query, self._branch, clause.head.end)
        rows += f"\nWITH * WHERE {all_of(keys)}" if keys else ""
        facts = []
        for total in totals:
            if shown := await self._some_values(rows, total.subject):
                facts.append(f"{quoted(total.subject.strip('`'))} is {shown}")
        if not facts:
            return None
        words = [quoted(each.words) for each in keys if each.words]
        lead = f"Where {list_in_words(words)}," if words else "In the rows that there are,"
        members = [(ConstraintKind.COLUMN, each.span) for each in totals]
        return Cause(members, f"{lead} {list_in_words(facts)}.", is_minimal=len(totals) == 1)

    async def _look_inside(self, stage: MatchStage, after: Sequence[Expectation]) -> list[Cause]:
        """Name the conflicts within an OPTIONAL MATCH or a subquery, if it finds no such match."""
        causes = []
        for inner in stages_inside(stage):
            visible = scopes_in(inner.branch)[inner.clauses.stop]
            given = [e for e in after if e.expression.uses <= visible and not e.is_null]
            oracle = self._oracle(inner, given)
            if not (oracle and await oracle.is_empty(oracle.stage.whole)):
                return []
            if await oracle.is_empty(self_contained(fixed_in(oracle.stage))):
                return [await self._blame_values(oracle.stage)]
            causes += await self._name_conflicts(inner, oracle, oracle.stage.whole, ())
        return causes

    async def _some_values(self, rows: str, subject: str) -> str:
        values = await self._values(rows, subject, _MAX_SHOWN + 1)
        shown = [quoted(show(value)) for value in values[:_MAX_SHOWN]]
        return ", ".join(shown) + " or another" if values[_MAX_SHOWN:] else " or ".join(shown)

    async def _values(self, rows: str, subject: str, most: int) -> list[Any]:
        name = quote_name("value of it")
        distinct = f"WITH DISTINCT {subject} AS {name} LIMIT {most}"
        found = await self._look_up(f"{rows}\n{distinct} RETURN collect([{name}])")
        return [value for [value] in found[0]] if found else []

    async def _look_up(self, cypher: str) -> tuple[Any, ...] | None:
        with suppress(TimedOutError, QueryFailedError, CypherSyntaxError):
            return (await self._graph.look_up(QueryLookup(self._query.options + cypher))).values
        return None


def _scope_of(stage: MatchStage) -> list[Constraint]:
    """Return the parts that make a stage's scope. To try any alone would look outside it."""
    own = stage.in_order(stage.base.difference(stage.of(*NEVER_BLAMED)))
    return [each for each in own if each.kind is not ConstraintKind.LABEL] or own
