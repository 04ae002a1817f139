"""Each edit's fixture file lists queries with their rewrites, on a graph with the types R and S."""

from pathlib import Path

import pytest

from nearmatch.edits.table import EDITS
from tests.support.patterns import only, rewrites

FIXTURES = Path(__file__).parent / "fixtures"


def cases():
    for rule in EDITS:
        for block in (FIXTURES / f"{rule.__name__}.txt").read_text().strip().split("\n\n"):
            head, _, tail = block.partition("\n----")
            title, _, text = head.partition("\n")
            expected = [tuple(line.split("  ", 1)) for line in tail.strip().splitlines()]
            yield pytest.param(rule.__name__, text, expected, id=f"{rule.__name__}: {title[2:]}")


@pytest.mark.parametrize(("edit", "text", "expected"), list(cases()))
def test_rewrites(edit, text, expected):
    # Two insertions are too many to list.
    found = rewrites(text, costs=only(edit), max_cost=1 if edit == "insert_hop" else 2)
    assert sorted((str(cost), cypher) for cost, cypher in found) == sorted(expected)


@pytest.mark.parametrize(("edit", "text", "expected"), list(cases()))
def test_neo4j_accepts_them_with_the_same_columns(server, edit, text, expected):
    with server.driver.session() as session:
        columns = list(session.run(f"EXPLAIN {text}").keys())
        for _, cypher in expected:
            assert list(session.run(f"EXPLAIN {cypher}").keys())[: len(columns)] == columns
