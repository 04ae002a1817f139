import re
from collections.abc import Iterator
from itertools import islice

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Kind, Span
from nearmatch.edits.repairs.correction import Correction

_TEXT_ENDS = re.compile(
    r"\s*(?:[)\]}]|,\s*\w+\s*:|,\s*\Z|\n|\Z)|\s+(?:AND|OR|RETURN|WITH|MATCH|OPTIONAL|ORDER|LIMIT)\b"
)
"""What follows a text in a query, and seldom stands within one."""
_MAX_ENDS = 2


def close_quote(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Close a text that was left open, or escape a quote within it: `'O'Brien'`, `'O''Brien'`."""
    text = analysed.query.text
    for token in analysed.query.tokens:
        if token.kind is not Kind.STRING:
            continue
        mark, after = text[token.start], text[token.end : token.end + 1]
        is_closed = token.span.size > 1 and text[token.end - 1] == mark
        if is_closed and after != mark and not after.isalnum():
            continue
        span = Span(token.start, len(text))  # All that follows is read wrongly.
        ends = list(islice(_TEXT_ENDS.finditer(text, token.start + 1, token.end), _MAX_ENDS + 1))
        ends = [end for end in ends if not is_closed or end.start() < token.end]
        if is_closed:
            splice = Splice(token.end - 1, token.end + (after == mark), f"\\{mark}")
            finding = f"A {mark} within a text needs a backslash before it."
            yield Correction(span, finding, f"escaped a {mark}", [splice], penalty=2 * bool(ends))
        for place, end in enumerate(ends[:_MAX_ENDS]):
            splice = Splice(end.start(), end.start(), mark)
            finding = f"This text lacks its closing {mark}."
            yield Correction(span, finding, f"added a {mark}", [splice], penalty=2 * place)
        return
