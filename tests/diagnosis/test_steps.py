"""`why` on a query that has rows."""

import pytest

from tests.diagnosis.club import PHONES, why
from tests.support.servers import running_broker, settings_for


def counts(diagnosis):
    return [(step["kind"], step["text"], step["rows"]) for step in diagnosis["steps"]]


def test_each_part_has_the_rows_after_it(club):
    diagnosis = why(club, PHONES)
    assert counts(diagnosis) == [
        ("node", "(m:Member)", 4),
        ("condition", "town: 'Ulm'", 3),
        ("hop", "-[:HAS_PHONE]->(p)", 2),
        ("clause", "RETURN m.name, p.no", 2),
    ]
    assert diagnosis["steps"][2]["distinct"] == {"m": 2, "p": 2}
    assert all(step["exact"] for step in diagnosis["steps"])
    assert diagnosis["message"] == (
        "The query has 2 rows. 1 of 4 Member nodes is lost at town: 'Ulm'. "
        "1 of 3 Member nodes is lost at HAS_PHONE."
    )


def test_a_hop_that_repeats_what_is_added_up(club):
    diagnosis = why(club, "MATCH (m:Member)-[:PLAYS]->(:Game) RETURN sum(m.age)")
    assert "PLAYS repeats each Member 1.8 times before `sum`." in diagnosis["message"]
    assert diagnosis["steps"][1]["distinct"] == {"m": 4}


def test_a_with_is_taken_apart(club):
    text = (
        "MATCH (m:Member)-[:PLAYS]->(g) WITH m, count(g) AS n ORDER BY n DESC, m.age LIMIT 3 "
        "WHERE n < 3 AND m.age > 45 OPTIONAL MATCH (m)-[:HAS_PHONE]->(p) RETURN DISTINCT p"
    )
    assert counts(why(club, text))[2:] == [
        ("clause", "WITH m, count(g) AS n", 4),
        ("limit", "LIMIT 3", 3),
        ("condition", "n < 3", 2),
        ("condition", "m.age > 45", 1),
        ("clause", "OPTIONAL MATCH (m)-[:HAS_PHONE]->(p)", 1),
        ("clause", "RETURN DISTINCT p", 1),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (a:Member)-[:PLAYS]->(g)<-[:PLAYS]-(b), (b)-[:HAS_PHONE]->() "
        "WHERE a.age < b.age RETURN *",
        "MATCH p = shortestPath((a {name: 'Cy'})-[*]-(b:Phone)) RETURN length(p)",
        "MATCH (a {name: 'Cy'}) (()-[:COACHES]->()){1,2} (b) RETURN b.name",
        "UNWIND [1, 2, 2] AS n MATCH (p:Phone {no: n}) RETURN p",
        "MATCH (m:Member) CALL (m) { MATCH (m)-[:PLAYS]->(g) RETURN g } RETURN m.name AS `a b`, g",
        "MATCH (m:Member) WITH collect(m) AS ms MATCH (g:Game) RETURN g, size(ms) SKIP 1",
        "MATCH (m:Member)-[r:COACHES*]->(n) WHERE m.age > 99 OR n.age > 0 RETURN r",
        "RETURN 1",
    ],
)
def test_every_step_is_counted_and_the_last_has_the_rows_of_the_query(club, server, text):
    steps = why(club, text)["steps"]
    assert None not in [step["rows"] for step in steps]
    assert steps[-1]["rows"] == len(server.run(text))


def test_each_side_of_a_union_has_its_own(club):
    diagnosis = why(club, "MATCH (m:Member) RETURN m AS x UNION MATCH (g:Game) RETURN g AS x")
    assert [(s["branch"], s["rows"]) for s in diagnosis["steps"]] == [
        (0, 4),
        (0, 4),
        (1, 3),
        (1, 3),
    ]


def test_an_empty_query_has_steps_too(club):
    diagnosis = why(club, "MATCH (m:Member) WHERE m.age > 99 RETURN m")
    assert (diagnosis["verdict"], [rows for *_, rows in counts(diagnosis)]) == ("empty", [4, 0, 0])


def test_counting_stops_at_the_cap(club, server, redis_url):
    with running_broker(settings_for(server.endpoint, count_cap=5), redis_url) as broker:
        steps = why(broker, "MATCH (m:Member)-[:PLAYS]->(g) RETURN g")["steps"]
    assert [(step["rows"], step["exact"]) for step in steps] == [(4, True), (5, False), (5, False)]


def test_a_step_that_fails_by_itself_has_no_count(club):
    text = "MATCH (p:Phone) WHERE 4 / (p.no - 1) > 0 AND p.no > 1 RETURN p"
    assert [rows for *_, rows in counts(why(club, text))][:2] == [3, None]


def test_nothing_is_counted_outside_the_rows_of_a_parameter(club):
    text = "MATCH (m:Member)-[:PLAYS]->(g:Game) WHERE m.name = $name AND g.fee > 10 RETURN g.title"
    assert [rows for *_, rows in counts(why(club, text, {"name": "Bob"}))] == [1, 2, 1, 1]
    assert counts(why(club, text, {"name": "Bob"}, keep_params=False))[0][2] == 4
