"""Read expressions without building trees: find the end, the conjuncts and the variables."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from nearmatch.cypher.cursor import CLOSERS, OPENERS, Cursor, UnexpectedTokenError
from nearmatch.cypher.functions import Functions
from nearmatch.cypher.pattern import Condition, Expression, Polarity
from nearmatch.cypher.tokens import Kind, Span, Token, dotted_names


def _keys(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SUBQUERIES = _keys("COLLECT COUNT EXISTS")
_BINDERS = _keys("ALL ANY NONE SINGLE REDUCE")
_LABEL_OPERATORS = _keys(": | & !")
_SYMBOLS = _keys("+ - * / % ^ = < > ~") | _LABEL_OPERATORS
_WORD_OPERATORS = _keys("AND OR XOR IN CONTAINS")
_AFTER_VARIABLE = _keys(". , ) ] } : AS IS WHERE MATCH WITH RETURN ORDER SKIP LIMIT UNION")
_TYPE_PARTS = _keys(
    """
    < > | ! ANY ARRAY BOOL BOOLEAN DATE DATETIME DURATION EDGE FLOAT INT INTEGER LIST LOCAL MAP
    NODE NOT NOTHING NULL PATH POINT PROPERTY RELATIONSHIP SIGNED STRING TIME TIMESTAMP TIMEZONE
    VALUE VARCHAR VERTEX WITHOUT ZONE ZONED
    """
)


def read_condition(cursor: Cursor) -> Condition | None:
    """Read a WHERE, if one comes next."""
    start = cursor.behind
    if not cursor.accept("WHERE"):
        return None
    expression = read_expression(cursor, Polarity.REQUIRED)
    return Condition(cursor.since(start), expression, cursor.polarity)


def read_expression(cursor: Cursor, polarity: Polarity = Polarity.OPTIONAL) -> Expression:
    first = cursor.index
    operators = _skip_expression(cursor)
    expression = _structure(cursor, first, cursor.index, operators)
    cursor.leaves += expression.leaves(max(polarity, cursor.polarity))
    return expression


def describe(cursor: Cursor, first: int, after: int) -> Expression:
    """The leaf made of the tokens from `first` up to `after`."""
    tokens = [*cursor.tokens[first:after], cursor.tokens[-1]]
    span = Span(tokens[0].start, cursor.tokens[after - 1].end)
    return Expression(span, cursor.text[span.start : span.end], *_scan(tokens, cursor.functions))


def _structure(cursor: Cursor, first: int, after: int, operators: dict[int, str]) -> Expression:
    """Split an expression by its connectives. `operators` includes its outermost ones."""
    connective, operands = _split(cursor, first, after, operators)
    if not operands:
        return describe(cursor, first, after)
    span = Span(cursor.tokens[first].start, cursor.tokens[after - 1].end)
    uses = frozenset[str]().union(*(operand.uses for operand in operands))
    aggregates = any(operand.aggregates for operand in operands)
    return Expression(
        span, cursor.text[span.start : span.end], uses, aggregates, connective, operands
    )


def _split(
    cursor: Cursor, first: int, after: int, operators: dict[int, str]
) -> tuple[str, tuple[Expression, ...]]:
    for connective, keys in (("OR", ("OR", "XOR")), ("AND", ("AND",))):
        if cuts := [index for index in range(first, after) if operators.get(index) in keys]:
            bounds = pairwise([first - 1, *cuts, after])
            return connective, tuple(_structure(cursor, a + 1, b, operators) for a, b in bounds)
    inside = Cursor(cursor.text, cursor.tokens, cursor.functions)
    inside.index = first
    if _at_keyword(inside, "NOT") and first + 1 < after:
        return "NOT", (_structure(cursor, first + 1, after, operators),)
    if inside.accept("("):
        with suppress(UnexpectedTokenError):  # It may be a node, as in `()-->(a)`.
            inner = _skip_expression(inside)
            if inside.at(")") and inside.index == after - 1:
                return "(", (_structure(cursor, first + 1, after - 1, inner),)
    return "", ()


def _skip_expression(cursor: Cursor) -> dict[int, str]:
    """Move past an expression. Return its outermost operators by their token's index."""
    operators: dict[int, str] = {}
    _skip_operand(cursor)
    while True:
        index = cursor.index
        if not (operator := _take_operator(cursor)):
            return operators
        operators[index] = operator
        _skip_operand(cursor, is_label=operator in _LABEL_OPERATORS)


def _take_operator(cursor: Cursor) -> str:
    if cursor.accept("STARTS", "WITH") or cursor.accept("ENDS", "WITH"):
        return "WITH"
    if cursor.peek().key in _WORD_OPERATORS:
        return cursor.take().key
    # Arrows and `<=` arrive a character at a time. After a colon, `%` is the operand.
    operator = ""
    while cursor.peek().key in _SYMBOLS and not (
        operator[-1:] in _LABEL_OPERATORS and cursor.at("%")
    ):
        operator += cursor.take().key
    return operator


