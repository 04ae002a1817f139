from collections.abc import Iterator
from contextlib import suppress

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import BLANKS, gaps_of
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.expressions import Call, Compare, Expression, Is, Not, Property
from nearmatch.cypher.mentions import find_conditions
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects


@detects("missing_left_out", Stage.ACCEPTED)
def keep_missing(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Guess that `<>` or a NOT was meant to keep those that lack the key.

    `p.state <> 'retired'` gains `OR p.state IS NULL`.
    """
    query = analysed.query
    seen_to = {test.subject.text for test in query.find(Is)}
    for where, _ in find_conditions(query, analysed.bindings):
        for test in where.expression.split() if where.polarity is not Polarity.NEGATED else ():
            subject = _excluded_by(analysed, test.bare)
            key = subject and analysed.key_read_by(_unfolded(subject))
            if not (subject and key) or _unfolded(subject).text in seen_to:
                continue
            if (gaps := gaps_of(analysed, key)) and gaps.missing:
                more = f"{_unfolded(subject).text} IS NULL"
                own = f"{test.text} OR {more}"
                change = Change(
                    test.span,
                    f"added OR {more}",
                    [Splice(*test.span, own if test is where.expression else f"({own})")],
                    Confidence.GUESS,
                    needs=Evidence.CHANGES_ROWS,
                    fact=f"{gaps.missing:,} of {gaps.total:,} have none." if gaps.is_whole else "",
                )
                yield Diagnostic.of(
                    f"This test also leaves out those that have no {key.text}.", change
                )


def _excluded_by(analysed: AnalysedQuery, test: Expression) -> Expression | None:
    """Return what a test asks not to have some constant value. A blank is no value."""
    match test, test.operand.bare if isinstance(test, Not) else None:
        case _, Property() as flag:
            return flag
        case (Compare([subject, value], ["<>"]), _) | (_, Compare([subject, value])):
            for one, other in (subject, value), (value, subject):
                with suppress(NotConstantError):
                    if read_constant(other, analysed.params) not in (None, *BLANKS):
                        return one
    return None


def _unfolded(subject: Expression) -> Expression:
    match subject:
        case Call("tolower" | "toupper", [text]):
            return text
    return subject
