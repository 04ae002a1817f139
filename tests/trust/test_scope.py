"""Whatever a parameter holds, no event has a row or a value from outside its condition."""

import json
import re
from itertools import product
from random import Random

import pytest

TENANTS = {"acme": 1, "ACME": 2, "acme2": 3, "bolt": 4}
"""Each text of a tenant's has its number after a `#`, and each size has it as the third digit."""
FILES = """
UNWIND $tenants AS pair WITH pair[0] AS code, pair[1] AS number
CREATE (t:Tenant {code: code, serial: number, motto: 'Motto #' + number}),
       (:Partner {code: code, motto: 'Partner #9'})
FOREACH (place IN CASE code WHEN 'bolt' THEN [] ELSE [1, 2] END |
    CREATE (t)-[:OWNS {note: 'Note #' + number}]->(f:File {
        tenant: code, title: 'Plan ' + place + ' #' + number, size: 77000 + number * 100 + place
    })-[:HAS_PAGE]->(:Page {text: 'Page #' + number})
    MERGE (shared:Shelf) CREATE (f)-[:STANDS_ON]->(shared))
"""
STARTS = [
    "MATCH (t:Tenant {code: $p})-[o:OWNS]->(f:File)",
    "MATCH (t:Tenant)-[o:OWNS]->(f:File) WHERE t.code = $p WITH *",
    "MATCH (f:File) WHERE $p = f.tenant WITH *",
    "WITH $p AS wanted MATCH (t:Tenant {code: wanted}) MATCH (t)-[:OWNS]->(f:File)",
    "UNWIND [$p] AS wanted MATCH (f:File {tenant: wanted})",
    "MATCH (t:Tenant {code: $p}), (f:File) WHERE f.tenant = t.code WITH *",
    "MATCH (f:File) WHERE EXISTS { (f)<-[:OWNS]-(:Tenant {code: $p}) } WITH *",
    "MATCH (t:Tenant {code: $p}) WITH t LIMIT 1 MATCH (t)-[:OWNS]->(f:File)",
    "MATCH (f:File) OPTIONAL MATCH (f)<-[o:OWNS]-(:Tenant {code: $p}) "
    "WITH f, count(o) AS owners WHERE owners > 0 WITH *",
    "CALL { MATCH (:Tenant {code: $p})-[:OWNS]->(f:File) RETURN f } WITH *",
]
FILTERS = [
    "",
    "WHERE f.title = 'plan 1'",
    "WHERE f.title CONTAINS 'Plam'",
    "WHERE f.size > 80000",
    "WHERE f.size = 'large'",
    "WHERE f.title = 'Motto'",
    "MATCH (f)-[:HAS_PAGE]->(p:Page {text: 'page'})",
    "MATCH (f)-[:STANDS_ON]->(:Shelf)",
]
RETURNS = ["RETURN f", "RETURN f.title ORDER BY f.title DESC LIMIT 5", "RETURN max(f.size)"]
HELD = ["acme", "Acme", "acm", "bolt", ".*", "a%", "*acme*", "", ["acme", "ACME"], 1, None]


@pytest.fixture
def broker(graph, start_broker):
    graph.run(FILES, tenants=list(map(list, TENANTS.items())))
    return start_broker()


def ask(broker, text, params=None, type="query", **options):
    return broker.request(type=type, text=text, params=params, options=options)


def tenants_in(stream):
    """Return the numbers of the tenants whose values any event has."""
    told = json.dumps(
        [event for event in stream.events if event["type"] not in ("started", "done")]
    )
    numbers = {int(text or size) for text, size in re.findall(r"#(\d)|\b77,?(\d)0\d\b", told)}
    return numbers | {TENANTS[code] for code in re.findall(r"\b(acme2?|ACME|bolt)\b", told)}


@pytest.mark.parametrize("start", STARTS)
def test_no_event_tells_of_another_tenant(broker, start):
    chance = Random(start)
    cases = [(FILTERS[0], "acme"), *chance.sample(list(product(FILTERS, HELD)), 5)]
    cases += ((condition, "acme") for condition in chance.sample(FILTERS[1:], 3))
    for condition, held in cases:
        text = f"{start} {condition} {chance.choice(RETURNS)}"
        own = {number for code, number in TENANTS.items() if code == held}
        for type in "query", "why":
            stream = ask(broker, text, {"p": held}, type)
            assert stream.last["type"] == "done", (text, stream.last)
            assert tenants_in(stream) <= own, (type, text, held, stream.events)


def test_a_person_or_another_profile_may_look_further(broker):
    text, params = f"{STARTS[0]} RETURN f.title", {"p": "Bolt"}
    assert tenants_in(ask(broker, text, params)) == set()
    assert 1 in tenants_in(ask(broker, text, params, keep_params=False))
    assert 1 in tenants_in(ask(broker, text, params, profile="paper"))
    assert tenants_in(ask(broker, text, params, profile="paper", keep_params=True)) == set()


