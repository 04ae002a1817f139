"""A graph for the tests of queries that have rows. None of them may write."""

CLUB = """
CREATE (ann:Member {name: 'Ann', age: 30, town: 'Ulm', joined: date('2020-01-05')}),
  (bob:Member {name: 'Bob', age: 40, town: 'Ulm', joined: date('2021-01-05')}),
  (cy:Member {name: 'Cy', age: 50, town: 'Ulm'}),
  (di:Member {name: "Di O'Hare", age: 60, town: 'Bonn'}),
  (chess:Game {title: 'Chess', fee: 10}), (go:Game {title: 'Go', fee: 20}),
  (dice:Game {title: 'Dice', fee: 1}),
  (ann)-[:PLAYS]->(chess), (ann)-[:PLAYS]->(go), (ann)-[:PLAYS]->(dice), (bob)-[:PLAYS]->(chess),
  (bob)-[:PLAYS]->(go), (cy)-[:PLAYS]->(chess), (di)-[:PLAYS]->(dice),
  (ann)-[:HAS_PHONE]->(:Phone {no: 1}), (bob)-[:HAS_PHONE]->(:Phone {no: 2}),
  (di)-[:HAS_PHONE]->(:Phone {no: 4}), (ann)-[:COACHES]->(bob), (cy)-[:COACHES]->(ann)
"""
PHONES = "MATCH (m:Member {town: 'Ulm'})-[:HAS_PHONE]->(p) RETURN m.name, p.no"


def why(broker, text, params=None, **options):
    stream = broker.request(type="why", text=text, params=params, options=options)
    [diagnosis] = stream.of("diagnosis")
    steps = (step for step in diagnosis["steps"] if step["kind"] not in ("node", "hop"))
    for part in (*diagnosis["culprits"], *steps):
        assert text[part["start"] : part["end"]] == part["text"]
    return diagnosis


def search(broker, text, params=None, **options):
    """Return each rewrite but the query itself, with its `words` and its new `rows`."""
    stream = broker.request(type="query", text=text, params=params, options=options)
    assert stream.last["type"] == "done", stream.last
    return [
        event
        | {"rows": stream.by_cypher[event["cypher"]]}
        | {"words": "; ".join(edit["description"] for edit in event["edits"])}
        for event in stream.of("rewrite")
        if event["cost"]
    ]
