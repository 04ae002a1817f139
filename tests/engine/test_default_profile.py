"""Under `default`, the query that was meant comes first."""

import pytest

from nearmatch.graph import lookups, vocabulary
from nearmatch.graph.rows import TimedOutError
from nearmatch.rules.costs import NAMES

SHOP = """
CREATE (:Customer {accountId: '77', lastName: 'Okafor', joined: date('2021-05-01')})
       -[:PLACED]->(:Order {total: 40})-[:CONTAINS]->(:Item {name: 'Kettle'})
"""
FILMS = """
CREATE (ann:Person {name: 'Ann'}), (bob:Person {name: 'Bob'}), (cy:Person {name: 'Cy'}),
       (dawn:Movie {title: 'Dawn'}), (dusk:Movie {title: 'Dusk'}),
       (ann)-[:ACTED_IN {role: 'Eve'}]->(dawn), (bob)-[:ACTED_IN]->(dawn),
       (bob)-[:ACTED_IN]->(dusk), (cy)-[:DIRECTED]->(dawn), (ann)-[:FOLLOWS]->(bob)
"""


def ask(broker, text, params=None, **options):
    return broker.ask(text, params, **{"profile": "default", "max_cost": 2, **options})


def kinds(stream):
    return [[edit["kind"] for edit in r["edits"]] for r in stream.of("rewrite") if r["cost"]]


def first_rows(stream):
    return stream.by_cypher[stream.rewrites[1]["cypher"]]


@pytest.mark.parametrize(
    ("text", "row", "edits"),
    [
        (
            "MATCH (c:customer {accountId: 77}) RETURN c.lastName",
            "Okafor",
            {"replace_label", "convert_value"},
        ),
        (
            "MATCH (c:Customer) WHERE c.last_name = 'okafor' RETURN c.accountId",
            "77",
            {"replace_key", "replace_value"},
        ),
        (
            "MATCH (c:Customer) WHERE c.joined >= '2021-01-01' RETURN c.lastName",
            "Okafor",
            {"convert_value"},
        ),
        ("MATCH (i:Item)<-[:PLACED]-(c:Customer) RETURN i.name", "Kettle", {"insert_missing_hop"}),
        (
            "MATCH (c:Customer {total: 40})-[:PLACED]->(o:Order) RETURN c.lastName",
            "Okafor",
            {"move_property"},
        ),
        (
            "MATCH (c:Customer)-[:PLACED]->(o), (o)<-[:PLACED]-(d) RETURN d.lastName",
            "Okafor",
            {"split_match"},
        ),
        ("MATCH (o:Order) WHERE o.total <> null RETURN count(o)", 1, {"fix_null_test"}),
    ],
)
def test_the_first_alternative_finds_the_row(graph, broker, text, row, edits):
    graph.run(SHOP)
    stream = ask(broker, text, max_rewrites=1)
    assert first_rows(stream) == graph.run(stream.rewrites[1]["cypher"]) == [[row]]
    assert set(kinds(stream)[0]) == edits


def test_positions_refer_to_the_text_as_sent_after_any_number_of_edits(graph, broker):
    graph.run(SHOP)
    text = "MATCH (c:customers)<-[:PLACED]-(o) WHERE c.last_name = 'okafor' RETURN o.total"
    edits = ask(broker, text, max_rewrites=1).rewrites[1]["edits"]
    spots = {text[edit["start"] : edit["end"]] for edit in edits}
    assert spots == {"customers", "<-[:PLACED]-", "last_name", "'okafor'"}


def test_keeping_a_constraint_beats_dropping_it_and_no_fix_is_padded(graph, broker):
    graph.run(FILMS)
    stream = ask(broker, "MATCH (p:Person {name: 'ann'})-[:ACTED_IN]->(m:Movie) RETURN m.title")
    assert kinds(stream)[:2] == [["replace_value"], ["remove_property"]]
    assert all(len(edits) == 1 for edits in kinds(stream))


def test_an_edit_never_mends_what_another_broke_once_a_shorter_fix_is_known(graph, broker):
    graph.run(FILMS)
    stream = ask(broker, "MATCH (p:Person)<-[:ACTED_IN]-(m) RETURN m.title")
    assert kinds(stream) == [["reverse_direction"], ["insert_hop"]]


def test_two_edits_that_keep_a_filter_beat_one_that_drops_it(graph, broker):
    graph.run("CREATE (:Movie {title: 'The Dawn'}), (:Movie {title: 'Noon'})")
    stream = ask(broker, "MATCH (m:Movie {name: 'Dawn'}) RETURN m")
    assert kinds(stream) == [["replace_key", "replace_value"], ["remove_property"]]