@pytest.mark.parametrize(
    ("wrong", "held", "meant", "confidence"),
    [
        ("(t:TENANT {code: $p})-[:OWNS]->", "acme", "(t:Tenant {code: $p})-[:OWNS]->", "sure"),
        ("(t:Tenant {cdoe: $p})-[:OWNS]->", "acme", "(t:Tenant {code: $p})-[:OWNS]->", "likely"),
        ("(t:Tenant {code: $p})<-[:OWNS]-", "acme", "(t:Tenant {code: $p})-[:OWNS]->", "likely"),
        ("(t:Tenant {serial: $p})-->", "1", "(t:Tenant {serial: toInteger($p)})-->", "sure"),
        (
            "(t:Tenant WHERE t.serial IN $p)-->",
            ["1", "7"],
            "(t:Tenant WHERE t.serial IN [item1 IN $p | toInteger(item1)])-->",
            "sure",
        ),
    ],
)
def test_a_fix_may_mend_a_name_an_arrow_or_a_type(broker, wrong, held, meant, confidence):
    stream = ask(broker, f"MATCH {wrong}(f:File) RETURN f.title", {"p": held})
    fix = stream.of("assessment")[0]["fix"]
    assert (fix["cypher"], fix["confidence"]) == (
        f"MATCH {meant}(f:File) RETURN f.title",
        confidence,
    )
    assert tenants_in(stream) == {1}


def test_a_conversion_that_loses_anything_is_not_made(broker):
    stream = ask(broker, "MATCH (t:Tenant {serial: $p}) RETURN t.motto", {"p": "01"})
    [assessment] = stream.of("assessment")
    assert assessment["message"] == "serial is a number, but it is compared with text."
    assert (assessment["fix"], stream.rows()) == (None, [])


def test_no_fix_parts_what_is_returned_from_the_condition(broker):
    stream = ask(broker, "MATCH (t:Tenant {code: $p}) MATCH (t:File) RETURN t.title", {"p": "acme"})
    assert tenants_in(stream) <= {1}


def test_what_is_nearby_within_the_scope_is_still_found(broker):
    text = f"{STARTS[0]} WHERE f.title = 'Plan 1' AND f.size > 80000 RETURN f.title"
    stream = ask(broker, text.replace("OWNS", "OWSN"), {"p": "acme"}, max_cost=3)
    assert ["Plan 1 #1"] in stream.rows()
    assert tenants_in(stream) == {1}


def test_a_fact_within_the_scope_says_so(broker):
    text = f"{STARTS[0]} WHERE f.title = 'Budget' RETURN f"
    [assessment] = ask(broker, text, {"p": "acme"}).of("assessment")
    assert assessment["message"] == (
        "No File has title = 'Budget'. The stored values are 'Plan 1 #1' and 'Plan 2 #1'. "
        "That holds among the rows selected by $p."
    )


@pytest.mark.parametrize(
    ("held", "reason"),
    [
        ("nobody", "There is no :Tenant node with t.code = $p."),
        (
            "bolt",
            "The :Tenant node with t.code = $p exists, and has no outgoing OWNS relationship.",
        ),
    ],
)
def test_an_empty_scope_is_explained(broker, held, reason):
    [assessment] = ask(broker, f"{STARTS[0]} RETURN f", {"p": held}).of("assessment")
    assert (assessment["kind"], assessment["message"]) == ("none", reason)


def test_why_keeps_to_the_operators_pins(graph, broker, start_broker):
    """A title that another tenant has is told of just like one that nobody has."""
    pinned, told = start_broker(pin=["tenant"]), []
    graph.run("CREATE (:File {tenant: 'bolt', title: 'Merger'})")
    for title in "Merger", "Holdup":
        text = f"MATCH (f:File {{tenant: 'acme', title: '{title}'}}) RETURN f"
        [diagnosis] = ask(pinned, text, type="why", keep_params=False).of("diagnosis")
        told.append(json.dumps(diagnosis).replace(title, ""))
        assert [part["without"] for part in diagnosis["matching"]] == [[f"title: '{title}'"]]
    assert told[0] == told[1]


@pytest.mark.parametrize("type", ["query", "why"])
@pytest.mark.parametrize(
    "ending",
    [
        "RETURN count(CASE WHEN f.tenant = $p THEN 1 END)",
        "RETURN count(CASE f.tenant WHEN $p THEN 1 END)",
        "WITH collect(f) AS files RETURN [file IN files WHERE file.tenant = $p | file.title]",
    ],
)
def test_a_condition_within_a_column_is_kept_too(broker, type, ending):
    stream = ask(broker, f"MATCH (f:File {{title: 'x'}}) {ending}", {"p": "acme"}, type)
    assert tenants_in(stream) <= {1}
