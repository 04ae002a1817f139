"""Find where a query names labels, types and keys, and what it compares properties with."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from nearmatch.cypher.bindings import Binding, Bindings, ItemOf
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.expressions import (
    Call,
    Compare,
    Expression,
    KeySelector,
    LabelTest,
    ListLiteral,
    Literal,
    MapProjection,
    Property,
    Variable,
)
from nearmatch.cypher.pattern import Condition, Node, Polarity, Relationship
from nearmatch.cypher.quoting import quote_name, quote_string
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import OpaqueClause, Query
from nearmatch.cypher.tokens import Span

_MIRRORS = {"=": "=", "<>": "<>", "<": ">", ">": "<", "<=": ">=", ">=": "<=", "IN": "HAS"}
_FOLLOWED = frozenset({"=", "IN", "HAS", "CONTAINS", "STARTS WITH", "ENDS WITH"})
"""The operators whose constant is sought in earlier clauses too."""
_FOLDS = {"tolower": "toLower", "lower": "toLower", "toupper": "toUpper", "upper": "toUpper"}


@dataclass(frozen=True)
class Name:
    """A label, a type or a key, where it stands."""

    text: str
    span: Span
    binding: Binding
    polarity: Polarity = Polarity.REQUIRED
    subject: Variable | None = None
    """For a key after a dot, the element's own variable before it."""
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
    """Where the constant is written, which may be in an earlier WITH or UNWIND."""
    operator_span: Span | None = None
    """None in a map."""
    element: Node | Relationship | None = None
    """The element whose map or inline WHERE holds it."""
    where: Condition | None = None
    compared: Expression | None = None
    """The expression at `subject`. A map has none."""
    fold: str = ""
    """`toLower` or `toUpper`, if the property passes through one."""

    @property
    def mirrored(self) -> bool:
        return bool(self.operator_span and self.operator_span.start < self.subject.start)


def find_names(query: Query, bindings: Bindings) -> Iterator[Name]:
    """The labels and types of elements, and those that a WHERE tests, as in `n:Person`."""
    for binding in bindings.all:
        for element in binding.occurrences:
            names = element.labels if isinstance(element, Node) else element.types
            for text, span in zip(names, element.layout.names, strict=True):
                yield Name(text, span, binding, binding.polarity)
            choice = max(binding.polarity, Polarity.OPTIONAL)
            expression = element.label_expression
            for label, is_negated in expression.names() if expression else ():
                polarity = Polarity.NEGATED if is_negated else choice
                yield Name(label.name, label.span, binding, polarity)
    for where, _ in find_conditions(query, bindings):
        for leaf, polarity in where.leaves():
            yield from _tested_labels(leaf, bindings, polarity)
            yield from _in_strings(leaf, bindings, max(polarity, Polarity.OPTIONAL))


def _tested_labels(leaf: Expression, bindings: Bindings, polarity: Polarity) -> Iterator[Name]:
    match leaf:
        case LabelTest(subject, labels, is_negated) if tested := bindings.named(subject):
            for label, is_under_not in labels.names():
                own = Polarity.NEGATED if is_negated or is_under_not else polarity
                yield Name(label.name, label.span, tested, own)


def _in_strings(leaf: Expression, bindings: Bindings, polarity: Polarity) -> Iterator[Name]:
    """Yield the names of `type(r) = 'A'`, `type(r) IN ['A', 'B']` and `'A' IN labels(n)`."""
    match leaf:
        case (
            Compare([Call("type", [variable]), value], ["=" | "IN"])
            | Compare([value, Call("type", [variable])], ["="])
            | Compare([value, Call("labels", [variable])], ["IN"])
        ) if owner := bindings.named(variable):
            for item in value.items if isinstance(value, ListLiteral) else [value]:
                if isinstance(item, Literal) and isinstance(item.value, str):
                    yield Name(item.value, item.span, owner, polarity, quote=quote_mark_of(item))


def quote_mark_of(string: Literal) -> str:
    return '"' if string.text.startswith('"') else "'"


