from collections.abc import Iterator, Sequence
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import And, Expression, Literal, Or, Parameter, Property
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Match
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.reasons import quoted
from nearmatch.rules.rule import Change, Diagnostic, Stage, detects


@detects("and_before_or", Stage.ACCEPTED | Stage.CHECKED)
def bracket_or(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Bracket alternatives that an AND has parted: `a AND x = 1 OR x = 2` gains `(x = 1 OR x = 2)`.

    The alternatives must have a key, a text or a variable in common that the other test lacks.
    """
    matches = (c for branch in analysed.query.branches for c in branch if isinstance(c, Match))
    filters = [clause.where.expression for clause in matches if clause.where]
    for choice in analysed.query.find(Or):
        first, *middle, last = choice.terms
        if choice.is_exclusive or any(isinstance(term, And) for term in middle):
            continue
        before = first.terms[:-1] if isinstance(first, And) else ()
        after = last.terms[1:] if isinstance(last, And) else ()
        start = first.terms[-1] if isinstance(first, And) else first
        end = last.terms[0] if isinstance(last, And) else last
        # `a = 1 AND b = 2 OR a = 3 AND b = 4` lists pairs, and is meant as it stands.
        lists_cases = not _subjects([*before, start]).isdisjoint(_subjects(after)) and bool(before)
        shared = set.intersection(*(_topics([each]) for each in (start, *middle, end)))
        if (others := [*before, *after]) and not lists_cases and shared - _topics(others):
            span, alone = Span(start.span.start, end.span.end), end if before else start
            splices = [Splice(span.start, span.start, "("), Splice(span.end, span.end, ")")]
            change = Change.guess(span, "put brackets round the OR", splices)
            change = replace(change, only_narrows=choice in filters)
            fact = f"{quoted(alone.text)} lets a row pass without {quoted(others[0].text)}"
            yield Diagnostic.of(f"AND binds before OR, so {fact}.", change)


def _subjects(tests: Sequence[Expression]) -> set[str]:
    return {part.text for test in tests for part in test.parts() if isinstance(part, Property)}


def _topics(tests: Sequence[Expression]) -> set[str]:
    """Return the properties, the variables, and the texts and parameters that some tests have."""
    parts = [part for test in tests for part in test.parts()]
    texts = (p for p in parts if isinstance(p, Literal) and isinstance(p.value, str))
    given = [*texts, *(p for p in parts if isinstance(p, Parameter))]
    return _subjects(tests).union((part.text for part in given), *(test.uses for test in tests))
