"""The tree of an expression: its precedence, its spans, and how it recovers from errors."""

from random import Random

import pytest

from nearmatch.cypher import expressions as nodes
from nearmatch.cypher.parser import parse
from nearmatch.cypher.tree import walk

OPERATIONS = (
    *(nodes.Or, nodes.And, nodes.Not, nodes.Compare),
    *(nodes.Is, nodes.LabelTest, nodes.Arithmetic, nodes.Sign),
)


def expression(text):
    [[result]] = parse(f"RETURN {text} AS x").branches
    return result.items[0].expression


def bracketed(node):
    """Return the node's text with each operation, and each step of a run, in parentheses."""
    if isinstance(node, nodes.Arithmetic):
        text = bracketed(node.terms[0])
        for operator, term in zip(node.operators, node.terms[1:], strict=True):
            text = f"({text} {operator} {bracketed(term)})"
        return text
    text, position = "", node.span.start
    for operand in node.operands:
        text += node.source[position : operand.span.start] + bracketed(operand)
        position = operand.span.end
    text += node.source[position : node.span.end]
    is_signed = isinstance(node, nodes.Literal) and text.startswith("-")
    return f"({text})" if isinstance(node, OPERATIONS) or is_signed else text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a OR b XOR c AND NOT d", "(a OR (b XOR (c AND (NOT d))))"),
        ("NOT a = b IS NULL", "(NOT (a = (b IS NULL)))"),
        ("a < b <= c + d * e ^ f", "(a < b <= (c + (d * (e ^ f))))"),
        ("a - b - c", "((a - b) - c)"),
        ("-a ^ b ^ c", "(((-a) ^ b) ^ c)"),
        ("-a.b[0]", "(-a.b[0])"),
        ("a + b IN c = d", "(((a + b) IN c) = d)"),
        ("a:B AND c STARTS WITH d || e", "((a:B) AND (c STARTS WITH (d || e)))"),
        ("[x IN a + b WHERE x:A|B | x * 2]", "[x IN (a + b) WHERE (x:A|B) | (x * 2)]"),
    ],
)
def test_precedence(text, expected):
    assert bracketed(expression(text)) == expected


def number(random, depth):
    """Floats never overflow, and may be divided by zero."""
    if not depth:
        return random.choice(["1.5", "2.0", "5.0", "-2.0", "n", "m.k", "[4, 7.0][1]"])
    left, right = number(random, depth - 1), number(random, random.randrange(depth))
    return random.choice([f"{left} {sign} {right}" for sign in "+-*/%^"] + [f"-n * {left}"])


def truth(random, depth):
    if depth:
        left, right = truth(random, depth - 1), truth(random, random.randrange(depth))
        joined = [f"{left} {word} {right}" for word in ("AND", "OR", "XOR")]
        return random.choice([*joined, f"NOT {left}"])
    a, b, c = (number(random, random.randrange(3)) for _ in range(3))
    return random.choice(
        [
            *("true", "false", "null", f"{a} < {b}", f"{a} <= {b} < {c}", f"{a} <> {b}"),
            *(f"{a} IN [{b}, 2] = false", f"true = {a} IS NULL", f"{a} IS :: FLOAT = true"),
            "'a' + 'b' STARTS WITH 'a' || 'b' <> false",
        ]
    )


def test_neo4j_gives_an_expression_the_value_of_its_bracketed_form(server):
    def values(texts):
        columns = ", ".join(f"toString({text}) AS c{n}" for n, text in enumerate(texts))
        return server.run(f"WITH 3.0 AS n, {{k: 2.0}} AS m RETURN {columns}")[0]

    random, seen = Random(15), set()
    for _ in range(15):
        texts = [random.choice([number, truth])(random, 3) for _ in range(10)]
        plain = dict(zip(texts, values(texts), strict=True))
        rendered = [bracketed(expression(text)) for text in texts]
        assert dict(zip(texts, values(rendered), strict=True)) == plain
        seen.update(plain.values())
    assert {"true", "false", None} < seen


def test_every_node_lies_within_its_parent():
    query = parse(
        "MATCH (a:A {k: 1 + 2})-[r WHERE r.w > 0]->(b) WHERE NOT EXISTS { (b)-->(:C) } "
        "RETURN CASE a.k WHEN > 1 THEN a {.k, z: [x IN b.l | -x]} END AS c ORDER BY c[1..] LIMIT $n"
    )
    assert not query.unread
    for parent in walk(*query.branches[0]):
        assert all(parent.span.holds(child.span) for child in parent.children), parent


@pytest.mark.parametrize(
    ("condition", "unread"),
    [
        ("p.name LIKE 'A%'", "LIKE 'A%'"),
        ("p.age == 3", "== 3"),
        ("p.age NOT IN [1]", "NOT IN [1]"),
        ("toLower(p.name 'x') = 'a'", "'x'"),
        ("p.age >", ""),
        ("p.age IN [1, 2", ""),
    ],
)
def test_a_broken_expression_leaves_a_tree_around_it(condition, unread):
    query = parse(f"MATCH (p:Person) WHERE p.born > 1 AND {condition} RETURN p.name AS name")
    [[match, result]] = query.branches
    assert [query[span] for span in query.unread] == [unread]
    assert [conjunct.text for conjunct in match.where.expression.split()] == [
        "p.born > 1",
        condition,
    ]
    assert [item.name for item in result.items] == ["name"]