def find_keys(query: Query, bindings: Bindings) -> Iterator[Name]:
    """Yield the keys of maps in patterns, of `n.key`, and of `n {.key}`."""
    for binding in bindings.all:
        for entry in (entry for element in binding.occurrences for entry in element.properties):
            yield Name(entry.key, entry.key_span, binding, binding.polarity)
    reads = (read for read in query.find(Expression) if isinstance(read, Property | MapProjection))
    for read in sorted(reads, key=lambda read: read.span):
        if not isinstance(owner := bindings.source(read.subject), Binding):
            continue
        if isinstance(read, MapProjection):
            for each in read.entries:
                if isinstance(each, KeySelector) and each.key:
                    yield Name(each.key, each.key_span, owner)
        elif isinstance(read.subject, Variable) and bindings.named(read.subject):
            yield Name(read.key, read.key_span, owner, subject=read.subject)
        else:
            yield Name(read.key, read.key_span, owner)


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
                    operator, value, value_span = _read(entry.value, "=", bindings, params)
                    key = key_at[entry.span.start]
                    yield Comparison(
                        entry.span,
                        binding.polarity,
                        key,
                        key.span,
                        operator,
                        value,
                        value_span,
                        element=element,
                    )
    for where, holder in find_conditions(query, bindings):
        for leaf, polarity in where.leaves():
            for subject, written, operator_span, constant in sides_of(leaf):
                with suppress(NotConstantError):
                    operator, value, value_span = _read(constant, written, bindings, params)
                    fold, plain = _unfold(subject)
                    yield Comparison(
                        span=leaf.span,
                        polarity=polarity,
                        key=key_at.get(plain.key_span.start)
                        if isinstance(plain, Property)
                        else None,
                        subject=subject.span,
                        operator=operator,
                        value=value,
                        value_span=value_span,
                        operator_span=operator_span,
                        element=holder,
                        where=where,
                        compared=subject,
                        fold=fold,
                    )


class Origin(NamedTuple):
    """Where a value is written, with what happens to it on its way."""

    expression: Expression
    fold: str = ""
    """The last change of case that it passes through."""
    is_unwound: bool = False
    """Whether the expression is a list, each of whose items is taken in turn."""


def origin_of_value(value: Expression, bindings: Bindings) -> Origin:
    """Follow a value back through WITH, one UNWIND, and the functions that change case."""
    origin = Origin(value)
    while True:
        fold, inner = _unfold(origin.expression.bare)
        meaning = bindings.meaning(inner) if isinstance(inner, Variable) else None
        if fold:
            origin = origin._replace(expression=inner, fold=origin.fold or fold)
        elif isinstance(meaning, Expression):
            origin = origin._replace(expression=meaning)
        elif isinstance(meaning, ItemOf) and not origin.is_unwound:
            origin = origin._replace(expression=meaning.items, is_unwound=True)
        else:
            return origin


def _read(
    constant: Expression, operator: str, bindings: Bindings, params: Mapping[str, Any]
) -> tuple[str, Any, Span]:
    """Return a comparison's operator, its value, and where that is written.

    To be equal to each item of a list in turn is to be IN that list.
    """
    origin = origin_of_value(constant, bindings) if operator in _FOLLOWED else Origin(constant)
    value = read_constant(origin.expression, params)
    is_list_for_one = origin.is_unwound and operator == "=" and isinstance(value, list)
    if origin.is_unwound != is_list_for_one or (
        value is None and origin.expression is not constant
    ):
        raise NotConstantError
    if origin.fold:
        texts = value if origin.is_unwound else [value]
        if not all(isinstance(text, str) for text in texts):
            raise NotConstantError
        texts = [text.lower() if origin.fold == "toLower" else text.upper() for text in texts]
        value = texts if origin.is_unwound else texts[0]
    return "IN" if origin.is_unwound else operator, value, origin.expression.span


def sides_of(test: Expression) -> Iterator[tuple[Expression, str, Span, Expression]]:
    """Yield each comparison of `a < b < c` both ways round, as `Compare.pairs` does."""
    for left, operator, span, right in test.pairs() if isinstance(test, Compare) else ():
        yield left, operator, span, right
        if operator in _MIRRORS:
            yield right, _MIRRORS[operator], span, left


def _unfold(subject: Expression) -> tuple[str, Expression]:
    """Return the function that changes a text's case, if any, and what it is applied to."""
    match subject:
        case Call(name, [argument]) if name in _FOLDS:
            return _FOLDS[name], argument
    return "", subject
