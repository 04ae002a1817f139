"""Put a statement that is checked, and not run, before the judge."""

from collections.abc import Sequence
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.creations import Creation
from nearmatch.analysis.mismatches import Code
from nearmatch.assessment.candidates import Case
from nearmatch.assessment.facts import Facts, Refusal
from nearmatch.assessment.judge import judge
from nearmatch.assessment.statements import Statement
from nearmatch.assessment.verdict import Verdict
from nearmatch.cypher.holes import find_gaps, find_holes
from nearmatch.cypher.input.guard import guard
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.cypher.tokens import Span, index_at
from nearmatch.cypher.writes import is_command
from nearmatch.rules.rule import Diagnostic
from nearmatch.runtime.errors import CypherSyntaxError, NotReadOnlyError

UNREAD = "unread"
"""The code of the finding that a statement is not checked, as when its holes hide too much."""
_NOT_DUE_TO_HOLES = frozenset(
    {"foreign_clause", "foreign_operator", "old_syntax", "unknown_function", "unknown_keyword"}
)
"""The refusals that hold whatever a hole is filled with."""


async def check(
    statement: Statement, analysed: AnalysedQuery, facts: Facts, creations: Sequence[Creation]
) -> Verdict:
    """Judge a statement, given its reading parts on a graph that has the creations."""
    query = statement.reading
    if is_command(query):
        return await _check_command(query, facts)
    refusal = await facts.plan(query)
    case = Case(
        replace(analysed, creations=creations),
        error=refusal and _diagnostic(query, refusal),
        refusal=refusal,
        may_be_fixed=not _may_write(statement),
        is_whole=not (statement.writes.splices or find_holes(query)),
    )
    verdict = await judge(case, facts)
    if case.error and _may_be_due_to_a_hole(statement, case.error, verdict):
        if query.unread:
            doubt = replace(case.error, code=UNREAD, message="Its holes hide too much of it.")
            return Verdict("unsure", doubt.message, [doubt])
        verdict = await judge(replace(case, error=None, refusal=None, may_be_fixed=False), facts)
    if verdict.is_cut_short or (verdict.fix and not only_reads(verdict.fix.query)):
        return replace(verdict, fix=None, guess=None)
    return verdict


async def _check_command(command: Query, facts: Facts) -> Verdict:
    """Have Neo4j judge the syntax of a command for an index or a constraint, and of no other."""
    if (first := command.tokens[command.body]).key == "USE":
        doubt = Diagnostic(first.span, "It names a database, which may be another.", UNREAD)
        return Verdict("unsure", doubt.message, [doubt])
    is_of_schema = any(token.key in ("INDEX", "CONSTRAINT") for token in command.tokens[1:3])
    is_asked = is_of_schema and facts.has_planner and not find_holes(command)
    refusal = await facts.plan(command) if is_asked else None
    if not (refusal and refusal.is_of_syntax):
        return Verdict("fine")
    return Verdict("mistake", refusal.message, [_diagnostic(command, refusal)])


def _diagnostic(query: Query, refusal: Refusal) -> Diagnostic:
    tokens = query.tokens
    token = tokens[min(index_at(tokens, refusal.offset or 0), max(len(tokens) - 2, 0))]
    code = "syntax" if refusal.is_of_syntax else "query_failed"
    return Diagnostic(token.span, refusal.message, code)


def _may_write(statement: Statement) -> bool:
    """Such a statement gets no fix, since to mend its names could delete real data.

    A gap may hold a write, or open a subquery before one, unless it is within the last RETURN.
    """
    query, last = statement.reading, statement.reading.branches[-1][-1:]
    end = (
        last[0].span.start if last and isinstance(last[0], Projection) and last[0].returns else None
    )
    gaps = (gap for gap in find_gaps(query) if end is None or gap.start < end)
    return bool(statement.writes.splices) or any(gaps)


def _may_be_due_to_a_hole(statement: Statement, error: Diagnostic, verdict: Verdict) -> bool:
    """Whether the statement might be accepted once its holes are filled in."""
    holes = find_holes(statement.reading)
    if any(each.code in _NOT_DUE_TO_HOLES for each in verdict.diagnostics[:1]):
        mended = (each for each in verdict.diagnostics if not isinstance(each.code, Code))
        return bool(holes) and any(each.code not in _NOT_DUE_TO_HOLES for each in mended)
    near = Span(error.span.start - 2, error.span.end + 2)
    return any(find_gaps(statement.written)) or any(map(near.overlaps, holes))


def only_reads(query: Query) -> bool:
    try:
        guard(query)
    except (NotReadOnlyError, CypherSyntaxError):
        return False
    return True
