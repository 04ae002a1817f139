"""Read expressions, by Pratt's method: each operator takes operands that bind more tightly."""

from nearmatch.cypher.expressions import (
    And,
    Arithmetic,
    Call,
    CaseSubject,
    Compare,
    Expression,
    Is,
    LabelTest,
    Literal,
    Nested,
    Not,
    Opaque,
    Or,
    PatternPredicate,
    Property,
    Sign,
    Slice,
    Subquery,
    Subscript,
)
from nearmatch.cypher.parser import foreign, operands
from nearmatch.cypher.parser.cursor import Cursor
from nearmatch.cypher.parser.keywords import at_prefix, starts_operand, words
from nearmatch.cypher.parser.labels import read_labels, skip_type
from nearmatch.cypher.parser.precedence import Precedence
from nearmatch.cypher.pattern import Condition, Polarity, leaves
from nearmatch.cypher.tokens import CLOSERS, Kind, Span

_OPERATORS = {
    "OR": Precedence.OR,
    "XOR": Precedence.XOR,
    "AND": Precedence.AND,
    **dict.fromkeys(("=", "<>", "!=", "<", ">", "<=", ">="), Precedence.COMPARISON),
    **dict.fromkeys(("=~", "STARTS WITH", "ENDS WITH", "CONTAINS", "IN"), Precedence.PREDICATE),
    **dict.fromkeys(("IS", "::", ":"), Precedence.PREDICATE),
    **dict.fromkeys(("+", "-", "||"), Precedence.SUM),
    **dict.fromkeys(("*", "/", "%"), Precedence.PRODUCT),
    "^": Precedence.POWER,
}
_SEPARATORS = CLOSERS | words(", ; | ..")
_NORMAL_FORMS = ("NFC", "NFD", "NFKC", "NFKD")


def read_expression(cursor: Cursor, polarity: Polarity = Polarity.OPTIONAL) -> Expression:
    """Read a whole expression of a clause, and note the polarity of each subquery or path in it."""
    known = len(cursor.nested)
    expression = read_subexpression(cursor)
    for leaf, own in leaves(expression, polarity) if len(cursor.nested) > known else ():
        for part in leaf.parts():
            if isinstance(part, Nested):
                found = own if _decides(part, leaf) else max(own, Polarity.OPTIONAL)
                if found is not Polarity.REQUIRED:
                    cursor.polarities[part.query.span.start] = found
    return expression


def read_condition(cursor: Cursor, keyword: str = "WHERE") -> Condition | None:
    """Read a WHERE, or a FILTER, if one comes next."""
    start = cursor.behind
    if not cursor.accept(keyword):
        return None
    if keyword == "FILTER" and at_prefix(cursor, "WHERE"):
        cursor.take()
    expression = read_expression(cursor, Polarity.REQUIRED)
    return Condition(cursor.since(start), expression, cursor.polarity)


def read_subexpression(cursor: Cursor, floor: Precedence = Precedence.NONE) -> Expression:
    """Read an operand, and then every operator that binds more tightly than `floor`."""
    start = cursor.start
    if at_prefix(cursor, "NOT"):
        cursor.take()
        left: Expression = Not(read_subexpression(cursor, Precedence.AND), **cursor.place(start))
    elif cursor.key in ("+", "-"):
        left = _read_signed(cursor)
    else:
        left = _read_suffixes(cursor, foreign.read_operand(cursor) or operands.read_operand(cursor))
    return _read_operators(cursor, left, floor)


def read_case_test(cursor: Cursor) -> Expression:
    """Read what follows the WHEN of a simple CASE, which may leave out its left operand."""
    operator, _ = _next_operator(cursor)
    is_test = Precedence.COMPARISON <= _OPERATORS.get(operator, 0) <= Precedence.PREDICATE
    if not is_test or cursor.peek(1).key in (".", "THEN"):
        return read_subexpression(cursor)
    subject = CaseSubject(span=Span(cursor.start, cursor.start), source=cursor.text)
    return _read_operators(cursor, subject, Precedence.NONE)


def _decides(part: Nested, leaf: Expression) -> bool:
    """Whether the leaf is true just if the part has a match."""
    match leaf:
        case PatternPredicate() | Subquery(keyword="EXISTS"):
            return leaf is part
        case Call("exists", [argument]):
            return argument is part
    return False


def _read_signed(cursor: Cursor) -> Expression:
    sign = cursor.take()
    operand = read_subexpression(cursor, Precedence.SIGN)
    match operand:
        case Literal(int() | float() as number) if not isinstance(number, bool):
            return Literal(-number if sign.key == "-" else number, **cursor.place(sign.start))
    return Sign(sign.key, operand, **cursor.place(sign.start))


def _read_suffixes(cursor: Cursor, left: Expression) -> Expression:
    start = left.span.start
    while True:
        if cursor.accept("."):
            key = cursor.take_name()
            left = Property(left, key.value, key.span, **cursor.place(start))
        elif cursor.at("["):
            closer = cursor.open()
            low = None if cursor.at("..") else read_subexpression(cursor)
            if cursor.accept("..") or low is None:
                high = None if cursor.at("]") else read_subexpression(cursor)
                cursor.close(closer)
                left = Slice(left, low, high, **cursor.place(start))
            else:
                cursor.close(closer)
                left = Subscript(left, low, **cursor.place(start))
        else:
            return left


