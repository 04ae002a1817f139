import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Arithmetic, Compare, Expression, LabelTest, Literal, Opaque
from nearmatch.cypher.quoting import quote_string
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind, Span, Token, index_at, tokens_in
from nearmatch.rules.dialects.operands import enclosed, has_one_reading, is_condition, is_filter
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_SYMBOLS = {
    "!=": "<>",
    "!==": "<>",
    "==": "=",
    "===": "=",
    "=>": ">=",
    "=<": "<=",
    "~=": "=~",
    "&&": "AND",
    "||": "OR",
    "!": "NOT",
}
_WORDS = {
    "MOD": "%",
    "EQUALS": "=",
    "MATCHES": "=~",
    "INCLUDES": "CONTAINS",
    "BEGINS WITH": "STARTS WITH",
    "STARTSWITH": "STARTS WITH",
    "STARTS_WITH": "STARTS WITH",
    "ENDSWITH": "ENDS WITH",
    "ENDS_WITH": "ENDS WITH",
    "END WITH": "ENDS WITH",
    "NOT NULL": "IS NOT NULL",
    "IS NOT IN": "NOT IN",
    "IS IN": "IN",
}
_PROOFS = {"!=": Translation.NOT_EQUAL, "==": Translation.EQUAL}
_MISTYPED = ("STARTSWITH", "STARTS_WITH", "ENDSWITH", "ENDS_WITH")
_DISPUTED = ("~=",)
"""Lua and MATLAB read it as `<>`."""
_AROUND_PART = "(?s:.*)(?:", ")(?s:.*)"
"""Between these, a regular expression matches anywhere in a text."""


@detects("foreign_operator", Stage.REFUSED)
def replace_operator(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write another language's operator as Cypher does: `a != b` becomes `a <> b`."""
    query = analysed.query
    for span, written, own in (*_symbols(query), *_words(query)):
        change = Change(
            span,
            f"replaced {written} with {own}",
            [Splice(*span, own)],
            Confidence.GUESS if written in _DISPUTED else Confidence.LIKELY,
            proof=_proof(query, span, written),
        )
        yield Diagnostic.of(f"Cypher writes {written} as {own}.", change)
    for test in query.find(LabelTest):
        yield from _is_value(query, test)
    for operation in query.find(Opaque):
        for left, right in pairwise(operation.found):
            match tokens_in(query.tokens, Span(left.span.end, right.span.start)):
                case [Token(key="REGEXP" | "RLIKE" | "~") as operator]:
                    yield _search(operator, right)
                case [Token(key="DIV") as operator]:
                    yield _whole_division(left, operator, right)


def _symbols(query: Query) -> Iterator[tuple[Span, str, str]]:
    starts = {token.start for token in query.tokens if token.kind is Kind.SYMBOL}
    for found in re.finditer(r"[!=<>~&|]+", query.text):
        if found.start() in starts and found[0] in _SYMBOLS:
            yield Span(*found.span()), found[0], _SYMBOLS[found[0]]


def _words(query: Query) -> Iterator[tuple[Span, str, str]]:
    tokens = query.tokens
    for first in range(1, len(tokens)):
        for after in range(first + 1, min(first + 4, len(tokens))):
            written = " ".join(token.key for token in tokens[first:after])
            if written in _WORDS and tokens[first - 1].key not in (".", ":", "IS"):
                yield Span(tokens[first].start, tokens[after - 1].end), written, _WORDS[written]


def _proof(query: Query, operator: Span, written: str) -> Translation | None:
    if written in _MISTYPED:
        return Translation.KEYWORD
    around = (each for each in query.find(Expression) if each.span.holds(operator))
    test = min(around, key=lambda each: each.span.size, default=None)
    return _PROOFS.get(written) if test and has_one_reading(query, test) else None


def _is_value(query: Query, test: LabelTest) -> Iterator[Diagnostic]:
    """Write `a IS TRUE`, `a IS NOT 'x'` and their kin, which unlike `=` and `<>` are never null."""
    keyword, *rest = query.tokens[index_at(query.tokens, test.subject.span.end) :][:4]
    if keyword.key != "IS" or not (value := _value_in(rest[1:] if test.is_negated else rest)):
        return
    # SQL reads `a > b IS TRUE` as `(a > b) IS TRUE`.
    whole = next((each for each in query.find(Compare) if each.terms[-1] is test), test)
    span, subject = Span(whole.span.start, value.end), test.subject.text
    if whole is not test:
        subject = f"({query.text[span.start : test.subject.span.end]})"
    equal = f"{subject} = {query[value]}"
    if query[value].startswith("$"):
        own = f"coalesce({equal}, {subject} IS NULL AND {query[value]} IS NULL)"
        own = f"(NOT {own})" if test.is_negated else own
    elif test.is_negated:
        own = f"coalesce({subject} <> {query[value]}, true)"
    else:
        own = equal if is_filter(query, span) else f"coalesce({equal}, false)"
    # Dialects differ on whether a number or a text is true.
    is_truth = query[value].upper() in ("TRUE", "FALSE") and is_condition(test.subject)
    change = Change(
        span,
        f"wrote {own}",
        [Splice(*span, own)],
        Confidence.LIKELY,
        proof=Translation.TRUTH_TEST if is_truth and whole is test else None,
    )
    yield Diagnostic.of("In Cypher, IS tests only for null, a type or a label.", change)


def _value_in(tokens: Sequence[Token]) -> Span | None:
    """Return the literal or the parameter that the tokens begin with."""
    match tokens:
        case [Token(key="TRUE" | "FALSE") | Token(kind=Kind.STRING | Kind.NUMBER) as literal, *_]:
            return literal.span
        case [Token(key="$") as sign, name, *_] if name.is_name:
            return Span(sign.start, name.end)
    return None


def _search(operator: Token, pattern: Expression) -> Diagnostic:
    before, after = _AROUND_PART
    match pattern:
        case Literal(str(text)):
            own = quote_string(before + text + after)
        case _:
            own = f"'{before}' + {enclosed(pattern)} + '{after}'"
    change = Change(
        Span(operator.start, pattern.span.end),
        f"replaced {operator.key} with =~ {own}",
        [Splice(*operator.span, "=~"), Splice(*pattern.span, own)],
        Confidence.LIKELY,
    )
    return Diagnostic.of(
        f"Cypher has no {operator.key}. It has =~, which must match the whole text.", change
    )


def _whole_division(left: Expression, operator: Token, right: Expression) -> Diagnostic:
    """Write MySQL's `a DIV b`, which drops the fraction. It binds as tightly as `/`."""
    while isinstance(left, Compare | Arithmetic) and left.operators[0] not in ("*", "/", "%", "^"):
        left = left.terms[-1]
    while isinstance(right, Compare | Arithmetic) and right.operators[0] != "^":
        right = right.terms[0]
    span, own = Span(left.span.start, right.span.end), f"toInteger({left.text} / {right.text})"
    message = f"Cypher has no {operator.key}."
    change = Change(span, f"wrote {own}", [Splice(*span, own)], Confidence.LIKELY)
    return Diagnostic.of(message, change)
