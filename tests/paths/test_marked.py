"""Marked paths in Cypher, and the rest of the broker."""

import pytest

from nearmatch.cypher.parser import parse
from nearmatch.engine.strategies import paths as marked
from nearmatch.search.paths.marking import read_marked
from tests.support.rdf import costs

LINE = "MATCH APPROX((a:Stop {n: 0})-[:NEXT]->(b:Stop)) RETURN b.n"
ONWARDS = {"insertions": {"NEXT>": 1}}


@pytest.fixture
def broker(graph, start_broker):
    graph.run("UNWIND range(0, 29) AS n CREATE (:Stop {n: n, name: 'Stop ' + n})")
    graph.run("MATCH (a:Stop), (b:Stop {n: a.n + 1}) CREATE (a)-[:NEXT]->(b)")
    return start_broker(interval=0.05)


def test_cost_25_is_as_natural_as_cost_2(broker):
    stream = broker.ask(LINE.replace("b:Stop", "b {n: 26}"), max_cost=25, **ONWARDS)
    assert costs(stream) == {(26,): 25}
    assert len(stream.of("rewrite")[0]["edits"]) == 25


def test_a_marked_path_means_walks_and_distinct_pairs(broker, graph):
    pattern = "(a {n: 1})-[:NEXT]-()-[:NEXT]-(b)"
    assert graph.run(f"MATCH {pattern} RETURN b.n") == [[3]]
    stream = broker.ask(f"MATCH APPROX({pattern}) RETURN b.n", max_cost=0)
    assert (
        sorted(stream.rows()) == sorted(graph.run(stream.of("rewrite")[0]["cypher"])) == [[1], [3]]
    )


def test_a_path_written_backwards_has_the_same_answers(broker):
    backwards = "MATCH APPROX((b:Stop)<-[:NEXT]-(a:Stop {n: 0})) RETURN b.n"
    assert costs(broker.ask(backwards, max_cost=2)) == costs(broker.ask(LINE, max_cost=2))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MATCH APPROX(({n: 0})-[:NEXT]->(m)-[:NEXT]->({n: 3})) RETURN m.n", {(1,): 1, (2,): 1}),
        ("MATCH APPROX(({n: 0})-[:NEXT]->({n: 2})-[:NEXT]->(b)) RETURN b.n", {(3,): 1}),
        ("MATCH APPROX((a {n: 4})-[:NEXT]->(a)) RETURN a.n", {(4,): 1}),
        ("MATCH APPROX((a {n: 0})-[:NEXT]->(b)), (c {n: 2}) WHERE b.n = c.n RETURN b.n", {(2,): 1}),
        (
            "MATCH (a {n: 0}) WITH a, 7 AS k MATCH APPROX((a)-[:NEXT]->(b {n: 2})) RETURN k",
            {(7,): 1},
        ),
        ("MATCH APPROX((a {n: 0})-[:NEXT]->(b {n: 2})) RETURN count(*)", {(0,): 0, (1,): 1}),
        ("MATCH APPROX(({n: 0})-[:NEXT]->(b {n: 2})) WITH * RETURN b.n", {(2,): 1}),
        ("MATCH APPROX((a {n: 4})-[:NEXT]->(a)) WITH * WITH a.n AS n RETURN *", {(4,): 1}),
        ("MATCH p = APPROX((a {n: 0})-[:NEXT]->({n: 2})) RETURN length(p)", {(2,): 1}),
        ("MATCH p = APPROX((a)-[:NEXT*]->({n: 2})) WHERE length(p) = 2 RETURN a.n", {(0,): 0}),
    ],
)
def test_it_joins_with_the_rest_of_the_query(broker, graph, text, expected):
    off = dict.fromkeys(["reverse_direction", "substitute_type"])
    stream = broker.ask(text, costs=off, **ONWARDS)
    assert costs(stream) == expected
    for rewrite in stream.of("rewrite"):
        assert graph.driver.execute_query(rewrite["cypher"]).keys == rewrite["columns"]


def test_a_star_returns_only_the_users_variables(broker):
    stream = broker.ask("MATCH APPROX((a {n: 0})-[:NEXT]->(b)) RETURN *", **ONWARDS)
    assert {len(row) for row in stream.rows()} == {2}


def test_a_tier_comes_in_parts_and_is_extended(broker):
    text = "MATCH APPROX((a:Stop)-[:NEXT]->(b:Stop)) RETURN a.n, b.n"
    whole = costs(broker.ask(text))
    first = broker.ask(text, rows_per_rewrite=5, max_rewrites=1, engine="automaton")
    assert (len(first.rows(1)), first.last["reason"], first.complete) == (5, "limit", False)
    how = {"type": "extend", "options": {"max_rewrites": None, "rows_per_rewrite": None}}
    rest = broker.request(token=first.token, rewrite=1, **how)
    last = broker.request(token=rest.token, **how)
    assert sorted(first.rows() + rest.rows() + last.rows()) == sorted(map(list, whole))


