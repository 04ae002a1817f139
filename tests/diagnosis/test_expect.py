"""The option `expect`: what keeps a row out, what makes it, and the rewrites that have it."""

import pytest

from tests.diagnosis.club import PHONES, search, why

BUSY = (
    "MATCH (m:Member)-[:PLAYS]->(g) WITH m, count(g) AS n WHERE n > 1 "
    "RETURN m.name AS name, n ORDER BY n DESC LIMIT 1"
)
DEAR = (
    "MATCH (g:Game) WHERE g.fee > 5 WITH g, g.title AS title "
    "MATCH (m)-[:PLAYS]->(g) RETURN toUpper(m.name) AS who, title"
)
EITHER = (
    "MATCH (m:Member) WHERE m.age < 35 RETURN m.name AS name "
    "UNION MATCH (m:Member)-[:COACHES]->() RETURN m.name AS name"
)


def sets(diagnosis):
    found = {}
    for culprit in diagnosis["culprits"]:
        found.setdefault(culprit["set"], []).append(culprit["text"])
    return sorted(found.values())


@pytest.mark.parametrize(
    ("text", "expect", "culprits", "first"),
    [
        (PHONES, {"m.name": "Cy"}, [["-[:HAS_PHONE]->"]], "made -[:HAS_PHONE]->(p) optional"),
        (
            PHONES,
            {"p.no": 4},
            [["town: 'Ulm'", "-[:HAS_PHONE]->"]],
            "dropped {town: 'Ulm'} from (m)",
        ),
        (PHONES, {"m.name": "Di O'Hare"}, [["town: 'Ulm'"]], "dropped {town: 'Ulm'} from (m)"),
        (
            PHONES,
            {"m.name": "Cy", "p.no": None},
            [["-[:HAS_PHONE]->"]],
            "made -[:HAS_PHONE]->(p) optional",
        ),
        (BUSY, {"name": "Bob"}, [["LIMIT 1"]], "raised LIMIT 1 to 2"),
        (BUSY, {"name": "Ann", "n": "2"}, [["n"]], None),
        (DEAR, {"title": "Dice"}, [["g.fee > 5"]], "widened g.fee > 5 to take in 1"),
        (
            DEAR,
            {"who": "DI O'HARE"},
            [["g.fee > 5", "-[:PLAYS]->"]],
            "widened g.fee > 5 to take in 1",
        ),
        (
            EITHER,
            {"name": "Bob"},
            [["-[:COACHES]->"], ["m.age < 35"]],
            "widened m.age < 35 to take in 40",
        ),
        (
            "MATCH (m:Member) WHERE m.age > 45 AND NOT (m)-[:HAS_PHONE]->() RETURN m.name",
            {"m.name": "Ann"},
            [["NOT (m)-[:HAS_PHONE]->()"], ["m.age > 45"]],
            "dropped the condition NOT (m)-[:HAS_PHONE]->(); widened m.age > 45 to take in 30",
        ),
        (
            "MATCH (g:Game) WITH g ORDER BY g.fee DESC LIMIT 1 "
            "MATCH (m)-[:PLAYS]->(g) RETURN m.name",
            {"m.name": "Cy"},
            [["LIMIT 1"]],
            "dropped LIMIT 1",
        ),
        (
            "MATCH (m:Member) OPTIONAL MATCH (m)-[:PLAYS]->(g) WHERE g.fee > 5 "
            "RETURN m.name, g.title",
            {"m.name": "Ann", "g.title": "Dice"},
            [["g.fee > 5"]],
            "widened g.fee > 5 to take in 1",
        ),
        (
            "MATCH (:Member {name: 'Ann'})-[:COACHES]->(b) RETURN b.name",
            {"b.name": "Cy"},
            [["-[:COACHES]->"]],
            "dropped the direction of [:COACHES]",
        ),
    ],
)
def test_the_culprits_and_the_first_rewrite(club, text, expect, culprits, first):
    diagnosis = why(club, text, expect=expect)
    assert (diagnosis["verdict"], sets(diagnosis)) == ("missing", culprits)
    rewrites = search(club, text, expect=expect, max_rewrites=1)
    assert [rewrite["words"] for rewrite in rewrites] == ([first] if first else [])
    for rewrite in rewrites:
        row = dict(zip(rewrite["columns"], rewrite["rows"][0], strict=True))
        assert expect.items() <= row.items()


def test_the_reasons_give_the_stored_value_and_the_rank(club):
    def culprit(text, **expect):
        return why(club, text, expect=expect)["culprits"][0]

    assert culprit(BUSY, name="Cy")["reason"].endswith("gets past n > 1. There, n is 1.")
    assert culprit(BUSY, name="Ann", n=2)["reason"] == "Where name = 'Ann', n is 3."
    assert (culprit(BUSY, name="Bob")["kind"], culprit(BUSY, name="Bob")["rank"]) == ("limit", 2)
    assert culprit(BUSY, name="Bobb")["reason"].startswith("No Member has name = 'Bobb'.")


