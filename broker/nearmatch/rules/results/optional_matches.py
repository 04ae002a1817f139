"""The rules for a MATCH that should be optional, and for a WHERE that should not."""

from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, find_mismatches
from nearmatch.cypher.expressions import Expression, Is, Or
from nearmatch.cypher.mentions import Comparison, find_conditions
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.splices import Splice, cut_conjuncts
from nearmatch.cypher.syntax import Match, OptionalMatch, scopes_in
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.reasons import quoted
from nearmatch.rules.clauses import filter_before, gap, joined
from nearmatch.rules.keeping import is_passed_on
from nearmatch.rules.optional import optional_parts, tests_for_null
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects


@detects("never_null", Stage.ACCEPTED | Stage.CHECKED)
def allow_null(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Make a MATCH optional if what it binds is tested for null.

    `MATCH (v {id: 9}) RETURN v IS NOT NULL` becomes `OPTIONAL MATCH (v {id: 9}) RETURN …`.
    """
    query = analysed.query
    conditions = find_conditions(query, analysed.bindings)
    guards = {test.bare for where, _ in conditions for test in where.expression.split()}
    for test in query.find(Is):
        element = analysed.bindings.named(test.subject) if test.test == "NULL" else None
        is_only_needless = test.is_negated and test in guards
        if not element or element.root.polarity is not Polarity.REQUIRED or is_only_needless:
            continue
        parts = (part for part in optional_parts(analysed) if element.root in part.own)
        if part := min(parts, key=lambda each: (len(each.own), -each.span.start), default=None):
            description = f"made {quoted(query[part.span])} optional"
            change = Change.guess(test.span, description, part.splices)
            fact = "a plain MATCH gives no row where it finds nothing"
            yield Diagnostic.of(f"{test.subject.text} is never null, since {fact}.", change)


@detects("filter_in_optional", Stage.ACCEPTED | Stage.CHECKED)
def filter_outside_optional(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Take out of an OPTIONAL MATCH a condition that is meant to remove rows.

    `OPTIONAL MATCH (k)<-[c]-() WHERE c IS NULL` becomes `… WITH * WHERE c IS NULL`. A test of
    earlier variables alone goes before the clause.
    """
    query = analysed.query
    for branch in query.branches:
        for clause, scope in zip(branch, scopes_in(branch), strict=False):
            match = clause.inner[0][0] if isinstance(clause, OptionalMatch) else None
            if not (isinstance(match, Match) and match.where):
                continue
            tests = list(match.where.expression.split())
            if own := [test for test in tests if tests_for_null(test, clause.binds - scope)]:
                end, confidence, side = clause.span.end, Confidence.LIKELY, "after"
                moved = [Splice(end, end, f"{gap(query)}WITH * WHERE {joined(own)}")]
            elif own := [test for test in tests if test.uses and test.uses <= scope]:
                condition = joined(own) if own[1:] else _as_conjunct(own[0])
                moved, confidence = filter_before(query, clause, condition), Confidence.GUESS
                side = "before"
            else:
                continue
            change = Change(
                Span(own[0].span.start, own[-1].span.end),
                f"moved {quoted(joined(own))} {side} the OPTIONAL MATCH",
                [*cut_conjuncts(match.where, own.__contains__), *moved],
                confidence,
                needs=Evidence.CHANGES_ROWS,
                outcome="With the fix",
            )
            fact = "and so removes no row. Where it fails, the optional part is null"
            yield Diagnostic.of(f"This WHERE belongs to the OPTIONAL MATCH, {fact}.", change)


def _as_conjunct(test: Expression) -> str:
    return f"({test.text})" if isinstance(test, Or) else test.text


@detects("lookup_missed", Stage.EMPTY)
def allow_missed_lookup(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Keep what one look-up finds, if another beside it finds nothing.

    `MATCH (a {id: 1}), (b {id: 9})` becomes `MATCH (a {id: 1}) OPTIONAL MATCH (b {id: 9})`.
    """
    mismatches = (m for m in find_mismatches(analysed).all if m.code is Code.VALUE_NOT_STORED)
    for mismatch in (each for each in mismatches if each.polarity is Polarity.REQUIRED):
        key = mismatch.about(Comparison).key
        for part in optional_parts(analysed) if key else ():
            others = (each for each in analysed.bindings.all if each not in part.own)
            if not (key and part.own == {key.binding} and not key.binding.hops):
                continue
            if is_passed_on(analysed, key.binding) and any(
                is_passed_on(analysed, o) for o in others
            ):
                text = quoted(analysed.query[part.span])
                change = Change(
                    mismatch.span,
                    f"made {text} optional",
                    part.splices,
                    Confidence.GUESS,
                    needs=Evidence.GIVES_ROWS,
                )
                fact = "so the query has no row, although the rest of it matches"
                yield Diagnostic.of(f"{text} finds nothing, {fact}.", change)