def _read_operators(cursor: Cursor, left: Expression, floor: Precedence) -> Expression:
    while True:
        form, length = foreign.next_operator(cursor)
        operator, _ = _next_spelling(cursor)
        if form in foreign.LOOKALIKES:
            mark = Span(cursor.start, cursor.peek(length - 1).end)
            cursor.note_foreign(form, [left], mark, Span(left.span.start, mark.end))
        if form in foreign.OPERATORS:
            if foreign.OPERATORS[form] <= floor:
                return left
            left = foreign.read_operation(cursor, left, form, length)
        elif not operator:
            if floor >= Precedence.COMPARISON or not _at_unknown_operator(cursor):
                return left
            left = _read_unknown_operator(cursor, left)
        elif _OPERATORS[operator] <= floor:
            return left
        elif operator in ("IS", "::", ":"):
            left = _read_test(cursor, left)
        else:
            left = _read_run(cursor, left, _OPERATORS[operator])


def _next_operator(cursor: Cursor) -> tuple[str, int]:
    """Return the operator that comes next, or nothing, and how many tokens spell it."""
    if foreign.next_operator(cursor)[0] in foreign.OPERATORS:
        return "", 0
    return _next_spelling(cursor)


def _next_spelling(cursor: Cursor) -> tuple[str, int]:
    """Return what `_next_operator` does, even if that is only the start of a foreign operator."""
    first, second = cursor.peek(), cursor.peek(1)
    if first.kind is Kind.WORD:
        pair = f"{first.key} {second.key}"
    else:
        pair = first.key + second.key if first.end == second.start else ""
    if first.key and second.key and pair in _OPERATORS:
        return pair, 2
    return (first.key, 1) if first.key in _OPERATORS else ("", 0)


def _read_run(cursor: Cursor, first: Expression, precedence: Precedence) -> Expression:
    """Read the operators of one precedence into one node, so that a long run is not a deep tree."""
    terms, operators, spans = [first], list[str](), list[Span]()
    while True:
        operator, length = _next_operator(cursor)
        is_alone = precedence is Precedence.PREDICATE and bool(operators)
        if _OPERATORS.get(operator) is not precedence or is_alone:
            break
        operators.append(operator)
        spans.append(cursor.take_span(length))
        terms.append(read_subexpression(cursor, precedence))
    place = cursor.place(first.span.start)
    for operator, span in zip(operators, spans, strict=True):
        if operator in ("!=", "||"):
            cursor.note_foreign(operator, terms, span, place["span"])
    operators = ["<>" if operator == "!=" else operator for operator in operators]
    match precedence:
        case Precedence.OR | Precedence.XOR:
            return Or(tuple(terms), precedence is Precedence.XOR, **place)
        case Precedence.AND:
            return And(tuple(terms), **place)
        case Precedence.COMPARISON | Precedence.PREDICATE:
            return Compare(tuple(terms), tuple(operators), tuple(spans), **place)
    return Arithmetic(tuple(terms), tuple(operators), **place)


def _read_test(cursor: Cursor, subject: Expression) -> Expression:
    """Read a test of a value that begins with IS, `::` or a label's colon."""
    start, is_negated, test = cursor.start, False, ""
    if cursor.accept("IS"):
        is_negated = cursor.accept("NOT")
        if other := foreign.read_value_test(
            cursor, subject, start, "IS NOT" if is_negated else "IS"
        ):
            return other
        if cursor.key in _NORMAL_FORMS and cursor.peek(1).key == "NORMALIZED":
            cursor.take()
        if cursor.key in ("NULL", "NORMALIZED"):
            test = cursor.take().key
    if not test and cursor.accept_any("::", "TYPED"):
        skip_type(cursor)
        test = "TYPED"
    if test:
        return Is(subject, test, is_negated, **cursor.place(subject.span.start))
    cursor.accept_any(":", "LABELED")
    labels = read_labels(cursor, start, read_subexpression)
    return LabelTest(subject, labels, is_negated, **cursor.place(subject.span.start))


def _at_unknown_operator(cursor: Cursor) -> bool:
    token = cursor.peek()
    if token.kind is Kind.WORD:
        return token.key == "NOT"  # Any other unknown word is taken to begin a clause.
    return token.kind is not Kind.END and token.key not in _SEPARATORS


def _read_unknown_operator(cursor: Cursor, left: Expression) -> Opaque:
    """Keep the operands of `a ?? b`, `a NOT b` or `a 'b'`, and go on after them."""
    start, found = cursor.start, [left]
    while _at_unknown_operator(cursor):
        is_operand = starts_operand(cursor.peek(), cursor.peek(1))
        if is_operand and cursor.peek().kind is not Kind.WORD:
            found.append(read_subexpression(cursor, Precedence.COMPARISON))
            continue
        cursor.take()
        cursor.accept_any("=", "IN", "CONTAINS")
        if not _at_unknown_operator(cursor) and starts_operand(cursor.peek(), cursor.peek(1)):
            found.append(read_subexpression(cursor, Precedence.COMPARISON))
    cursor.unread.append(cursor.since(start))
    return Opaque(tuple(found), **cursor.place(left.span.start))