def test_answers_that_do_not_wait_for_their_tier_are_the_same(broker, monkeypatch):
    text = "MATCH APPROX((a:Stop)-[:NEXT]->+(b:Stop)) WHERE a.n < 3 RETURN a.n, b.n"
    expected = costs(broker.ask(text, max_cost=2))
    monkeypatch.setattr(marked, "_MAX_NODES_WHILE_ANSWERS_WAIT", 0)
    assert costs(broker.ask(text, max_cost=2, max_rewrites=999)) == expected


def test_the_bound_on_memory_is_reported(broker, start_broker):
    stream = start_broker(walk_limit=400).ask(LINE, max_cost=25, **ONWARDS)
    assert (stream.warnings, stream.last["reason"], stream.complete) == (
        ["walk_limit"],
        "limit",
        False,
    )
    assert 0 < len(stream.rows()) < 26


def test_a_subscription(broker, graph):
    with broker.connect() as wire:
        wire.query("q", LINE, type="subscribe", **ONWARDS)
        wire.until("ready")
        graph.run("MATCH (a {n: 1}) CREATE (a)-[:NEXT]->(:Stop {n: 99})")
        assert [(e["cost"], e["row"]) for e in wire.until("diff")["added"]] == [(1, [99])]


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("MATCH APPROX((a)-[r]->(b)) RETURN r", "invalid_request", "variable"),
        ("OPTIONAL MATCH APPROX((a)-->(b)) RETURN a", "invalid_request", "OPTIONAL MATCH"),
        ("MATCH APPROX((a)-->(b), (c)) RETURN a", "syntax", "one path"),
        ("MATCH APPROX((a)-->(b)) RETURN nobody", "syntax", "nobody"),
        ("MATCH APPROX((a)-->(b)) DELETE a", "not_read_only", "DELETE"),
        ("MATCH RELAX((a {n: apoc.x()})-->(b)) RETURN b", "not_read_only", "apoc.x"),
        ("MATCH APPROX((a)-[*1..5000]->(b)) RETURN a", "too_large", "repeats"),
        ("RETURN sim('a')", "invalid_request", "two strings"),
    ],
)
def test_refusals(broker, text, code, words):
    error = broker.ask(text).last
    assert (error["code"], words in error["message"]) == (code, True)
    if words == "nobody":
        assert error["column"] == text.index(words) + 1


def test_sim(broker, graph):
    pairs = [
        ["Ann", "ann"],
        ["Santiago", "Santago"],
        ["an old fox", "fox"],
        ["abc", "xyz"],
        [None, "a"],
    ]
    text = "UNWIND $pairs AS p RETURN sim(p[0], p[1])"
    stream = broker.ask(text, {"pairs": pairs})
    assert stream.events[0]["columns"] == ["sim(p[0], p[1])"]
    assert [value for [value] in stream.rows()] == [1, pytest.approx(14 / 17), 0.9, 0, None]
    assert graph.run(stream.of("rewrite")[0]["cypher"], pairs=pairs) == stream.rows()
    repaired = broker.ask(
        "MATCH (s:Stops) WHERE sim(s.name, 'stop 7') = 1 RETURN s.n", profile="default"
    )
    assert repaired.rows()[0] == [7]


def words_in(value):
    """Yield the texts of events that are for people, which leaves out Cypher that is to be run."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from words_in([v for key, v in value.items() if key not in ("cypher", "changes")])
    elif isinstance(value, list):
        for item in value:
            yield from words_in(item)


@pytest.mark.parametrize(
    "rest",
    [
        "WHERE sim(s.name, 'x') > 2 AND sim(s.name, 'x') < 1 RETURN s.n",
        "WHERE sim(s.name, 'x') > 0.9 AND s.n > 0 RETURN s.n",
        "WITH sim(s.name, 'x') RETURN 1",
    ],
)
def test_sim_is_quoted_as_it_was_written(broker, rest):
    text = f"MATCH (s:Stop) {rest}"
    streams = (
        broker.ask(text, profile="default", when="always"),
        broker.ask(text, profile="why_empty"),
        broker.request(type="why", text=text),
    )
    words = "\n".join(words_in([stream.events for stream in streams]))
    assert "sim(s.name, 'x')" in words
    assert "toStringOrNull" not in words


def test_a_star_may_follow_the_path_without_a_space():
    marked = read_marked(parse("MATCH APPROX((a)-[:R]->())RETURN *"))
    assert marked.branches[0].skeleton.text.endswith("WITH a RETURN *")


def test_a_label_expression_with_is_keeps_apart_from_the_variable(broker):
    text = "MATCH APPROX((a IS Stop|Depot {n: 0})-[:NEXT]->(IS Stop|Depot)-[:NEXT]->(b)) RETURN b.n"
    assert broker.ask(text, max_cost=0).rows(0) == [[2]]


def test_the_cheaper_of_two_substitutions_for_one_hop_counts(broker):
    text = "MATCH APPROX((a:Stop {n: 0})-[:BUS|TRAM]->(b)) RETURN b.n"
    substitutions = {"BUS": {"NEXT": 0.5}, "TRAM": {"NEXT": 0.2}}
    assert broker.ask(text, substitutions=substitutions, max_cost=0.5).rows(0.2) == [[1]]
