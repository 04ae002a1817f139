"""Right queries on graphs that nearly fit them, and the proofs that a sure fix needs."""

import json
from pathlib import Path

import pytest

from nearmatch_client import sync

RIGHT = list(map(json.loads, Path(__file__).with_name("right.jsonl").read_text().splitlines()))


@pytest.fixture
def server(new_server):
    return new_server


@pytest.fixture
def assess(graph, broker):
    """Return the assessment of a query, once `check` has agreed on its fix's confidence."""

    def assess(text, params=None):
        stream = broker.ask(text, params, profile="default", when="if_wrong")
        [live] = stream.of("assessment")
        with sync.connect(broker.url) as client:
            checked = client.check(text, params).fix
        if checked and live["fix"]:
            assert checked.confidence == live["fix"]["confidence"], text
        assert bool(checked and checked.sure) == bool(live["fix"] and live["fix"]["sure"]), text
        return live

    return assess


def confidence_of(assessment):
    return assessment["fix"] and assessment["fix"]["confidence"]


@pytest.mark.parametrize("case", RIGHT, ids=lambda case: case["kind"])
def test_a_right_query_keeps_its_own_rows(graph, broker, assess, case):
    graph.run(case["create"])
    text, params = case["query"], case.get("params", {})
    assert confidence_of(assess(text, params)) != "sure"
    table = broker.ask(text, params, profile="default", when="if_sure")
    assert table.rows() == graph.run(text, **params)


def test_a_name_is_respelt_only_if_the_database_never_had_it(graph, assess):
    graph.run("CREATE (:SeaPort {berth_no: 1})-[:SHIPS_TO]->(:Quay)")
    wrong = [
        "MATCH (p:Sea_port) RETURN p",
        "MATCH (p)-[:shipsTo]->() RETURN p",
        "MATCH (p:SeaPort) RETURN p.berthNo",
    ]
    assert [confidence_of(assess(text)) for text in wrong] == ["sure"] * 3
    graph.run("CREATE (p:Sea_port {berthNo: 1})-[:shipsTo]->(p) DETACH DELETE p")
    for assessment in map(assess, wrong):
        assert (assessment["kind"], confidence_of(assessment)) == ("unsure", "guess")
        assert "the graph once had it" in assessment["message"]


def test_a_respelling_needs_one_name_that_differs_only_in_case_and_separators(graph, assess):
    graph.run("CREATE (:Dock {dockId: 1, tier_1_1: 1}), (:Crane {DOCK_ID: 2})")
    assert confidence_of(assess("MATCH (d:Dock {dock_id: 1}) RETURN d")) == "likely"
    assert confidence_of(assess("MATCH (d:Docks) RETURN d")) == "likely"
    assert confidence_of(assess("MATCH (d:Dock {tier_11: 1}) RETURN d")) != "sure"


@pytest.mark.parametrize(
    ("condition", "confidence"),
    [
        ("s.whole = '7'", "sure"),
        ("s.whole > '6'", "sure"),
        ("s.whole IN ['7', '8']", "sure"),
        ("s.text = 7", "sure"),
        ("s.day = '2020-01-02'", "sure"),
        ("s.flag = 'true'", "sure"),
        ("'7' IN s.list", "sure"),
        ("s.whole = '007'", "likely"),
        ("s.padded = 7", "likely"),
        ("s.flag = 'yes'", "likely"),
        ("s.day = '2020-01-02T10:00'", "likely"),
        ("s.text > 6", "likely"),
        ("s.mixed = '7'", "likely"),
    ],
)
def test_a_conversion_is_sure_only_without_loss_and_to_the_one_type(
    graph, assess, condition, confidence
):
    graph.run(
        "CREATE (:Sample {whole: 7, text: '7', padded: '7.00', day: date('2020-01-02'), "
        "flag: true, list: [7], mixed: 7}), (:Sample {mixed: false})"
    )
    assert confidence_of(assess(f"MATCH (s:Sample) WHERE {condition} RETURN s")) == confidence


def test_a_fix_that_leaves_a_fault_behind_is_not_sure(graph, assess):
    graph.run("CREATE (:Barge {draught: 2})")
    assert confidence_of(assess("MATCH (b:BARGE) RETURN b.zodiac")) == "likely"
    assert confidence_of(assess("MATCH (b:BARGE {zodiac: 1}) RETURN b")) == "guess"
    assert confidence_of(assess("MATCH (b:BARGE {draught: 3}) RETURN b")) == "sure"


