"""Given only their schemas, the statements of directions.csv get the right arrows, or none."""

import re

from nearmatch.cypher.parser import parse
from nearmatch.rules.costs import NAMES, price
from nearmatch.schema.summary import Group, Summary, Triple
from tests.support.data import needs_data, read_table
from tests.support.patterns import search

ARROWS_ONLY = price("default", dict.fromkeys(set(NAMES) - {"reverse_direction"}))


def summary_of(schema):
    one = Group(1, frozenset())
    found = re.findall(r"\((\w+), *(\w+), *(\w+)\)", schema)
    triples = [Triple(frozenset([start]), name, frozenset([end])) for start, name, end in found]
    nodes = {end: one for triple in triples for end in (triple.start, triple.end)}
    return Summary(tuple({t.type for t in triples}), nodes, dict.fromkeys(triples, one), "v")


def corrected(statement, schema):
    """The statement with every arrow reversed that the schema proves wrong and allows reversed."""
    found = search(parse(statement), summary_of(schema), ARROWS_ONLY, max_cost=2)
    mended = [c for _, c in found if all(step.mends for step in c.steps)]
    return mended[-1].query.text if mended else statement


@needs_data
def test_every_statement():
    rows = read_table("directions.csv")
    assert len(rows) == 74
    # An empty answer means that no arrows are right, and then none may be offered.
    expected = [row["correct_query"] or row["statement"] for row in rows]
    assert [corrected(row["statement"], row["schema"]) for row in rows] == expected
