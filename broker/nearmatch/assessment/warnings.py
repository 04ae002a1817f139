"""The mismatches that give wrong rows rather than none. Each gets a `warning` event."""

from collections.abc import Iterator
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness, nearest_name
from nearmatch.analysis.mismatches import Code, find_mismatches
from nearmatch.assessment.messages import describe
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.tokens import Span


class Notice(NamedTuple):
    code: str
    message: str
    span: Span
    suggestion: str | None
    """The text to put in place of the span."""


def find_warnings(analysed: AnalysedQuery) -> Iterator[Notice]:
    schema, told = analysed.schema, set()
    returns = [branch[-1].span for branch in analysed.query.branches]
    for mismatch in sorted(find_mismatches(analysed).all, key=lambda each: each.span):
        span, name = mismatch.span, mismatch.subject
        if mismatch.code is Code.MISSING_COLON:
            yield Notice(mismatch.code, describe(analysed, mismatch).message, span, mismatch.value)
        # What an old summary lacks may have been written since.
        if not (isinstance(name, Name) and schema.summary.version):
            continue
        if mismatch.code is Code.UNKNOWN_KEY:
            has_owner = analysed.inference.labels(name.binding) <= schema.labels
            is_new = (name.binding, name.text) not in told
            if not (has_owner and is_new and any(clause.holds(span) for clause in returns)):
                continue
            told.add((name.binding, name.text))
            code, known = "unknown_key", analysed.inference.keys(name.binding)
        elif name.polarity is Polarity.REQUIRED:
            continue
        else:
            code, known = "unknown_name", schema.labels if name.binding.is_node else schema.types
        meant = nearest_name(name.text, known, Likeness.RELATED)
        message = describe(analysed, mismatch, meant).message
        yield Notice(code, message, span, meant and quote_name(meant))
