from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import gaps_of
from nearmatch.analysis.text_formats import DateFormat, date_format
from nearmatch.analysis.types import DATE_PARTS, Type
from nearmatch.cypher.expressions import Arithmetic, Call, Expression, Is, Literal, Property
from nearmatch.cypher.mentions import Name, find_conditions
from nearmatch.cypher.quoting import quote_string
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects
from nearmatch.rules.types.conversions import CONSTRUCTORS, as_moment, format_of


@detects("unreadable_date", Stage.ACCEPTED)
def parse_dates(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Read a date that is stored as text in a form that Neo4j parses.

    `date(o.day)` becomes `date(left(o.day, 10))`, if a space and a time follow the day.
    """
    for whole, text, function in _readings(analysed):
        key = analysed.key_read_by(text)
        if isinstance(text, Literal):
            written = date_format([text.value])
            own = written and f"{function}({quote_string(_literal(written, text, function))})"
            guards = list[Splice]()
        else:
            written = format_of(analysed, key)
            own, guards = _guarded(analysed, key, text, function)
        if written and own and own.casefold() != whole.text.casefold():
            change = Change(
                whole.span,
                f"wrote {own}",
                [Splice(*whole.span, own), *guards],
                Confidence.GUESS if written.is_ambiguous else Confidence.LIKELY,
                needs=Evidence.FAILS,
            )
            yield Diagnostic.of(
                f"{text.text} is text, which Neo4j cannot read as a date as it is.", change
            )


def _readings(analysed: AnalysedQuery) -> Iterator[tuple[Expression, Expression, str]]:
    """Yield what is taken for a date, the text within it, and the function that is to read that."""
    for each in analysed.query.find(Expression):
        match each:
            case Call(function, [text]) if function in CONSTRUCTORS.values():
                yield each, text, function
            case Call(name, texts) if name.startswith("duration."):
                yield from ((text, text, "datetime") for text in texts)
            case Property(text, part) if part in DATE_PARTS:
                yield text, text, "datetime" if part in DATE_PARTS[-3:] else "date"
            case Arithmetic([text, other]) if analysed.types.of(other) is Type.DURATION:
                yield text, text, "date"


def _literal(written: DateFormat, text: Literal, function: str) -> str:
    iso = written.iso(str(text.value))
    return iso.partition("T")[0] if function == "date" else iso


def _guarded(
    analysed: AnalysedQuery, key: Name | None, text: Expression, function: str
) -> tuple[str | None, list[Splice]]:
    """If the author has left out the rows without a date, leave out those with a blank as well."""
    own, written, gaps = (
        as_moment(analysed, key, text.text, function),
        format_of(analysed, key),
        None,
    )
    if own and written and (gaps := gaps_of(analysed, key)) and len(gaps.blanks) == 1:
        guard = f"{text.text} <> {quote_string(gaps.blanks[0])}"
        for where, _ in find_conditions(analysed.query, analysed.bindings):
            for test in where.expression.split() if where.span.end <= text.span.start else ():
                is_guard = (
                    isinstance(test, Is) and test.is_negated and test.subject.text == text.text
                )
                if is_guard or test.text == guard:
                    own = f"{function}({written.readable(text.text, function)})"
                    return own, [Splice(*test.span, guard)] if is_guard else []
    return own, []
