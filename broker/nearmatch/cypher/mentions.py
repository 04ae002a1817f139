"""Find where a query names labels, types and keys, and what it compares properties with."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from nearmatch.cypher.bindings import Binding, Bindings
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.cursor import CLOSERS, OPENERS
from nearmatch.cypher.pattern import Condition, Node, Polarity, Relationship
from nearmatch.cypher.quoting import quote_name, quote_string
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import OpaqueClause, Query
from nearmatch.cypher.tokens import Kind, Span, Token, dotted_names, tokens_in

_MIRRORS = {
    "=": "=",
    "<>": "<>",
    "!=": "<>",
    "<": ">",
    ">": "<",
    "<=": ">=",
    ">=": "<=",
    "IN": "HAS",
}
_OPERATORS = (
    ("STARTS", "WITH"),
    ("ENDS", "WITH"),
    ("CONTAINS",),
    ("IN",),
    *map(tuple, ("<>", "!=", "<=", ">=", "=~", "=", "<", ">")),
)
_FOLDS = {"TOLOWER": "toLower", "LOWER": "toLower", "TOUPPER": "toUpper", "UPPER": "toUpper"}


@dataclass(frozen=True)
class Name:
    """A label, a type or a key, where it stands."""

    text: str
    span: Span
    binding: Binding
    polarity: Polarity = Polarity.REQUIRED
    subject: Span | None = None
    """For a key after a dot, the variable before it."""
    quote: str = ""
    """For a name that is written as a string, its quotation mark."""

    def respelt(self, other: str) -> Splice:
        return Splice(
            *self.span, quote_string(other, self.quote) if self.quote else quote_name(other)
        )


@dataclass(frozen=True)
class Comparison:
    """Something compared with a constant: in a WHERE, or as an entry of a map."""

    span: Span
    polarity: Polarity
    key: Name | None
    """The property that is compared, if it is one."""
    subject: Span
    operator: str
    """As if the constant stood on the right. `HAS` is for `constant IN subject`."""
    value: Any
    value_span: Span
    operator_span: Span | None = None
    """None in a map."""
    element: Node | Relationship | None = None
    """The element whose map or inline WHERE holds it."""
    where: Condition | None = None
    fold: str = ""
    """`toLower` or `toUpper`, if the property passes through one."""

    @property
    def mirrored(self) -> bool:
        return self.value_span.start < self.subject.start


def find_names(query: Query, bindings: Bindings) -> Iterator[Name]:
    """The labels and types of elements, and those that a WHERE tests, as in `n:Person`."""
    for binding in bindings.all:
        for element in binding.occurrences:
            names = element.labels if isinstance(element, Node) else element.types
            for text, span in zip(names, element.layout.names, strict=True):
                yield Name(text, span, binding, binding.polarity)
            choice = max(binding.polarity, Polarity.OPTIONAL)
            for token, negated in (
                element.label_expression.names() if element.label_expression else ()
            ):
                yield Name(
                    token.value, token.span, binding, Polarity.NEGATED if negated else choice
                )
    for where, _ in find_conditions(query, bindings):
        for leaf, polarity in where.expression.leaves(where.polarity):
            subject, *rest = tokens_in(query.tokens, leaf.span)
            is_test = (
                rest
                and rest[0].key == ":"
                and all(t.is_name or t.key in (":", "|", "&") for t in rest)
            )
            if is_test and (tested := bindings.named(subject.value, leaf.span)):
                yield from (Name(t.value, t.span, tested, polarity) for t in rest if t.is_name)
            yield from _in_strings([subject, *rest], bindings, max(polarity, Polarity.OPTIONAL))


def _in_strings(tokens: list[Token], bindings: Bindings, polarity: Polarity) -> Iterator[Name]:
    """The names of `type(r) = 'A'`, `type(r) IN ['A', 'B']` and `'A' IN labels(n)`."""
    keys = [token.key for token in tokens]
    if keys[:2] == ["TYPE", "("] and keys[3:5] in ([")", "="], [")", "IN"]):
        variable = tokens[2]
    elif keys[1:4] == ["IN", "LABELS", "("] and len(keys) == 6:
        variable = tokens[4]
    else:
        return
    if owner := bindings.named(variable.value, variable.span):
        for token in (token for token in tokens if token.kind is Kind.STRING):
            yield Name(
                read_constant([token], {}), token.span, owner, polarity, quote=token.value[0]
            )


def find_keys(query: Query, bindings: Bindings) -> Iterator[Name]:
    """The keys of maps in patterns, of `n.key`, and of `n {.key}`."""
    tokens = query.tokens
    for binding in bindings.all:
        for entry in (entry for element in binding.occurrences for entry in element.properties):
            yield Name(entry.key, tokens_in(tokens, entry.span)[0].span, binding, binding.polarity)
    for _, first, after in dotted_names(tokens):
        head = tokens[first]
        if tokens[first - 1].key in (".", "$") or any(
            part.holds(head.span) for part in query.unread
        ):
            continue
        if (owner := bindings.named(head.value, head.span)) is None:
            continue
        if after - first > 1 and tokens[after].key != "(":
            yield Name(tokens[first + 2].value, tokens[first + 2].span, owner, subject=head.span)
        elif tokens[after].key == "{":
            yield from (Name(key.value, key.span, owner) for key in _projected(tokens, after))


def find_conditions(
    query: Query, bindings: Bindings
) -> Iterator[tuple[Condition, Node | Relationship | None]]:
    """Each WHERE, with the element that it is inline in."""
    for clause in query.clauses:
        if not isinstance(clause, OpaqueClause) and clause.where:
            yield clause.where, None
    for binding in bindings.all:
        yield from ((element.where, element) for element in binding.occurrences if element.where)


def find_comparisons(
    query: Query, bindings: Bindings, keys: Sequence[Name], params: Mapping[str, Any]
) -> Iterator[Comparison]:
    key_at = {key.span.start: key for key in keys}
    for binding in bindings.all:
        for element in binding.occurrences:
            for entry in element.properties:
                with suppress(NotConstantError):
                    value = read_constant(tokens_in(query.tokens, entry.value.span), params)
                    key = key_at[entry.span.start]
                    yield Comparison(
                        entry.span,
                        binding.polarity,
                        key,
                        key.span,
                        "=",
                        value,
                        entry.value.span,
                        element=element,
                    )
    for where, holder in find_conditions(query, bindings):
        for leaf, polarity in where.expression.leaves(where.polarity):
            for subject, operator, mark, constant in _sides(tokens_in(query.tokens, leaf.span)):
                with suppress(NotConstantError):
                    value = read_constant(constant, params)
                    fold, plain = _unwrap(subject)
                    compared = key_at.get(plain[2].start) if len(plain) == 3 else None
                    yield Comparison(
                        span=leaf.span,
                        polarity=polarity,
                        key=compared,
                        subject=_span(subject),
                        operator=operator,
                        value=value,
                        value_span=_span(constant),
                        operator_span=mark,
                        element=holder,
                        where=where,
                        fold=fold,
                    )


def _sides(tokens: Sequence[Token]) -> Iterator[tuple[Sequence[Token], str, Span, Sequence[Token]]]:
    """Yield each comparison of `a < b < c` both ways round, as subject, operator and other side."""
    marks = [(0, 0), *_find_operators(tokens), (len(tokens), len(tokens))]
    operands = [tokens[start:end] for (_, start), (end, _) in pairwise(marks)]
    for (left, right), (start, end) in zip(pairwise(operands), marks[1:-1], strict=True):
        operator = (" " if tokens[start].is_name else "").join(t.key for t in tokens[start:end])
        if left and right:
            yield left, operator.replace("!=", "<>"), _span(tokens[start:end]), right
            if operator in _MIRRORS:
                yield right, _MIRRORS[operator], _span(tokens[start:end]), left


def _find_operators(tokens: Sequence[Token]) -> Iterator[tuple[int, int]]:
    if tokens[0].key == "CASE":
        return
    keys = tuple(token.key for token in tokens)
    index = depth = 0
    while index < len(keys):
        depth += (keys[index] in OPENERS) - (keys[index] in CLOSERS)
        outermost = depth == 0 and keys[index - 1] != "."
        fitting = (len(o) for o in _OPERATORS if outermost and keys[index : index + len(o)] == o)
        if length := next(fitting, 0):
            yield index, index + length
        index += length or 1


def _unwrap(tokens: Sequence[Token]) -> tuple[str, Sequence[Token]]:
    if len(tokens) == 6 and tokens[0].key in _FOLDS and tokens[1].key == "(":
        return _FOLDS[tokens[0].key], tokens[2:-1]
    return "", tokens


def _projected(tokens: Sequence[Token], brace: int) -> Iterator[Token]:
    depth = 0
    for index in range(brace, len(tokens) - 1):
        depth += (tokens[index].key in OPENERS) - (tokens[index].key in CLOSERS)
        if depth == 0:
            return
        is_entry = depth == 1 and tokens[index - 1].key in ("{", ",") and tokens[index].key == "."
        if is_entry and tokens[index + 1].is_name:
            yield tokens[index + 1]


def _span(tokens: Sequence[Token]) -> Span:
    return Span(tokens[0].start, tokens[-1].end)