def test_a_query_that_can_match_has_no_likely_fix(graph, assess):
    graph.run("CREATE (:Barge {draught: 2})")
    assert confidence_of(assess("MATCH (b:Barge) WHERE b.druaght > 1 RETURN b")) == "likely"
    assert confidence_of(assess("MATCH (b:Barge) WHERE b.druaght IS NULL RETURN b")) == "guess"
    assert confidence_of(assess("MATCH (b:Barge) RETURN b.druaght")) == "guess"


def test_a_rival_makes_a_guess(graph, assess):
    graph.run("CREATE (:Tug {called: 'Ulm'}), (:Tug {called: 'ULM'})")
    assert confidence_of(assess("MATCH (t:Tug {called: 'ulm'}) RETURN t")) == "guess"


def test_a_guess_stays_out_of_a_fix_that_is_sure_without_it(graph, assess):
    graph.run("CREATE (:Ferry {called: 'Aurora'})")
    assessment = assess("MATCH (f:FERRY {called: 'Auroa'}) RETURN f")
    fix, (_, finding) = assessment["fix"], assessment["findings"]
    assert (fix["cypher"], fix["sure"]) == ("MATCH (f:Ferry {called: 'Auroa'}) RETURN f", True)
    guess = finding["fix"]
    assert guess["cypher"] == "MATCH (f:Ferry {called: 'Aurora'}) RETURN f"
    assert (guess["confidence"], guess["has_rows"]) == ("guess", True)


@pytest.mark.parametrize(
    "text",
    [
        "WITH 5 AS z MATCH (a:Berth {code: z}) WHERE a.depth <> z RETURN a.depth",
        "WITH 5 AS z MATCH (a:Berth) WHERE a.code = z OR a.depth < z RETURN a.depth",
        "UNWIND [5, 10] AS z MATCH (a:Berth {code: z}) RETURN max(z)",
        "WITH 5 AS z MATCH (a:Berth {code: z}) RETURN *",
        "WITH 5 AS y WITH y AS z, y AS x MATCH (a:Berth {code: z}) RETURN x",
        "MATCH (a:Berth {release: 1.10}) RETURN a.depth",
        "MATCH (a:Berth) RETURN a {.Depth}",
        "MATCH (a:Berth) WHERE a.code NCONTAINS '5' RETURN a.depth",
        "MATCH (a:Berth) WHERE a.code ICONTAINS '5' RETURN a.depth",
        "MATCH (a:Berth) WHERE a.depth NOT IN (a.depth + 1) RETURN a.depth",
        "MATCH (a:Berth) RETURN a.code, count(*) AS n, rand() AS r GROUP BY a.code",
    ],
)
def test_a_fix_that_changes_anything_else_is_not_sure(graph, broker, text):
    graph.run(
        "CREATE (:Berth {code: '5', depth: 5, release: '1.1'}), (:Berth {code: '10', depth: 4})"
    )
    stream = broker.ask(text, profile="default", when="never")
    [assessment] = stream.of("assessment") or [stream.last["assessment"]]
    assert confidence_of(assessment) != "sure"


def test_a_named_value_with_one_use_is_converted(graph, assess):
    graph.run("CREATE (:Berth {code: '5'})")
    assert confidence_of(assess("UNWIND [5] AS z MATCH (a:Berth {code: z}) RETURN a")) == "sure"


def test_an_emptied_name_in_another_style_is_a_rival(graph, assess):
    graph.run("CREATE (:ON_HOLD)")
    assert confidence_of(assess("MATCH (n:onHold) RETURN n")) == "sure"
    graph.run("CREATE (n:OnHold) DELETE n")
    assert confidence_of(assess("MATCH (n:onHold) RETURN n")) == "likely"


def test_a_label_that_is_nothing_like_the_one_written_is_no_fix(graph, broker):
    graph.run("CREATE (:AT_ANCHOR {n: 1}), (:Pilot {n: 2})")
    graph.run("CREATE (n:AtAnchor) DELETE n")
    stream = broker.ask("MATCH (s:AtAnchor) RETURN s.n", profile="default")
    fixes = [each["cypher"] for each in stream.rewrites.values() if each["role"] == "fix"]
    assert fixes == ["MATCH (s:AT_ANCHOR) RETURN s.n"]
