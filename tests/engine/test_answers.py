"""The rules for what an answer is, on graphs small enough to work out by hand."""

import pytest

from nearmatch.cypher.quoting import quote_name
from tests.support.patterns import only

PEOPLE = """
CREATE (ann:Person {name: 'Ann'}), (bob:Person {name: 'Bob'}), (cy:Person {name: 'Cy'}),
       (acme:Firm {name: 'Acme'}), (rex {name: 'Rex'}),
       (ann)-[:KNOWS]->(bob), (ann)-[:KNOWS]->(bob), (ann)-[:LIKES]->(bob), (ann)-[:LIKES]->(cy),
       (bob)-[:OWNS]->(acme), (ann)-[:KNOWS]->(rex)
"""
KNOWS = "MATCH (a:Person)-[:KNOWS]->(b:Person) RETURN a.name, b.name"


@pytest.fixture(autouse=True)
def _people(graph):
    graph.run(PEOPLE)


def test_cost_zero_is_what_neo4j_gives_whatever_the_limits(graph, broker):
    text = "MATCH (a)-[:KNOWS]->(b) RETURN a.name,  b . name ORDER BY b.name DESC"
    stream = broker.ask(text, rows_per_rewrite=1, max_rewrites=0, rewrite_timeout=1e-9)
    assert stream.rows() == graph.run(text) == [["Ann", "Rex"], ["Ann", "Bob"], ["Ann", "Bob"]]
    assert stream.events[0]["columns"] == ["a.name", "b . name"]
    assert stream.rewrites[0]["cypher"] == text


def test_a_row_is_sent_once_and_a_rewrite_without_a_new_one_is_not_announced(broker):
    stream = broker.ask(KNOWS, costs=only("substitute_type", "remove_label"))
    assert stream.by_cypher == {
        KNOWS: [["Ann", "Bob"], ["Ann", "Bob"]],
        KNOWS.replace("KNOWS", "LIKES"): [["Ann", "Cy"]],
        KNOWS.replace("b:Person", "b"): [["Ann", "Rex"]],
    }


def test_a_rewrite_tells_its_edits_and_runs_as_it_stands(graph, broker):
    text = "/* 😀 */ MATCH (a {name: $name})-[:OWN]->(b:Firm) RETURN b.name"
    [rewrite] = broker.ask(text, {"name": "Bob"}, costs=only("substitute_type")).rewrites.values()
    [edit], [change] = rewrite["edits"], rewrite["changes"]
    assert (edit["kind"], edit["cost"]) == ("substitute_type", 1)
    assert edit["description"] == "replaced :OWN with :OWNS"
    assert text[edit["start"] : edit["end"]] == "-[:OWN]->"
    assert text[: change["start"]] + change["text"] + text[change["end"] :] == rewrite["cypher"]
    assert (rewrite["count"], rewrite["count_exact"]) == (1, True)
    assert graph.run(rewrite["cypher"], name="Bob") == [["Acme"]]


def test_a_row_with_lost_columns_is_new_only_if_no_cheaper_row_agrees_on_the_rest(broker):
    rows = broker.ask(KNOWS, costs=only("remove_hop")).rows(1)
    assert sorted(rows, key=str) == [["Bob", None], ["Cy", None], [None, "Ann"], [None, "Cy"]]


def test_a_row_of_nulls_is_an_answer_only_at_cost_zero(broker):
    stream = broker.ask("MATCH (a:Firm) RETURN a.age", costs=only("remove_label"))
    assert stream.answers == [(0, [None])]
    assert broker.ask("MATCH (a:Nope) RETURN a.age", costs=only("remove_label")).answers == []


def test_a_node_inserted_at_an_end_is_a_last_column_that_makes_rows_new(broker):
    stream = broker.ask("MATCH (f:Firm) RETURN f.name", costs=only("insert_hop"))
    [[name, node]] = stream.rows(1)
    assert (name, node["properties"], node["labels"]) == ("Acme", {"name": "Bob"}, ["Person"])
    assert stream.rewrites[1]["columns"] == ["f.name", "v1"]


def test_a_node_inserted_between_two_adds_no_column(broker):
    text = "MATCH (a:Person)-[:LIKES]->(f:Firm) RETURN a.name, f.name"
    assert broker.ask(text, costs=only("insert_hop")).answers == [(1, ["Ann", "Acme"])]


def test_order_and_limit_apply_to_each_rewrite(broker):
    text = "MATCH (n:Firm) RETURN n.name ORDER BY n.name DESC SKIP 1 LIMIT 2"
    assert broker.ask(text, costs=only("remove_label")).answers == [(1, ["Cy"]), (1, ["Bob"])]


