"""On the demo graph, the paper's queries fail or succeed for the paper's reasons."""

import re
from pathlib import Path

import pytest

from tests.acceptance.table_one import QUERIES, REWRITES_IN_TABLE_TWO
from tests.support.patterns import only

DOC = Path(__file__).parents[1] / "benchmarks" / "README.md"

# The rows of the query as written, and an edit that the paper reports as useful.
EXPECTED = {
    "Q1": (0, "substitute_type", "replaced :related_to with :connected_to"),
    "Q2": (0, "remove_label", "dropped :Officer from (o)"),
    "Q3": (1, "substitute_type", "replaced :officer_of with :same_name_as"),
    "Q4": (7, "widen_interval", "widened *1..2 to *1..3"),
    "Q5": (0, "remove_label", "dropped :Intermediary from (e)"),
    "Q6": (0, "remove_property", "dropped {country: 'US'} from (a)"),
    "Q7": (16, "remove_hop", "removed the hop (e2)-[:officer_of]"),
    "Q8": (4, "insert_hop", "inserted a :officer_of hop before (e2)"),
    "Q9": (14, "widen_interval", "widened *1..3 to *1..4"),
    "Q10": (41, "remove_hop", "removed the hop (a)-[]"),
}


@pytest.mark.parametrize("name", QUERIES)
def test_query(demo, name):
    stream = demo.broker.ask(QUERIES[name], rows_per_rewrite=100, rewrite_timeout=10)
    exact, kind, useful = EXPECTED[name]
    assert stream.last["reason"] == "exhausted"
    assert len(stream.rows(0)) == exact

    # Within a tier a row goes to whichever rewrite is first, so the edit is tried by itself.
    alone = demo.broker.ask(QUERIES[name], rows_per_rewrite=100, costs=only(kind))
    assert useful in [edit["description"] for r in alone.of("rewrite") for edit in r["edits"]]

    section = DOC.read_text().split("### One-step rewrites beside Table II")[1]
    documented = re.search(rf"^\| {name} \| (\d+) \| (\d+) \|", section, re.MULTILINE)
    assert tuple(map(int, documented.groups())) == (
        REWRITES_IN_TABLE_TWO[name],
        stream.stats["candidates"],
    )
