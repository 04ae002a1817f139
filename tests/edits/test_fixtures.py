"""Each edit's fixture file lists queries with what that edit alone makes of them.

For the paper's edits, those are all the rewrites on a graph with the types R and S. For the others,
they are the rewrites that a broker announces with new rows on graph.cypher.
"""

from pathlib import Path

import pytest

from nearmatch.rules.costs import NAMES
from nearmatch.rules.registry import RULES
from tests.support.patterns import only, rewrites

FIXTURES = Path(__file__).parent / "fixtures"
PATTERN_RULES = [rule for rule in RULES.values() if rule.edit]
TEXT_RULES = [rule for rule in RULES.values() if rule.explore]
PARAMS = {"city": " sao  paulo", "forty": "40", "nothing": None}


def cases(rules):
    found = []
    for rule in rules:
        for block in (FIXTURES / f"{rule.name}.txt").read_text("utf-8").strip().split("\n\n"):
            head, _, tail = block.partition("\n----")
            title, _, text = head.partition("\n")
            lines = (line.split("  ", 1) for line in tail.strip().splitlines())
            expected = sorted((float(cost), cypher) for cost, cypher in lines)
            found.append(pytest.param(rule.name, text, expected, id=f"{rule.name}: {title[2:]}"))
    return pytest.mark.parametrize(("edit", "text", "expected"), found)


@cases(PATTERN_RULES)
def test_edits_to_the_pattern(edit, text, expected):
    # Two insertions are too many to list.
    found = rewrites(text, costs=only(edit), max_cost=1 if edit == "insert_hop" else 2)
    assert sorted((float(cost), cypher) for cost, cypher in found) == expected


@cases(PATTERN_RULES)
def test_neo4j_accepts_them_with_the_same_columns(server, edit, text, expected):
    with server.driver.session() as session:
        columns = list(session.run(f"EXPLAIN {text}").keys())
        for _, cypher in expected:
            assert list(session.run(f"EXPLAIN {cypher}").keys())[: len(columns)] == columns


@cases(TEXT_RULES)
def test_revisions(graph, start_broker, edit, text, expected):
    graph.run((FIXTURES / "graph.cypher").read_text("utf-8"))
    broker = start_broker(ontology=str(FIXTURES / "ontology.toml"))
    others = dict.fromkeys(name for name in NAMES if name != edit)
    stream = broker.ask(
        text, PARAMS, profile="default", max_cost=1.5, costs=others, keep_params=False
    )
    assert stream.complete
    found = [r for r in stream.of("rewrite") if r["cost"] and stream.by_cypher[r["cypher"]]]
    assert sorted((rewrite["cost"], rewrite["cypher"]) for rewrite in found) == expected
    for rewrite in found:
        with graph.driver.session() as session:
            assert (
                list(session.run(rewrite["cypher"], PARAMS).keys()) == stream.events[0]["columns"]
            )
        pieces = list(text)
        for change in reversed(rewrite["changes"]):
            pieces[change["start"] : change["end"]] = change["text"]
        assert "".join(pieces) == rewrite["cypher"]