def test_a_second_mistake_that_only_spoils_a_column_is_mended_too(graph, broker):
    graph.run(FILMS)
    stream = ask(broker, "MATCH (p:Person)<-[:DIRECTED]-(m) RETURN p.name, m.titel", max_cost=0.6)
    assert stream.answers[0] == (0.3, ["Cy", None])
    assert (0.6, ["Cy", "Dawn"]) in stream.answers


def test_an_edit_at_a_wrong_spot_costs_less_than_at_a_sound_one(graph, broker):
    graph.run(FILMS)
    costs = dict.fromkeys(set(NAMES) - {"remove_label"})

    def cost(text):
        return ask(broker, text, costs=costs).rewrites[1]["cost"]

    graph.run("MATCH (m:Movie {title: 'Dusk'}) CREATE (:Robot {name: 'Cy'})-[:DIRECTED]->(m)")
    wrong = cost("MATCH (p:Movie)-[:DIRECTED]->({title: 'Dusk'}) RETURN p.name")
    sound = cost("MATCH (p:Person)-[:DIRECTED]->({title: 'Dusk'}) RETURN p.name")
    assert (wrong, sound) == (0.9, 1.4)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("MATCH (p:Person)-[:MADE]->(m:Movie) RETURN p.name", "ACTED_IN"),
        ("MATCH (director:Person)-[:MADE]->(m:Movie) RETURN director.name", "DIRECTED"),
        ("MATCH (director:Person)-[r:MADE {role: 'Eve'}]->(m:Movie) RETURN m.title", "ACTED_IN"),
    ],
)
def test_keys_then_variables_then_numbers_decide_between_unlike_names(graph, broker, text, meant):
    graph.run(FILMS)
    assert ask(broker, text, max_rewrites=1).rewrites[1]["cypher"] == text.replace("MADE", meant)


def test_the_order_is_the_same_every_time(graph, start_broker):
    graph.run(FILMS)
    text = "MATCH (p:Person)-[:MADE]-(x) RETURN p.name, x"
    first, second = (list(ask(start_broker(slots=slots), text).by_cypher) for slots in (1, 4))
    assert len(first) > 3
    assert first == second


def test_a_query_with_rows_gets_neighbours_one_edit_away(graph, broker):
    graph.run(FILMS)
    stream = ask(
        broker, "MATCH (p:Person)-[:ACTED_IN]->(m:Movie {title: 'Dusk'}) RETURN p.name, m.title"
    )
    assert kinds(stream) == [["remove_property"]]


def test_a_cost_that_the_user_sets_is_the_whole_cost(graph, broker):
    graph.run(FILMS)
    stream = ask(
        broker, "MATCH (p:Persn) RETURN p.name", costs={"replace_label": 0.05}, max_rewrites=1
    )
    assert stream.rewrites[1]["cost"] == 0.05


@pytest.mark.parametrize(
    "negation",
    [
        "NOT (p)-[:DIRECTED]->(:Movie)",
        "NOT EXISTS { MATCH (p)-[:DIRECTED]->(m:Movie) WHERE m.title = 'Dawn' }",
        "COUNT { (p)-[:DIRECTED]->(:Movie) } = 0",
        "none(m IN [(p)-[:DIRECTED]->(x) | x] WHERE m.title = 'Dawn')",
        "NOT (p.name = 'Cy' OR p:Movie)",
    ],
)
def test_no_rewrite_lets_in_what_a_negation_shuts_out(graph, broker, negation):
    graph.run(FILMS)
    stream = ask(broker, f"MATCH (p:person) WHERE {negation} RETURN p.name", max_cost=3)
    assert {row[0] for row in stream.rows()} - {None} == {"Ann", "Bob"}


@pytest.mark.parametrize(
    "value", ['O\'Neil "x" \\', "a\\u0027}) DETACH DELETE p //", "two\nlines\0"]
)
def test_a_value_from_the_graph_stays_data(graph, broker, value):
    graph.run("CREATE (:Person {name: $value})", value=value)
    stream = ask(
        broker,
        "MATCH (p:Person {name: $v}) RETURN p.name",
        {"v": value.upper()},
        max_cost=0.2,
        keep_params=False,
    )
    assert stream.rows() == graph.run(stream.rewrites[1]["cypher"]) == [[value]]


@pytest.mark.parametrize("indexed", [False, True])
def test_values_are_found_beyond_the_sample(graph, broker, monkeypatch, indexed):
    monkeypatch.setattr(lookups, "_SAMPLE_FROM", 5)
    monkeypatch.setattr(vocabulary, "MAX_SCANNED", 0)
    graph.run("UNWIND range(1, 200) AS n CREATE (:Town {name: 'Newton ' + n})")
    graph.run("CREATE (:Town {name: 'Zürich Süd'})")
    if indexed:
        graph.run("CREATE INDEX towns FOR (t:Town) ON (t.name)")
        graph.run("CALL db.awaitIndexes()")
        monkeypatch.setattr(lookups, "_MAX_RANKED", 1)
    try:
        for name in ["zürich süd", "Zürihc Süd", *["zurich sud"] * (not indexed)]:
            stream = ask(
                broker,
                "MATCH (t:Town {name: $name}) RETURN t.name",
                {"name": name},
                max_cost=0.3,
                keep_params=False,
            )
            assert stream.rows() == [["Zürich Süd"]]
    finally:
        graph.run("DROP INDEX towns IF EXISTS")


