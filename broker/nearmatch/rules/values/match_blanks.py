from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import NULL_MARKERS, gaps_of
from nearmatch.analysis.types import Type
from nearmatch.cypher.constants import render
from nearmatch.cypher.expressions import Is, Literal
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects


@detects("null_as_text", Stage.ACCEPTED)
def match_blanks(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Test for a text such as `'N/A'` that stands for null: `IS NULL` becomes `= 'N/A'`.

    It is a guess for `IS NOT NULL`, or if real nulls occur too.
    """
    query = analysed.query
    for test in query.find(Is):
        if test.test != "NULL" or analysed.types.of(test.subject) is not Type.STRING:
            continue
        key, subject = analysed.key_read_by(test.subject), test.subject.text
        if not (key and (gaps := gaps_of(analysed, key))):
            continue
        allowed_for = {each.value for each in query.find(Literal)}
        if not gaps.blanks or not allowed_for.isdisjoint(gaps.blanks):
            continue
        blanks = render(gaps.blanks if gaps.blanks[1:] else gaps.blanks[0])
        is_blank = f"{subject} {'IN' if gaps.blanks[1:] else '='} {blanks}"
        is_optional = key.binding.polarity is not Polarity.REQUIRED
        is_never_null = gaps.is_whole and not (gaps.missing or is_optional)
        if test.is_negated:
            own = f"NOT {is_blank}" if gaps.blanks[1:] else f"{subject} <> {blanks}"
        else:
            own = is_blank if is_never_null else f"({test.text} OR {is_blank})"
        is_proven = is_never_null and not test.is_negated and set(gaps.blanks) <= set(NULL_MARKERS)
        change = Change(
            test.span,
            f"wrote {own}",
            [Splice(*test.span, own)],
            Confidence.LIKELY if is_proven else Confidence.GUESS,
            needs=Evidence.CHANGES_ROWS,
        )
        yield Diagnostic.of(
            f"Where it has no value, {subject} is the text {blanks}, which is not null.", change
        )
