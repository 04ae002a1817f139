"""The worked examples of the chapter. Its figures are pictures, so each graph is rebuilt from the
answers that its text gives, and what is assumed beyond those is said."""

import pytest

from tests.support.rdf import costs, short

# Assumed: no link but those that the text's paths use. The one from u4 to u6 is a bus.
TRANSPORT = """
:u1 :name "Santiago"; :train :u2; :bus :u3; :airplane :u4, :u7.
:u2 :name "Talca"; :train :u4.      :u3 :name "Valparaiso".
:u4 :name "Chillan"; :airplane :u5; :bus :u5, :u6.
:u5 :name "Concepcion".   :u6 :name "Los Angeles"; :bus :u7.   :u7 :name "Temuco".
"""
# Assumed: the classes above those that the table of Q4 gives distances for.
TIMELINES = """
:ep21 a :University; :qualif [a :EnglishStudies]; :next :ep22.
:ep22 a :Work; :job [a :AirTravelAssistant]; :next :ep23.
:ep23 a :Work; :job [a :Journalist]; :next :ep24; :prereq :ep24.
:ep24 a :Work; :job [a :AssistantEditor].
:ep31 a :University; :qualif [a :History]; :next :ep32.
:ep32 a :Work; :job [a :Writer]; :next :ep33.
:ep33 a :Work; :job [a :AssociateEditor].
:EnglishStudies rdfs:subClassOf :Languages. :Languages rdfs:subClassOf :Humanities.
:History rdfs:subClassOf :Humanities.
:AssistantEditor rdfs:subClassOf :Editor. :AssociateEditor rdfs:subClassOf :Editor.
:Editor rdfs:subClassOf :Media. :Journalist rdfs:subClassOf :Media. :Writer rdfs:subClassOf :Media.
:Media rdfs:subClassOf :Occupation. :AirTravelAssistant rdfs:subClassOf :Occupation.
"""
# Assumed: two of the film's actors, and one other event of 1643.
YAGO = """
:Waterloo :happenedIn :Belgium; :hasLongitude 4.4; :hasLatitude 50.68.
:Dench :actedIn :Tea; :hasFamilyName "Dench".   :Cher :actedIn :Tea; :hasGivenName "Cher".
:hasFamilyName rdfs:subPropertyOf :label. :hasGivenName rdfs:subPropertyOf :label.
:Reading a :Event; :happenedOnDate "1643"; :happenedIn [:label "Berkshire"].
:Alton a :Event; :happenedOnDate "1643".   :happenedIn rdfs:domain :Event.
:Ada :livesIn :London; a [:hasGloss "a scientist of engines"].
:Bob :wasBornIn :London; a [:hasGloss "a poet"].
"""
ONLY_SUBSTITUTION = dict.fromkeys(["insert_hop", "remove_hop", "reverse_direction", "swap_hops"])


def test_proteomics(graph, start_broker, tmp_path):
    """Assumed: one peptide and its protein in each database."""
    lines = {"subclass": [], "subproperty": [], "domain": []}
    for n in "123":
        graph.run(
            f"CREATE (:Peptide{n} {{PepSeq{n}: 'ATLITFLCDR'}})"
            f"-[:Aligns{n}]->(:Protein{n} {{no: {n}}})"
        )
        lines["subclass"] += [f'Peptide{n} = "Peptide"', f'Protein{n} = "Protein"']
        lines["subproperty"] += [f'PepSeq{n} = "PepSeq"', f'Aligns{n} = "Aligns"']
        lines["domain"] += [f'PepSeq{n} = "Peptide{n}"', f'Aligns{n} = "Peptide{n}"']
    graph.run("CREATE (:Peptide1 {PepSeq1: 'other'})-[:Aligns1]->(:Protein1 {no: 4})")
    (file := tmp_path / "o.toml").write_text(
        "\n".join(f"[{k}]\n" + "\n".join(v) for k, v in lines.items())
    )
    broker = start_broker(ontology=str(file))
    text = "MATCH RELAX((x {PepSeq1: 'ATLITFLCDR'})-[:Aligns1]->(y)) RETURN y.no, x IS NULL"
    for engine in ("automaton", "rewriting"):
        found = costs(broker.ask(text, max_cost=2, engine=engine))
        assert {no: cost for (no, _), cost in found.items()} == {1: 0, 4: 1, 2: 2, 3: 2}
    for path in ("(:Peptide)-[:Aligns]->(y)", "(y)<-[:Aligns]-(:Peptide)-[:Aligns]->(y)"):
        everything = broker.ask(f"MATCH RELAX({path}) RETURN y.no", max_cost=0)
        assert sorted(everything.rows()) == [[1], [2], [3], [4]]


