"""Read `fixtures/<rule>.txt`, which lists queries on graph.cypher with what the rule makes of each.

A blank line parts the cases. Each has a title, a query, four dashes, and then what is expected:

    # an arrow that the graph has only the other way round
    MATCH (c:Customer)<-[:PLACED]-(o) RETURN o.no
    ----
    likely  MATCH (c:Customer)-[:PLACED]->(o) RETURN o.no
    0.3  MATCH (c:Customer)-[:PLACED]->(o) RETURN o.no

- A line with `sure`, `likely` or `guess` is the whole fix. Other rules may have a part in it.
  Without such a line, this rule takes no part in any fix.
- The lines with a cost are all the nearby queries with new rows that this rule alone gives.
  For the rules in `paper/` they are all its rewrites, on any graph with the types R and S.
- The one word `right` says that the query is right: no rule at all may offer a fix for it.

Every case runs on Neo4j, and in memory too unless it has `---- needs Neo4j`. Write that if the
outcome hangs on whether Neo4j accepts a text, on a run's rows or on a scan of stored values.
"""

from pathlib import Path
from typing import NamedTuple

import pytest

from nearmatch.rules.registry import RULES
from nearmatch.rules.rule import Rule

FIXTURES = Path(__file__).parent / "fixtures"
MAX_COST = 1.5
"""That of the nearby queries which a case lists."""


class Fix(NamedTuple):
    confidence: str
    cypher: str


class Case(NamedTuple):
    rule: Rule
    title: str
    text: str
    fix: Fix | None
    nearby: list[tuple[float, str]]
    is_right: bool
    needs_neo4j: bool


def can_fix(rule):
    return bool(rule.detect or rule.mends)


def read_case(rule, block):
    head, dashes, tail = block.partition("\n----")
    title, _, text = head.partition("\n")
    note, *lines = tail.split("\n")
    place = f"{rule.name}.txt, {title!r}"
    assert dashes, f"{place}: a line of four dashes must follow the query"
    assert note in ("", " needs Neo4j"), f"{place}: cannot read {note!r} after the dashes"
    is_right, fix, nearby = lines == ["right"], None, []
    for line in [] if is_right else lines:
        word, _, cypher = line.partition("  ")
        if word in ("sure", "likely", "guess") and can_fix(rule) and not fix:
            fix = Fix(word, cypher)
        elif word[:1].isdigit() and (rule.explore or rule.edit):
            nearby.append((float(word), cypher))
        else:
            raise AssertionError(f"{place}: this rule cannot have the line {line!r}")
    return Case(rule, title.removeprefix("# "), text, fix, sorted(nearby), is_right, bool(note))


CASES = [
    read_case(RULES[path.stem], block)
    for path in sorted(FIXTURES.glob("*.txt"))
    if path.stem in RULES  # test_registry.py reports any other.
    for block in path.read_text("utf-8").strip().split("\n\n")
]


def each(cases):
    """Run a test on each case, under a name by which `-k` finds its rule."""
    return pytest.mark.parametrize("case", list(cases), ids=lambda c: f"{c.rule.name}: {c.title}")


def assessment_of(stream):
    """Return the assessment, which for a query that ends in an error is a part of that."""
    [assessment] = stream.of("assessment") or [stream.last["assessment"]]
    return assessment