def _skip_operand(cursor: Cursor, *, is_label: bool = False) -> None:
    while cursor.peek().key in ("+", "-") or (_at_keyword(cursor, "NOT") and not is_label):
        cursor.take()
    token = cursor.peek()
    if _at_keyword(cursor, "CASE") and not is_label:
        _skip_case(cursor)
    elif (
        token.kind is not Kind.SYMBOL
        or token.key in ("(", "[", "{", "%")
        or cursor.accept("$")
        or cursor.accept(".")
    ):
        cursor.skip()
    else:
        raise cursor.unexpected()
    while _skip_suffix(cursor):
        pass


def _skip_suffix(cursor: Cursor) -> bool:
    if cursor.peek().key in OPENERS:
        cursor.skip()
    elif cursor.accept("."):
        cursor.take_name()
    elif cursor.accept("::"):
        _skip_type(cursor)
    elif cursor.accept("IS"):
        cursor.accept("NOT")
        if cursor.accept("::") or cursor.accept("TYPED"):
            _skip_type(cursor)
        else:
            while cursor.peek().key in ("!", "NFC", "NFD", "NFKC", "NFKD"):
                cursor.take()
            cursor.skip()
    else:
        return False
    return True


def _skip_type(cursor: Cursor) -> None:
    while (
        cursor.peek().key in _TYPE_PARTS
        or cursor.at("WITH", "TIME", "ZONE")
        or cursor.at("WITH", "TIMEZONE")
    ):
        cursor.take()


def _at_keyword(cursor: Cursor, keyword: str) -> bool:
    """Tell NOT or CASE from a variable of that name: keywords are not reserved."""
    if not cursor.at(keyword):
        return False
    follower = cursor.peek(1)
    if follower.is_name and cursor.peek(2).key == ".":
        return True
    return follower.kind is not Kind.END and follower.key not in _AFTER_VARIABLE


def _skip_case(cursor: Cursor) -> None:
    cursor.expect("CASE")
    while not cursor.accept("END"):
        if cursor.peek().key in ("WHEN", "THEN", "ELSE", ","):
            cursor.take()
        # A WHEN may leave out its left operand: `WHEN IS NULL`, `WHEN > 3`.
        if cursor.at("IS") or cursor.at("::"):
            _skip_suffix(cursor)
        else:
            _take_operator(cursor)
            _skip_expression(cursor)


def opens_subquery(tokens: list[Token], index: int) -> bool:
    """Tell `COUNT { (a)-->() }` from `count {.name}`, the projection of a variable."""
    if tokens[index].key != "{" or tokens[index - 1].key not in _SUBQUERIES:
        return False
    after = [token.key for token in tokens[index + 1 : index + 3]]
    return after[0] not in (".", "}") and after[-1] not in (":", ",", "}")


@dataclass
class _Bracket:
    is_map: bool = False
    in_subquery: bool = False
    binds: bool = False
    """Whether `x IN` declares a variable here, as in a list comprehension."""
    declared: set[str] = field(default_factory=set)
    hidden: set[str] = field(default_factory=set)


def _scan(tokens: list[Token], functions: Functions) -> tuple[frozenset[str], bool]:
    """Find the outside variables that an expression reads, and whether it aggregates."""
    calls = {first: name for name, first, after in dotted_names(tokens) if tokens[after].key == "("}
    uses: set[str] = set()
    aggregates = False
    stack = [_Bracket()]
    key_colon = -1
    for index, token in enumerate(tokens[:-1]):
        before, after, bracket = tokens[index - 1].key, tokens[index + 1].key, stack[-1]
        if token.key in OPENERS:
            subquery = opens_subquery(tokens, index)
            binds = token.key == "[" or before in _BINDERS
            is_map = token.key == "{" and not subquery
            inside = subquery or bracket.in_subquery
            stack.append(_Bracket(is_map, inside, binds, hidden=set(bracket.hidden)))
        elif token.key in CLOSERS and len(stack) > 1:
            stack.pop()
        elif token.key in ("WHERE", "|"):
            # In `[x IN x.parts | x]`, the list is still read in the outer scope.
            bracket.hidden |= bracket.declared
        elif not token.is_name or before in (".", "$"):
            continue
        elif index in calls:
            aggregates |= functions.aggregates(calls[index]) and not bracket.in_subquery
        elif bracket.is_map and before in ("{", ",") and after == ":":
            key_colon = index + 1
        elif bracket.binds and _declares(tokens, index):
            bracket.declared.add(token.value)
        elif (before != ":" or index - 1 == key_colon) and token.value not in bracket.hidden:
            uses.add(token.value)
    return frozenset(uses), aggregates


def _declares(tokens: list[Token], index: int) -> bool:
    before, after = tokens[index - 1].key, tokens[index + 1].key
    if after == "=":
        return before == "(" and tokens[index - 2].key == "REDUCE"
    return after == "IN" and before in ("[", "(", ",") and not _is_list_member(tokens, index)


def _is_list_member(tokens: list[Token], index: int) -> bool:
    """Tell `[x IN xs, y]`, which tests `x`, from `[x IN xs | y]`, which declares it."""
    depth = 0
    for token in tokens[index:]:
        depth += (token.key in OPENERS) - (token.key in CLOSERS)
        if depth < 0 or (depth == 0 and token.key in ("WHERE", "|", ",")):
            return token.key not in ("WHERE", "|")
    return True
