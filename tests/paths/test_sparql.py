import json
import subprocess
from collections import Counter

from rdflib import Literal

from tests.support.rdf import PREFIXES, costs
from tests.support.servers import NEARMATCH, running_demo

PEOPLE = r"""
:ann :knows :bob, :cy; :likes :bob; :age 30; :name "Ann", "Anne"@fr; :note "a \"b\";\nc", "".
:bob :knows :cy; :age 4.5; :name "Bob"; :ok true.
:cy :knows :ann; :age 30; :name "Cy"; a :Person.
"""
QUERIES = [
    "SELECT * { ?a :knows ?b. ?b :name ?n }",
    "SELECT ?a { ?a :knows ?b. ?c :knows ?b }",
    "SELECT DISTINCT ?a { ?a :knows [] }",
    "SELECT ?b { :ann :knows|:likes ?b }",
    "SELECT ?b { :ann :knows/:knows/^:knows ?b }",
    "SELECT DISTINCT * { ?a :likes* ?b }",
    "SELECT DISTINCT ?b { :ann (:likes/:knows|^:knows)+/:name? ?b }",
    "SELECT ?b { :bob !(:knows|:age) ?b }",
    "SELECT ?p ?o { :cy ?p ?o }",
    "SELECT ?a ?n ?k { { ?a :name ?n } UNION { ?a :age ?k FILTER(?k > 5) } }",
    'SELECT ?a { ?a :name "Ann" }',
    "SELECT ?a ?b { ?a :age ?x. ?b :age ?y FILTER(?x = ?y && ?a != ?b) }",
    "SELECT ?a { ?a :age ?x FILTER(?x * 2 - 1 = 8 || !(?a IN (:ann, :bob))) }",
    'SELECT ?n { ?a :name ?n FILTER(regex(?n, "^an", "i") && lang(?n) = "") }',
    'SELECT ?o { ?a ?p ?o FILTER(isIRI(?o) && contains(str(?o), "b")) }',
    "SELECT ?a { { ?a :age ?x } UNION { ?a :ok ?y } FILTER(!bound(?x)) }",
    "SELECT ?o { :ann :note|:age ?o FILTER(?o) }",
    "SELECT ?o { :ann :note ?o FILTER(!STRLEN(?o)) }",
    "SELECT ?a { ?a :age ?x FILTER(?x / 0 > 1) }",
    "SELECT ?a { ?a :age ?x FILTER(?x / 4 = 7.5 && -?x < 0) }",
]


def test_exact_answers_are_rdflibs(rdf):
    ask = rdf(PEOPLE)

    def plain(term):
        is_value = isinstance(term, Literal) and not isinstance(term.value, str)
        return float(term.value) if is_value else None if term is None else str(term)

    for text in QUERIES:
        stream = ask(text)
        assert stream.last["type"] == "done", stream.last["message"]
        columns = stream.events[0]["columns"]
        expected = (
            tuple(plain(row[c]) for c in columns) for row in ask.triples.query(PREFIXES + text)
        )
        assert Counter(map(tuple, stream.rows())) == Counter(expected), text


def test_limit_takes_the_best_answers_of_all_costs(rdf):
    ask = rdf(PEOPLE)
    first, replayed = (ask("SELECT ?x { APPROX(:ann :likes ?x) } LIMIT 3") for _ in range(2))
    assert replayed.stats["cached"] > first.stats["cached"]
    for stream in first, replayed:
        assert sorted(costs(stream).values()) == [0, 1, 1]
        assert stream.last["reason"] == "exhausted"


def test_a_union_has_each_answer_at_its_lowest_cost(rdf):
    text = "SELECT ?x { { APPROX(:bob :likes ?x) } UNION { :bob :knows ?x } FILTER isIRI(?x) }"
    assert costs(rdf(PEOPLE)(text, max_cost=1)) == {("cy",): 0, ("bob",): 1, ("ann",): 1}


def test_what_is_outside_the_subset_is_refused_by_name(rdf):
    ask = rdf(PEOPLE)
    for name, text in {
        "SERVICE": "SELECT * { SERVICE <urn:x> { ?a ?b ?c } }",
        "FROM": "SELECT * FROM <urn:x> { ?a ?b ?c }",
        "OPTIONAL": "SELECT * { ?a :age ?b optional { ?a :name ?c } }",
        "ORDER": "SELECT * { ?a ?b ?c } ORDER BY ?a",
        "INSERT": "INSERT DATA { :a :b :c }",
        "MD5": "SELECT * { ?a ?b ?c FILTER(md5(?c) = 'x') }",
        "one triple": "SELECT * { APPROX(?a :age ?b; :name ?c) }",
        "nope": "SELECT * { ?a nope:b ?c }",
        "not valid SPARQL": "SELECT * { APPROX(?a :age ?b) ?c }",
    }.items():
        assert name in ask(text).last["message"]
    assert ask('SELECT ?a { ?a :name "SERVICE" } # FROM').last["type"] == "done"


def test_the_demo_loads_turtle_and_n_triples(programs, tmp_path):
    (data := tmp_path / "rdf").mkdir()
    (data / "people.ttl").write_text(f"{PREFIXES}{PEOPLE} :likes rdfs:subPropertyOf :knows.")
    (data / "more.nt").write_text('<http://x.example/ann> <http://x.example/note> "é" .\n')

    def ask(text):
        command = [
            *NEARMATCH,
            "query",
            f"--url={demo.broker.url}",
            "--language=sparql",
            PREFIXES + text,
        ]
        events = map(json.loads, subprocess.check_output(command).splitlines())
        return {row[0] for event in events if event["type"] == "rows" for row in event["rows"]}

    with running_demo(tmp_path, f"--data={data}") as demo:
        assert ask("SELECT ?o { ?s :note|:age|:ok ?o }") == {'a "b";\nc', "", "é", 30, 4.5, True}
        assert ask("SELECT ?n { RELAX(:bob :likes/:name ?n) }") == {"Cy"}
