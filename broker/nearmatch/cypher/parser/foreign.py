"""Read the foreign forms: those of SQL, of other languages and of older Cypher.

Each becomes a `Foreign` node in `Query.foreign`. One that cannot be Cypher also takes its place in
the tree, and counts as unread. A lookalike, which may be Cypher, is still read as Cypher.
"""

from nearmatch.cypher.expressions import Expression, Foreign
from nearmatch.cypher.parser import expressions, operands
from nearmatch.cypher.parser.cursor import Cursor
from nearmatch.cypher.parser.keywords import starts_operand, words
from nearmatch.cypher.parser.precedence import Precedence
from nearmatch.cypher.tokens import Kind

_TESTS = words("== ~ BETWEEN ILIKE LIKE REGEXP RLIKE STARTSWITH STARTS_WITH ENDSWITH ENDS_WITH")
_NAMELIKE_TESTS = {"BEGINS WITH", "END WITH", "EQUALS", "INCLUDES", "MATCHES"}
_NEGATABLE = _TESTS | _NAMELIKE_TESTS | {"=", "=~", "CONTAINS", "IN", "STARTS WITH", "ENDS WITH"}
NEGATED_TESTS = frozenset({"!~", *(f"NOT {test}" for test in _NEGATABLE)})
OPERATORS = {
    "&&": Precedence.AND,
    **dict.fromkeys(_TESTS | NEGATED_TESTS | words("=== !== => =< ~="), Precedence.COMPARISON),
    **dict.fromkeys(("DIV", "MOD"), Precedence.PRODUCT),
    "NOT NULL": Precedence.COMPARISON,
}
DATE_WORDS = words("YEAR QUARTER MONTH WEEK DAY HOUR MINUTE SECOND")
LOOKALIKES = DATE_WORDS | _NAMELIKE_TESTS | {"!", "IS IN", "IS NOT IN"}
"""After an operand, these may also end a CASE, test a label, or name a column without AS."""

_SPELLINGS = OPERATORS.keys() | LOOKALIKES | {"!="}
_BEGINNINGS = {spelling[:end] for spelling in _SPELLINGS for end in range(1, len(spelling) + 1)}


def next_operator(cursor: Cursor) -> tuple[str, int]:
    """Return the longest foreign operator that comes next, and how many tokens spell it."""
    found, spelling, length = ("", 0), cursor.key, 1
    while spelling in _BEGINNINGS:
        if spelling in _SPELLINGS:
            found = spelling, length
        last, following = cursor.peek(length - 1), cursor.peek(length)
        is_joined = last.kind is following.kind is Kind.SYMBOL and last.end == following.start
        spelling += following.key if is_joined else f" {following.key}"
        length += 1
    return found


def read_operation(cursor: Cursor, left: Expression, operator: str, length: int) -> Foreign:
    """Read an operator that `next_operator` has found, and the operands after it."""
    mark, found = cursor.take_span(length), [left]
    if operator != "NOT NULL" and (cursor.at("!") or starts_operand(cursor.peek(), cursor.peek(1))):
        found.append(expressions.read_subexpression(cursor, OPERATORS[operator]))
    if operator.endswith("BETWEEN") and cursor.accept("AND"):
        found.append(expressions.read_subexpression(cursor, Precedence.AND))
    cursor.unread.append(cursor.since(mark.start))
    return cursor.note_foreign(operator, found, mark, cursor.since(left.span.start))


def read_value_test(cursor: Cursor, subject: Expression, start: int, form: str) -> Foreign | None:
    """Read the value of `a IS 'x'` or `a IS NOT $b`. In `a IS TRUE`, the value may be a label."""
    first, mark, is_truth = cursor.index, cursor.since(start), cursor.key in ("TRUE", "FALSE")
    is_parameter = cursor.at("$") and cursor.peek(1).is_name and cursor.peek(2).key != "("
    if not (is_truth or is_parameter or cursor.peek().kind in (Kind.STRING, Kind.NUMBER)):
        return None
    value = operands.read_operand(cursor)
    test = cursor.note_foreign(form, [subject, value], mark, cursor.since(subject.span.start))
    if is_truth:
        cursor.index = first
        return None
    cursor.unread.append(value.span)
    return test


def at_parameter(cursor: Cursor) -> bool:
    """Whether Cypher 3's `{name}` or `{0}` comes next."""
    name = cursor.peek(1)
    return cursor.at("{", name.key, "}") and (name.is_name or name.kind is Kind.NUMBER)


def read_operand(cursor: Cursor) -> Foreign | None:
    """Read an operand if it has a foreign form. A broken one is named by its keyword alone."""
    start, key = cursor.start, cursor.key
    found: list[Expression]
    if key == "!" and next_operator(cursor)[0] == "!":
        form, mark = "!", cursor.take_span(1)
        found = [expressions.read_subexpression(cursor, Precedence.AND)]
        cursor.unread.append(cursor.since(start))
    elif at_parameter(cursor):
        cursor.unread.append(name := cursor.peek(1).span)
        cursor.skip()
        form, mark, found = "{name}", name, []
    elif cursor.at("CAST", "(") and cursor.peek(cursor.past_brackets(1) - 3).key == "AS":
        form, mark = f"CAST AS {cursor.peek(cursor.past_brackets(1) - 2).key}", cursor.take_span(1)
        closer, found = cursor.open(), [expressions.read_subexpression(cursor)]
        form = form if cursor.index + 2 == closer else "CAST"
        cursor.close(closer)
    elif cursor.at("EXTRACT", "(") and cursor.peek(3).key == "FROM":
        form, mark = f"EXTRACT {cursor.peek(2).key}", cursor.take_span(1)
        closer, keyword = cursor.open(), cursor.peek(1)
        cursor.index += 2
        found = [expressions.read_subexpression(cursor)]
        cursor.unread.append(cursor.since(keyword.start))
        form = form if cursor.index == closer else "EXTRACT"
        cursor.close(closer)
    elif key in ("FILTER", "EXTRACT") and cursor.at(key, "(", cursor.peek(2).key, "IN"):
        mark, is_closed = cursor.take_span(1), cursor.past_brackets() > 1
        _, has_comma = operands.note_bar(cursor)
        form = f"{key}(IN)" if is_closed and not has_comma else key
        found = [operands.read_iteration(cursor, cursor.start, "")]
        cursor.unread.append(cursor.since(start))
    elif cursor.at("EXISTS", "{") and _holds_only_a_key(cursor):
        form, mark = "EXISTS {key}", cursor.take_span(1)
        found = [each.bare for each in operands.read_items(cursor)]
        cursor.unread.append(cursor.since(mark.end))
    else:
        return None
    return cursor.note_foreign(form, found, mark, cursor.since(start), is_operation=form == "!")


def _holds_only_a_key(cursor: Cursor) -> bool:
    """Whether the braces after the next token hold just `n.key`, in any parentheses."""
    depth = 0
    while cursor.peek(2 + depth).key == "(":
        depth += 1
    owner, dot, key = (cursor.peek(2 + depth + step) for step in range(3))
    is_key = owner.is_name and dot.key == "." and key.is_name
    return is_key and cursor.past_brackets(1) == 6 + 2 * depth