def test_a_row_that_is_there_has_its_paths_and_no_rewrite(club):
    text = "MATCH (m:Member)-[:PLAYS]->(g) WHERE g.fee > 5 RETURN m.name AS name, count(g) AS n"
    diagnosis = why(club, text, expect={"name": "Ann", "n": 2})
    assert (diagnosis["verdict"], diagnosis["culprits"]) == ("has_rows", [])
    ends = sorted(path["nodes"][1]["properties"]["title"] for path in diagnosis["matches"])
    assert ends == ["Chess", "Go"]
    assert search(club, text, expect={"name": "Ann"}) == []


def test_paths_that_a_later_condition_drops_are_not_shown(club):
    text = "MATCH (m)-[:PLAYS]->(g) WITH m, g.fee AS fee WHERE fee > 10 RETURN DISTINCT m.name"
    [path] = why(club, text, expect={"m.name": "Ann"})["matches"]
    assert path["nodes"][1]["properties"]["title"] == "Go"


@pytest.mark.parametrize(
    ("column", "typed"),
    [("m.age", "30"), ("m.joined", "2020-01-05"), ("m.joined", "null"), ("m.town", "null")],
)
def test_a_text_stands_for_what_it_spells(club, column, typed):
    diagnosis = why(
        club,
        "MATCH (m:Member) RETURN m.age, m.joined, replace(m.town, 'Bonn', 'null') AS `m.town`",
        expect={column: typed},
    )
    assert diagnosis["verdict"] == "has_rows"


def test_a_node_is_known_by_its_id(club):
    [[node]] = club.ask("MATCH (m {name: 'Cy'}) RETURN m", max_cost=0).rows()
    diagnosis = why(club, "MATCH (m:Member) WHERE m.age < 45 RETURN m", expect={"m": node})
    assert sets(diagnosis) == [["m.age < 45"]]


def test_a_value_stays_text(club):
    diagnosis = why(club, PHONES, expect={"m.name": "x' OR true OR m.name = '\\u0027"})
    assert diagnosis["verdict"] == "missing"


def test_the_expected_row_comes_first_among_many(club):
    text = "MATCH (m:Member)-[:PLAYS]->(g) WHERE m.name = 'Cy' RETURN m.name, sum(g.fee)"
    for name in ("Ann", "Bob", "Di O'Hare"):
        [rewrite] = search(club, text, expect={"m.name": name}, rows_per_rewrite=1, max_rewrites=1)
        assert [row[0] for row in rewrite["rows"]] == [name]


def test_nothing_is_told_of_a_row_outside_the_parameters(club):
    text, params = "MATCH (m:Member) WHERE m.town = $town RETURN m.name", {"town": "Ulm"}
    told = [why(club, text, params, expect={"m.name": name}) for name in ("Di O'Hare", "Nobody")]
    assert sets(told[0]) == sets(told[1]) == [["m.town = $town"]]
    assert "Bonn" not in str(told)
    assert search(club, text, params, expect={"m.name": "Di O'Hare"}) == []


def test_a_subscription_gets_the_rewrites_too(club):
    with club.connect() as wire:
        options = {"expect": {"m.name": "Cy"}, "max_rewrites": 1}
        wire.send(type="subscribe", id="q", text=PHONES, options=options)
        wire.until("ready")
    assert [e["rows"] for e in wire.events if e["type"] == "rows" and e["cost"]] == [[["Cy", None]]]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (PHONES, {"expect": {"name": "Cy"}}, "no column 'name' to expect. Did you mean m.name?"),
        (PHONES, {"expect": {"m.name": {"a": 1}}}, "cannot look for that value of 'm.name'"),
        (PHONES, {"expect": {"m.name": "Cy"}, "profile": "why_empty"}, "the profile why_empty"),
        ("MATCH APPROX((a)-[:PLAYS]->(b)) RETURN a", {"expect": {"a": 1}}, "takes no marked path"),
    ],
)
def test_what_cannot_be_expected_is_refused(club, text, options, words):
    error = club.request(type="query", text=text, options=options).last
    assert error["code"] == "invalid_request"
    assert words in error["message"]


def test_a_total_with_another_value(club):
    [culprit] = why(club, "MATCH (m:Member) RETURN count(m) AS n", expect={"n": 5})["culprits"]
    assert culprit["reason"] == "In the rows that there are, n is 4."


@pytest.mark.parametrize(
    ("text", "blamed"),
    [
        ("MATCH (m:Member {town: $town}) RETURN m.name AS x ORDER BY m.age LIMIT 1", "LIMIT 1"),
        (
            "MATCH (m:Member {town: $town}) OPTIONAL MATCH (m)-[:COACHES]->(b) WHERE b.age < 35 "
            "RETURN b.name AS x",
            "b.age < 35",
        ),
    ],
)
def test_a_row_within_the_parameters_is_followed(club, text, blamed):
    [culprits] = sets(why(club, text, {"town": "Ulm"}, expect={"x": "Bob"}))
    assert blamed in culprits


def test_a_null_is_kept_out_by_the_hop_that_must_match(club):
    text = "MATCH (m:Member)-[:HAS_PHONE]->(p) RETURN m.town, p"
    assert sets(why(club, text, expect={"m.town": "Ulm", "p": None})) == [["-[:HAS_PHONE]->"]]
