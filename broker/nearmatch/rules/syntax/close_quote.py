import re
from collections.abc import Iterator
from itertools import islice

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Kind, Span
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_TEXT_ENDS = re.compile(
    r"\s*(?:[)\]}]|,\s*\w+\s*:|,\s*['\"]?\Z|\n|\Z)|\s+(?:AND|OR|RETURN|WITH|MATCH|OPTIONAL|ORDER|LIMIT)\b"
)
"""What follows a text in a query, and seldom stands within one."""
_MAX_ENDS, _MAX_LENGTH = 2, 100
_UNOPENED = re.compile(r"(?s).*(?:[\[(,=:]|\bWITH |\bCONTAINS )\s*(\w[\w .-]*)")
"""All that stands before a mark which ends a text that was never opened."""


@detects("unbalanced", Stage.REFUSED)
def close_quote(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Add a missing quote, or escape one within a text: `'O'Brien'`, `'O''Brien'`."""
    text = analysed.query.text
    for token in analysed.query.tokens:
        if token.kind is not Kind.STRING:
            continue
        mark, after = text[token.start], text[token.end : token.end + 1]
        is_closed = token.span.size > 1 and text[token.end - 1] == mark
        if is_closed and after != mark and not after.isalnum():
            continue
        span = Span(token.start, len(text))  # All that follows is read wrongly.
        before = text[max(token.start - _MAX_LENGTH, 0) : token.start]
        if before[-1:].isalnum() and (words := _UNOPENED.fullmatch(before)):
            start = token.start - len(words[1])
            message, splice = f"This text lacks its opening {mark}.", Splice(start, start, mark)
            change = Change(Span(start, len(text)), f"added a {mark}", [splice], Confidence.LIKELY)
            yield Diagnostic.of(message, change)
            return
        ends = list(islice(_TEXT_ENDS.finditer(text, token.start + 1, token.end), _MAX_ENDS + 1))
        ends = [end for end in ends if not is_closed or end.start() < token.end]
        if is_closed:
            splice = Splice(token.end - 1, token.end + (after == mark), f"\\{mark}")
            message = f"A {mark} within a text needs a backslash before it."
            change = Change(
                span, f"escaped a {mark}", [splice], Confidence.LIKELY, penalty=2 * bool(ends)
            )
            yield Diagnostic.of(message, change)
        for place, end in enumerate(ends[:_MAX_ENDS]):
            splice = Splice(end.start(), end.start(), mark)
            message = f"This text lacks its closing {mark}."
            change = Change(span, f"added a {mark}", [splice], Confidence.LIKELY, penalty=2 * place)
            yield Diagnostic.of(message, change)
        return
