from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import format_of, gaps_of
from nearmatch.analysis.text_formats import date_format
from nearmatch.cypher.constants import render
from nearmatch.cypher.expressions import Is
from nearmatch.cypher.mentions import find_conditions
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.coercion import coerce
from nearmatch.rules.types.expectations import Expectation, Role, find_expectations


@detects("unreadable_date", Stage.ACCEPTED)
def parse_dates(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Read a date that is stored as text in a form that Neo4j parses.

    `date(o.day)` becomes `date(left(o.day, 10))`, if a space and a time follow the day. It is
    only a guess if the day and the month could be the other way round.
    """
    for place in find_expectations(analysed, Role.MOMENT):
        operand = place.operand
        if not (written := format_of(analysed, operand.key) or date_format([operand.value])):
            continue
        guards = _blank_guards(analysed, place)
        new = coerce(analysed, operand, place.type, meets_blanks=guards is None)
        if new and new.casefold() != analysed.query[place.span].casefold():
            confidence = Confidence.GUESS if written.is_ambiguous else Confidence.LIKELY
            message = f"{operand.text} is text, which Neo4j cannot read as a date as it is."
            change = place.rewritten(new, confidence, Evidence.FAILS, also=guards or ())
            yield Diagnostic.of(message, change)


def _blank_guards(analysed: AnalysedQuery, place: Expectation) -> list[Splice] | None:
    """Return the splices that make an earlier `IS NOT NULL` leave out the blanks as well.

    Return None if the author has not left out the rows without a date.
    """
    text, gaps = place.operand.text, gaps_of(analysed, place.operand.key)
    if not gaps or len(gaps.blanks) != 1:
        return None
    guard = f"{text} <> {render(gaps.blanks[0])}"
    for where, _ in find_conditions(analysed.query, analysed.bindings):
        for test in where.expression.split() if where.span.end <= place.span.start else ():
            if isinstance(test, Is) and test.is_negated and test.subject.text == text:
                return [Splice(*test.span, guard)]
            if test.text == guard:
                return []
    return None
