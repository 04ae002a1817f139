import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Expression, ListLiteral, Opaque, Variable
from nearmatch.cypher.parser.keywords import READING_CLAUSES, words
from nearmatch.cypher.pattern import Element
from nearmatch.cypher.quoting import quote_string
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind, Span, index_at, tokens_in
from nearmatch.rules.property_tests import Test, find_tests
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.syntax.undefined import is_parameter, never_declared

_ENDS = READING_CLAUSES | words("AND OR XOR THEN ELSE END UNION WHERE AS")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@detects("missing_quotes", Stage.REFUSED)
def quote_text(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Quote a text, or give a parameter its `$`: `c.city = Leeds` becomes `c.city = 'Leeds'`.

    It is a guess for a word in lower case.
    """
    query = analysed.query
    values = {
        value: test
        for test in find_tests(analysed)
        for value in (test.other.items if isinstance(test.other, ListLiteral) else [test.other])
    }
    for written, uses in never_declared(analysed).items():
        if is_parameter(analysed, uses[0]):
            splices = [Splice(*use.span, f"${use.text}") for use in uses]
            message = f"{written} is a parameter, and needs its $."
            change = Change(
                uses[0].span, f"replaced {written} with ${written}", splices, Confidence.LIKELY
            )
            yield Diagnostic.of(message, change)
        elif written.upper() not in _ENDS and (test := _test_around(values, uses[0])):
            if test.key and likeness.of_names(written, test.key.text) <= Likeness.PARTIAL:
                continue  # It stands for a value of that key, and is none itself.
            # A word in lower case may as well be a variable that was never declared.
            is_plain = written[0].isupper() and test.type is Type.STRING
            span = _whole_text(query, uses[0].span)
            yield _quoted(query, span, Confidence.LIKELY if is_plain else Confidence.GUESS)
    for braces in filter(None, (element.layout.map for element in query.find(Element))):
        # An entry whose value is several words is not in the tree.
        for colon, first in pairwise(tokens_in(query.tokens, braces)):
            is_value = colon.key == ":" and first.kind is Kind.WORD
            if is_value and (span := _whole_text(query, first.span)) != first.span:
                yield _quoted(query, span, Confidence.LIKELY)
    for value in values:
        if _DATE.fullmatch(value.text):
            yield _quoted(query, value.span, Confidence.LIKELY)


def _test_around(values: Mapping[Expression, Test], use: Variable) -> Test | None:
    """Return the test of a key that the variable is the value of, or begins the value of."""
    for value, test in values.items():
        is_own = value is use or (isinstance(value, Opaque) and value.found[:1] == (use,))
        if is_own and test.type in (Type.STRING, Type.LIST, Type.ANY):
            return test if test.key or test.type is Type.STRING else None
    return None


def _whole_text(query: Query, first: Span) -> Span:
    """Take in the words that follow, up to a keyword."""
    tokens, index = query.tokens, index_at(query.tokens, first.end)
    while tokens[index].kind in (Kind.WORD, Kind.NUMBER) and tokens[index].key not in _ENDS:
        index += 1
    return Span(first.start, tokens[index - 1].end)


def _quoted(query: Query, span: Span, confidence: Confidence) -> Diagnostic:
    own = quote_string(query[span])
    message = f"Without quotes, {query[span]} is not a text."
    change = Change(span, f"wrote {own}", [Splice(*span, own)], confidence, penalty=4)
    return Diagnostic.of(message, change)
