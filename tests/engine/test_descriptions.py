"""`summary`, `outline` and `focus`."""

TEXT = "MATCH (p:Person {name: '😀'})-[:KNOWS]->(f) WHERE f.age > 1 AND f.age < 9 RETURN f.age"


def test_the_summary(graph, start_broker):
    graph.run("CREATE (:B:A {k: 1})-[:R {w: 1}]->(), ()")
    broker = start_broker(title="Ours", examples={"One": "RETURN 1"})
    [summary] = broker.request(type="summary").of("summary")
    assert summary["nodes"] == [
        {"labels": [], "count": 2, "keys": [], "types": {}, "filled": {}, "samples": {}},
        {
            "labels": ["A", "B"],
            "count": 1,
            "keys": ["k"],
            "types": {"k": ["INTEGER"]},
            "filled": {"k": 1},
            "samples": {},
        },
    ]
    assert summary["relationships"] == [
        {
            "start": ["A", "B"],
            "type": "R",
            "end": [],
            "count": 1,
            "keys": ["w"],
            "types": {"w": ["INTEGER"]},
            "filled": {"w": 1},
        }
    ]
    assert (summary["title"], summary["examples"]) == (
        "Ours",
        [{"title": "One", "text": "RETURN 1"}],
    )
    assert list(summary["edits"]["paper"].values()) == [1] * 6


def test_a_focus_on_a_part_of_the_outline_keeps_only_its_edits(graph, broker):
    graph.run("CREATE (:Person {name: '😀'})-[:KNOWS]->({age: 9}), (:Person)-[:KNOWS]->({age: 5})")
    [outline] = broker.request(type="outline", text=TEXT).of("parts")
    parts = {TEXT[part["start"] : part["end"]]: part for part in outline["parts"]}
    assert {text: part.pop("kind") for text, part in parts.items()} == {
        "(p:Person {name: '😀'})": "node",
        "-[:KNOWS]->": "relationship",
        "(f)": "node",
        "f.age > 1": "filter",
        "f.age < 9": "filter",
    }
    for text, rows in ("f.age < 9", [[9]]), ("(p:Person {name: '😀'})", [[5]]), ("f.age > 1", []):
        assert broker.ask(TEXT, profile="default", max_cost=2, focus=[parts[text]]).rows() == rows


def test_a_parameter_has_the_type_of_what_it_is_compared_with(graph, broker):
    graph.run("CREATE (:Order {no: 1, zip: '01', day: date(), paid: true})")
    text = (
        "MATCH (o:Order {no: $no}) WHERE $zip = o.zip AND o.day >= $day AND o.paid = $paid "
        "AND o.no IN $some AND o.other CONTAINS $part AND o.no <> $both AND o.zip <> $both "
        "RETURN $shown LIMIT $most"
    )
    [outline] = broker.request(type="outline", text=text).of("parts")
    assert outline["parameters"] == {
        **dict.fromkeys(("no", "most"), "number"),
        **dict.fromkeys(("zip", "part"), "text"),
        **dict.fromkeys(("paid", "some"), "json"),
        "day": "date",
    }
