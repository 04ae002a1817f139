"""Put a statement that is checked, and not run, before the judge."""

from collections.abc import Sequence
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.creations import Creation
from nearmatch.assessment.candidates import Case
from nearmatch.assessment.facts import Facts, Refusal
from nearmatch.assessment.judge import judge
from nearmatch.assessment.statements import Statement
from nearmatch.assessment.verdict import Verdict
from nearmatch.cypher.input.guard import guard
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span, index_at
from nearmatch.cypher.writes import is_command
from nearmatch.rules.rule import Diagnostic
from nearmatch.runtime.errors import CypherSyntaxError, NotReadOnlyError


async def check(
    statement: Statement, analysed: AnalysedQuery, facts: Facts, creations: Sequence[Creation]
) -> Verdict:
    """Judge a statement, given its reading parts on a graph that has the creations.

    A statement that writes gets no fix, since to mend its names could delete real data.
    """
    if is_command(statement.written):
        return Verdict("fine")
    refusal = await facts.plan(statement.written)
    case = Case(
        replace(analysed, creations=creations),
        error=refusal and _diagnostic(statement, refusal),
        refusal=refusal,
        may_be_fixed=not statement.writes.splices,
    )
    verdict = await judge(case, facts)
    if verdict.is_cut_short or (verdict.fix and not _only_reads(verdict.fix.query)):
        return replace(verdict, fix=None, guess=None)
    return verdict


def _diagnostic(statement: Statement, refusal: Refusal) -> Diagnostic:
    tokens = statement.written.tokens
    token = tokens[min(index_at(tokens, refusal.offset or 0), max(len(tokens) - 2, 0))]
    code = "syntax" if refusal.is_of_syntax else "query_failed"
    return Diagnostic(statement.source.inward(Span(*token.span)), refusal.message, code)


def _only_reads(query: Query) -> bool:
    try:
        guard(query)
    except (NotReadOnlyError, CypherSyntaxError):
        return False
    return True
