"""Values go out without loss, and come back in as the same values."""

from uuid import UUID

import pytest

from nearmatch_client import sync
from tests.support.current import IS_CURRENT, needs_cypher_25

ID = "01a29985-7892-74a4-895a-0aab174e695f"

VALUES = [
    ("9007199254740992", 9007199254740992),
    ("-9007199254740993", {"$type": "integer", "value": "-9007199254740993"}),
    ("1.5e300", 1.5e300),
    ("1 / 0.0", {"$type": "float", "value": "Infinity"}),
    ("[-1 / 0.0]", [{"$type": "float", "value": "-Infinity"}]),
    ("{`$type`: 'node'}", {"$type": "map", "value": {"$type": "node"}}),
    ("{a: date('2020-02-29')}", {"a": {"$type": "date", "value": "2020-02-29"}}),
    ("localtime('23:59:59.000000001')", {"$type": "localtime", "value": "23:59:59.000000001"}),
    ("time('10:00-03:30')", {"$type": "time", "value": "10:00:00-03:30"}),
    (
        "localdatetime('1999-12-31T23:00')",
        {"$type": "localdatetime", "value": "1999-12-31T23:00:00"},
    ),
    ("datetime('2020-01-01T00:00Z')", {"$type": "datetime", "value": "2020-01-01T00:00:00+00:00"}),
    (
        "datetime('2020-01-01T00:00+05:45')",
        {"$type": "datetime", "value": "2020-01-01T00:00:00+05:45"},
    ),
    *(
        (f"datetime('{text}')", {"$type": "datetime", "value": text})
        for text in (
            "2020-10-25T01:30:00.123456789+00:00[Europe/London]",
            "2020-10-25T01:30:00.123456789+01:00[Europe/London]",
            "2050-07-01T12:00:00+01:00[Europe/London]",
            "1890-07-01T12:00:00.000000005+00:00[Europe/London]",
        )
    ),
    *(
        (
            f"datetime('{clock}[{zone}]')",
            {"$type": "datetime", "value": f"{clock}{offset}[{zone}]"},
        )
        for clock, offset, zone in (
            ("1800-07-01T12:00:00", "-00:01:15", "Europe/London"),
            ("1970-07-01T12:00:00", "-00:44:30", "Africa/Monrovia"),
        )
    ),
    (
        "duration({months: -14, days: 3, seconds: 5, nanoseconds: 7})",
        {"$type": "duration", "months": -14, "days": 3, "seconds": 5, "nanoseconds": 7},
    ),
    (
        "duration({seconds: -1, nanoseconds: -7})",
        {"$type": "duration", "months": 0, "days": 0, "seconds": -1, "nanoseconds": -7},
    ),
    ("point({x: 1, y: 2, z: 3})", {"$type": "point", "srid": 9157, "coordinates": [1, 2, 3]}),
    ("point({longitude: 1, latitude: 2})", {"$type": "point", "srid": 4326, "coordinates": [1, 2]}),
]


@pytest.mark.parametrize(("expression", "wire"), VALUES)
def test_there_and_back(broker, expression, wire):
    assert broker.ask(f"RETURN {expression}, $v = {expression}", {"v": wire}).rows() == [
        [wire, True]
    ]


@pytest.mark.parametrize(
    "wire", [{"$type": "bytes", "value": "AP8="}, {"$type": "float", "value": "NaN"}]
)
def test_values_that_cypher_cannot_compare(broker, wire):
    assert broker.ask("RETURN $v", {"v": wire}).rows() == [[wire]]


@needs_cypher_25
def test_a_uuid_goes_there_and_back(graph, broker):
    wire = {"$type": "uuid", "value": ID}
    text = "RETURN uuid($text), [uuid($text)], $v = uuid($text)"
    assert broker.ask(text, {"text": ID, "v": wire}).rows() == [[wire, [wire], True]]
    graph.run("CREATE (:Thing {id: $id})", id=ID)  # Only Enterprise can store a UUID.
    text = "MATCH (n:Thng) WHERE uuid(n.id) = $id RETURN n {id: uuid(n.id)}"
    with sync.connect(broker.url) as client:
        [answer] = client.ask(text, {"id": UUID(ID)}, max_cost=0.5)
    assert answer.row[0]["id"] == UUID(ID)


@pytest.mark.skipif(IS_CURRENT, reason="it needs a Neo4j without UUIDs")
def test_an_older_neo4j_takes_no_uuid_and_says_so(broker):
    error = broker.ask("RETURN $v", {"v": {"$type": "uuid", "value": ID}}).last
    assert (error["code"], "UUID" in error["message"]) == ("invalid_request", True)
    assert broker.ask("RETURN 1").rows() == [[1]]


def test_nodes_relationships_and_paths(graph, broker):
    [[a, r, b]] = graph.run(
        "CREATE (a:B:A {x: 1})<-[r:R {w: 2}]-(b) RETURN elementId(a), elementId(r), elementId(b)"
    )
    first = {"$type": "node", "id": a, "labels": ["A", "B"], "properties": {"x": 1}}
    second = {"$type": "node", "id": b, "labels": [], "properties": {}}
    link = {
        "$type": "relationship",
        "id": r,
        "type": "R",
        "start": b,
        "end": a,
        "properties": {"w": 2},
    }
    path = {"$type": "path", "nodes": [first, second], "relationships": [link]}
    stream = broker.ask("MATCH p = (a:A)-[r]-() RETURN a, r, p", max_cost=0)
    assert stream.rows() == [[first, link, path]]


@pytest.mark.parametrize(
    "wire",
    [
        2**63,
        {"$type": "date", "value": "yesterday"},
        {"$type": "date"},
        {"$type": "uuid", "value": "none"},
        {"$type": "uuid", "value": 1},
        {"$type": "time", "value": "10:00:00"},
        {"$type": "datetime", "value": "2020-01-01T00:00:00+00:00[Mars/Olympus]"},
        {"$type": "point", "srid": 1, "coordinates": [1, 2]},
        {"$type": "duration", "months": "one"},
        {"$type": "node", "id": "1", "labels": [], "properties": {}},
        {"$type": "dates", "value": "2020-01-01"},
    ],
)
def test_a_bad_parameter_is_named(broker, wire):
    error = broker.ask("RETURN $when", {"when": wire}).last
    assert error["code"] == "invalid_request"
    assert "'when'" in error["message"]