def test_the_transport_network(rdf):
    ask = rdf(TRANSPORT)
    both = ask("SELECT DISTINCT ?x { ?x :airplane+ :u5. ?x (:train|:bus)+ :u6 }")
    assert costs(both) == {("u1",): 0, ("u4",): 0}

    # The chapter inserts `name` and then inverts it. Inserting its inverse is one edit.
    insertions = {"http://x.example/name": 1}
    only = ONLY_SUBSTITUTION | {"insert_hop": 1, "substitute_type": None}
    text = 'SELECT ?x { APPROX("Santiago" :airplane ?x) FILTER isLiteral(?x) }'
    assert costs(ask(text, insertions=insertions, costs=only)) == {("Temuco",): 2, ("Chillan",): 2}

    # The chapter's costs for the last three count the trains that `train+` has for nothing.
    found = ask(
        'SELECT ?x { APPROX("Santiago" ^:name/:train+/:name ?x) }',
        max_cost=25,
        costs=ONLY_SUBSTITUTION | {"insert_hop": 1},
        substitutions={"http://x.example/train": {"http://x.example/bus": 3}},
        insertions={"http://x.example/train>": 4, "http://x.example/bus>": 5},
    )
    assert {name: cost for (name,), cost in costs(found).items()} == {
        "Talca": 0,
        "Chillan": 0,
        "Valparaiso": 3,
        "Concepcion": 3,
        "Los Angeles": 3,
        "Temuco": 6,
    }


def test_the_timelines(rdf):
    ask = rdf(TIMELINES)
    options = {
        "max_cost": 10,
        "costs": ONLY_SUBSTITUTION | {"generalise_label": 2},
        "substitutions": {"http://x.example/prereq": {"http://x.example/next": 1}},
    }

    def answers(study, rest):
        text = (
            f"SELECT ?e2 ?p {{ ?e1 a :University. {study}. APPROX(?e1 :prereq+ ?e2). "
            f"?e2 :job/a ?p. {rest} }}"
        )
        return {episode: cost for (episode, _), cost in costs(ask(text, **options)).items()}

    english = "?e1 :qualif/a :EnglishStudies"
    goal = "APPROX(?e2 :prereq+ ?goal). ?goal a :Work. {}"
    editor = "?goal :job/a :AssistantEditor"
    assert answers(english, "?e2 a :Work") == {"ep22": 1, "ep23": 2, "ep24": 2}
    assert answers(english, goal.format(editor)) == {"ep22": 2, "ep23": 2}
    # The chapter's table of Q4 has ep22 at 6, although the stricter Q2 finds it at 2.
    q4 = answers(f"RELAX({english})", goal.format(f"RELAX({editor})"))
    assert q4 == {"ep22": 2, "ep23": 2, "ep32": 8}


def test_yago(rdf):
    ask = rdf(YAGO)
    waterloo = ask(
        "SELECT * { APPROX(:Waterloo :happenedIn/(:hasLongitude|:hasLatitude) ?x) }", max_cost=1
    )
    assert costs(waterloo).items() >= {((4.4,), 1), ((50.68,), 1)}

    names = ask("SELECT ?z { ?x :actedIn :Tea. RELAX(?x :hasFamilyName ?z) }")
    assert costs(names) == {("Dench",): 0, ("Cher",): 1}

    events = (
        'SELECT ?x {{ ?x a :Event. ?x :happenedOnDate "1643". {}(?x :happenedIn "Berkshire") }}'
    )
    assert costs(ask(events.format("RELAX"))) == {("Reading",): 1, ("Alton",): 1}
    approximated = ask(events.format("APPROX"), max_cost=1)
    assert costs(approximated) == {("Reading",): 1}
    assert approximated.of("rewrite")[0]["edits"][0]["description"] == (
        "inserted -[:`http://x.example/label`]->"
    )

    text = "SELECT ?p { FLEX(?p :wasBornIn :London). ?p a/:hasGloss ?d. "
    text += 'FILTER sim(?d, "scientist") > 0.7 }'
    assert costs(ask(text, max_cost=1)) == {("Ada",): 1}


@pytest.mark.parametrize("named", ["p = APPROX({})", "APPROX(p = {})"])
def test_the_event_paths(graph, broker, named):
    graph.run(
        "CREATE (a:Event {id: 344509})-[:NEXT]->(b:Event {id: 344510})-[:NEXT]->"
        "(c:Event {id: 346027})-[:NEXT]->(d:Event {id: 346028}), "
        "(a)-[:OCCURRENCE_OF]->(:EventType {cat: 'intervention', name: 'highMessage'}), "
        "(b)-[:OCCURRENCE_OF]->(click:EventType {name: 'ClickButton'}), "
        "(c)-[:OCCURRENCE_OF]->(click), "
        "(d)-[:OCCURRENCE_OF]->(:EventType {name: 'FractionGenerated'})"
    )
    stream = broker.ask(
        "MATCH (x:Event)-[:OCCURRENCE_OF]->(v:EventType {cat: 'intervention'}), "
        + named.format("(x:Event)-[:NEXT]->(y:Event)")
        + ", (y)-[:OCCURRENCE_OF]->(w) RETURN [n IN nodes(p) | n.id], w.name, p",
        max_cost=2,
        costs=ONLY_SUBSTITUTION | {"insert_hop": 1, "substitute_type": None},
        insertions={"NEXT>": 1},
    )
    assert [(e["cost"], *short(row[:2])) for e in stream.of("rows") for row in e["rows"]] == [
        (0, [344509, 344510], "ClickButton"),
        (1, [344509, 344510, 346027], "ClickButton"),
        (2, [344509, 344510, 346027, 346028], "FractionGenerated"),
    ]
    path = stream.rows()[-1][2]
    assert (path["$type"], len(path["relationships"])) == ("path", 3)