def test_an_aggregate_is_sent_whole_unless_an_equal_table_was(broker):
    text = "MATCH (a:Person)-[:KNOWS]->(b:Person) RETURN b.name, count(*) ORDER BY b.name"
    assert broker.ask(text, costs=only("remove_label")).by_cypher == {
        text: [["Bob", 2]],
        text.replace("b:Person", "b"): [["Bob", 2], ["Rex", 1]],
    }


@pytest.mark.parametrize("order", ["arrival", "most_selective"])
@pytest.mark.parametrize(
    "ending",
    [
        "RETURN count(b), max(b.name), collect(b.name)",
        "WITH count(b) AS n, max(b.name) AS m, collect(b.name) AS all WHERE n < 9 RETURN n, m, all",
    ],
)
def test_an_ungrouped_aggregate_over_no_match_counts_as_empty(broker, ending, order):
    text = f"MATCH (a {{name: 'Bob'}})-[:OWN]->(b) {ending}"
    stream = broker.ask(text, costs=only("substitute_type"), when="if_empty", order=order)
    assert stream.answers == [(0, [0, None, []]), (1, [1, "Acme", ["Acme"]])]
    assert not broker.ask(text, max_cost=0).last["found"]


def test_an_empty_list_of_things_to_leave_out_hides_no_answer(broker):
    text = (
        "MATCH (x:Banned) WITH collect(x) AS skip "
        "MATCH (f:Firm {name: $name}) WHERE NOT f IN skip RETURN f.name"
    )
    assert broker.ask(text, {"name": "Acme"}, max_cost=0).last["found"]
    assert broker.ask(text, {"name": "x"}, costs=only("remove_property")).answers == [(1, ["Acme"])]


def test_an_edit_that_empties_an_aggregate_has_found_nothing(broker):
    text = "MATCH (:Person)-[:OWNS]->(x:Firm) WITH count(x) AS n MATCH (f:Firm) RETURN n, f.name"
    assert broker.ask(text, costs=only("substitute_type")).answers == [(0, [1, "Acme"])]


def test_a_count_of_zero_over_real_matches_is_an_answer(broker):
    stream = broker.ask("MATCH (a:Firm) RETURN count(a.age)", when="if_empty")
    assert stream.answers == [(0, [0])]
    assert stream.last["found"]
    assert stream.stats["candidates"] == 0


def test_a_union_is_repaired_in_the_branch_that_is_wrong(broker):
    text = "MATCH (f:Firm) RETURN f.name AS n UNION MATCH ()-[:LIKE]->(p) RETURN p.name AS n"
    stream = broker.ask(text, costs=only("substitute_type"))
    assert stream.rows(0) == [["Acme"]]
    assert sorted(stream.rows(1)) == [["Bob"], ["Cy"], ["Rex"]]


def test_default_announces_a_different_repair_with_the_same_rows(broker):
    text = "MATCH (a)-[:KNOW]->(b {name: 'Bob'}) RETURN a.name"
    costs = only("substitute_type")
    assert len(broker.ask(text, costs=costs).rewrites) == 1
    assert broker.ask(text, costs=costs, profile="default").by_cypher == {
        text.replace("KNOW", "LIKES"): [["Ann"]],
        text.replace("KNOW", "KNOWS"): [],
    }


def test_values_are_the_same_row_only_if_cypher_says_so(graph, broker):
    graph.run("CREATE (:A {v: -1}), (:A {v: 1}), ({v: -2}), ({v: 1.0}), ({v: true}), ({v: '1'})")
    rows = broker.ask("MATCH (a:A) RETURN a.v", costs=only("remove_label")).rows(1)
    assert sorted(map(repr, rows)) == ["['1']", "[-2]", "[True]"]


@pytest.mark.parametrize(
    "name", ["a`b", "x\\u0060]->() DETACH DELETE a //", 'it\'s "so"\\', "two\nlines", "größe 😀"]
)
def test_a_type_from_the_graph_stays_data(graph, broker, name):
    graph.run(f"CREATE (:Odd)-[:{quote_name(name)}]->()")
    stream = broker.ask("MATCH (a:Odd)-[r:X]->() RETURN type(r)", costs=only("substitute_type"))
    assert stream.rows() == graph.run(stream.rewrites[1]["cypher"]) == [[name]]


def test_a_query_that_the_parser_cannot_follow_still_gives_its_rows(broker):
    text = "MATCH (a:Firm) CALL (a) { RETURN 1 AS x } IN TRANSACTIONS RETURN x"
    stream = broker.ask(text)
    assert stream.rows() == [[1]]
    [warning] = stream.of("warning")
    assert (warning["code"], text[warning["start"] :]) == (
        "not_understood",
        "IN TRANSACTIONS RETURN x",
    )