def test_a_look_up_that_times_out_is_reported(graph, broker, monkeypatch):
    async def too_slow(*_):
        raise TimedOutError

    monkeypatch.setattr("nearmatch.engine.snapshot.look_up", too_slow)
    monkeypatch.setattr(vocabulary, "MAX_SCANNED", 0)
    graph.run(FILMS)
    stream = ask(broker, "MATCH (p:Person {name: 'ann'}) RETURN p.name")
    assert stream.warnings == ["lookup_timeout"]
    assert not stream.complete


@pytest.mark.parametrize(
    ("text", "code", "written", "suggestion"),
    [
        ("MATCH (p:Person)-[FOLLOWS]->(x) RETURN p.name", "missing_colon", "FOLLOWS", ":FOLLOWS"),
        ("MATCH (Person)-->(m:Movie) RETURN m.title", "missing_colon", "Person", ":Person"),
        ("MATCH (Movie) RETURN Movie.title", "missing_colon", "Movie", "Movie:Movie"),
        ("MATCH (p:Person) RETURN p.name, p.Names", "unknown_key", "Names", "name"),
        ("MATCH ()-[:DIRECTED]->(m) RETURN m.title, m.budget", "unknown_key", "budget", None),
        ("MATCH (p) WHERE NOT (p)-[:FOLLOW]->() RETURN p", "unknown_name", "FOLLOW", "FOLLOWS"),
        ("MATCH (p) OPTIONAL MATCH (p)-->(m:movie) RETURN m", "unknown_name", "movie", "Movie"),
    ],
)
def test_a_slip_gets_a_warning_although_there_are_rows(
    graph, broker, text, code, written, suggestion
):
    graph.run(FILMS)
    stream = ask(broker, text, when="if_empty")
    [warning] = stream.of("warning")
    assert stream.rows(0)
    assert (warning["code"], warning["suggestion"]) == (code, suggestion)
    assert text[warning["start"] : warning["end"]] == written


def test_a_sound_query_gets_no_warning(graph, broker):
    graph.run(FILMS)
    text = "MATCH (person)-[follows]->(m:Movie) WITH m, {a: 1} AS person RETURN person.a, m.title"
    assert ask(broker, text, when="if_empty").warnings == []


def test_no_key_is_blamed_for_an_unknown_label(graph, broker):
    graph.run(FILMS)
    assert ask(broker, "MATCH (k:Kennel) RETURN k.id").warnings == []


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (
            "MATCH (p:Person) WHERE p.name = 'ann' OR p.name = 'bob' RETURN p.name",
            "MATCH (p:Person) WHERE p.name = 'Ann' OR p.name = 'Bob' RETURN p.name",
        ),
        (
            "MATCH (p:Persons) RETURN p.name AS n UNION MATCH (m:Movies) RETURN m.title AS n",
            "MATCH (p:Person) RETURN p.name AS n UNION MATCH (m:Movie) RETURN m.title AS n",
        ),
    ],
)
def test_a_whole_repair_is_announced_after_its_halves(graph, broker, text, meant):
    graph.run(FILMS)
    assert list(ask(broker, text).by_cypher)[2] == meant


def test_a_moment_becomes_a_date(graph, broker):
    graph.run(SHOP)
    text = "MATCH (c:Customer) WHERE c.joined > datetime('2015-01-01T00:00') RETURN c.lastName"
    assert kinds(ask(broker, text))[0] == ["convert_value"]


@pytest.mark.parametrize(
    ("long", "cut"),
    [("x" * 2000, "x" * 2000 + "…"), (["x"] * 50, ["x"] * 50 + ["…"])],
    ids=["text", "list"],
)
def test_a_breakdown_marks_a_value_that_it_has_cut(graph, broker, long, cut):
    graph.run("CREATE (:Doc {t: 'a'}), (:Doc {t: $t + '1'}), (:Doc {t: $t + '2'})", t=long)
    stream = broker.ask("MATCH (d:Doc) WHERE d.t = 'a' RETURN d.t", profile="default", max_cost=2)
    [breakdown] = filter(None, (rewrite["breakdown"] for rewrite in stream.of("rewrite")))
    assert [(each["value"], each["count"]) for each in breakdown["values"]] == [(cut, 2), ("a", 1)]
