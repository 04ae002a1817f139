"""Pinned parts survive every edit."""

import pytest

DOCUMENTS = """
CREATE (:Tenant {tenant_id: 'a1'})-[:OWNS]->(ours:Doc {title: 'ours', tenant_id: 'a1'}),
       (:Tenant {tenant_id: 'A1'})-[:OWNS]->(theirs:Doc {title: 'theirs', tenant_id: 'A1'}),
       (ours)-[:TAGGED]->(tag:Tag), (theirs)-[:TAGGED]->(tag)
"""


@pytest.fixture(autouse=True)
def _documents(graph):
    graph.run(DOCUMENTS)


def titles(stream):
    return {row[0] for row in stream.rows()} - {None}


@pytest.mark.parametrize("profile", ["default", "paper"])
@pytest.mark.parametrize(
    ("text", "pin"),
    [
        ("MATCH (d:Doc {tenant_id: 'a1'})-[:TAG]->(t) RETURN d.title, labels(t)", "tenant_id"),
        ("MATCH (d:Doc)-[:TAG]->(t) WHERE d.tenant_id = $t RETURN d.title, labels(t)", "$t"),
        (
            "MATCH (t:Tenant WHERE t.tenant_id = 'a1')-[:OWNS]->(d:Docs) RETURN d.title",
            '(t:Tenant WHERE t.tenant_id="a1") -[:OWNS]-> (d',
        ),
    ],
)
def test_no_other_tenant_is_reached(broker, profile, text, pin):
    options = {
        "profile": profile,
        "max_cost": 3 if profile == "default" else 2,
        "costs": {"insert_hop": None},
        "keep_params": False,
    }
    assert "theirs" in titles(
        broker.ask(text, {"t": "a1"}, max_cost=2, costs={"insert_hop": None, "remove_conjunct": 1})
    )
    pinned = broker.ask(text, {"t": "a1"}, pin=[pin], **options)
    assert titles(pinned) == {"ours"}
    assert all("tenant_id" in cypher for cypher in pinned.by_cypher)


def test_a_pin_may_be_a_stretch_of_the_text(broker):
    text = "MATCH (d:Doc {title: 'none', tenant_id: 'a1'}) RETURN d.title"
    pin = {"start": text.index("'a1'"), "end": text.index("})")}
    assert titles(broker.ask(text, max_cost=2, pin=[pin], costs={"insert_hop": None})) == {"ours"}


def test_the_operators_pins_hold_for_every_query_that_has_them(start_broker):
    broker = start_broker(pin=["tenant_id"])
    text = "MATCH (d:Doc {tenant_id: 'a1'}) RETURN d.title"
    assert titles(start_broker().ask(text, profile="default", max_cost=2)) == {"ours", "theirs"}
    assert titles(broker.ask(text, profile="default", max_cost=2, pin=[])) == {"ours"}
    assert titles(broker.ask("MATCH (d:Docs) RETURN d.title", profile="default")) == {
        "ours",
        "theirs",
    }


@pytest.mark.parametrize("pin", ["tenant", "", {"start": 5, "end": 500}])
def test_a_pin_that_holds_nothing_is_refused(broker, pin):
    error = broker.ask("MATCH (d:Doc {tenant_id: 'a1'}) RETURN d", pin=[pin]).last
    assert error["code"] == "invalid_request"
    assert "matches no part" in error["message"]
