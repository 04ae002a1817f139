import json
import subprocess
from collections import Counter

from rdflib import Literal, Variable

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
    "SELECT * { VALUES ?a { :ann :zed :ann } ?a :age ?x }",
    "SELECT * { VALUES (?a ?k) { (:bob UNDEF) (UNDEF 30) (:zed 1) } ?a :age ?k }",
    "SELECT * { VALUES (?a ?w) { (:bob 'x'@en) (:cy UNDEF) } ?a :knows+ ?b FILTER(?b != :ann) }",
    "SELECT * { VALUES ?v { 1 2.5 true :zed 'a' } FILTER(isLiteral(?v) && ?v != 1) }",
    "SELECT * { VALUES (?v ?w) { (1 UNDEF) (2 3) } VALUES ?w { 3 4 } }",
    "SELECT DISTINCT ?a { { VALUES ?a { :ann :zed } } UNION { ?a :knows [] } }",
    "SELECT ?n { ?a :name ?n } VALUES ?a { :bob }",
    "SELECT ?x { :zed :knows* ?x }",
    "SELECT ?x { ?x :knows? 'nobody' }",
    "SELECT ?x { :zed :knows*|:likes? ?x FILTER isIRI(?x) }",
    "SELECT ?x { :zed :knows+ ?x }",
    "SELECT ?x ?y { :zed :knows* ?x. ?x :age ?y }",
    "SELECT ?x ?y { :zed :knows* ?x. :bob :knows? ?y }",
    "SELECT ?x { :zed :knows* :zed. :bob :knows ?x }",
    "SELECT ?x { :zed :knows* :zoe. :bob :knows ?x }",
    'SELECT ?n { ?a :name ?n FILTER(LCASE(?n) = "anne"@fr || UCASE(?n) = "BOB") }',
    'SELECT ?n { ?a :name ?n FILTER(LCASE(?n) = "anne") }',
    'SELECT ?n { ?a :name ?n FILTER(LANG(UCASE(LCASE(?n))) = "fr") }',
    'SELECT ?n { ?a :name ?n FILTER(langMatches(LANG(?n), "FR") && LANG(STR(?n)) = "") }',
    'SELECT ?n { ?a :name ?n FILTER(STRSTARTS(LCASE(?n), "an"@fr)) }',
    'SELECT ?n { ?a :name ?n FILTER(!CONTAINS(?n, "x"@en)) }',
]
ORDERED = [
    "SELECT ?a ?b { ?a :knows* ?b FILTER isIRI(?a) } ORDER BY ?a DESC(?b)",
    "SELECT ?a { ?a :age ?x } ORDER BY DESC(?x) ?a",
    "SELECT ?o { { :bob :knows|:age ?o } UNION { :bob :ok ?k } } ORDER BY ?o",
    "SELECT DISTINCT ?a { ?a :knows ?b } ORDER BY DESC(?b) DESC(?a)",
    "SELECT ?n { ?a :name ?n } ORDER BY DESC(STRLEN(?n)) STR(?n) LIMIT 2 OFFSET 1",
    "SELECT DISTINCT ?x { :ann ((:knows)*)* ?x } ORDER BY ?x OFFSET 2",
]
ASKED = [
    "ASK { :bob ^:knows :ann }",
    "ASK { :ann ^:knows :bob }",
    "ASK { :zed :knows* :zed }",
    "ASK { ?a :age ?x FILTER(?x > 99) }",
    "ASK { }",
]
NEGATED = {
    "!^:knows": "^!:knows",
    "!^a": "^!a",
    "!(^:knows|^a)": "^!(:knows|a)",
    "!(:name|^:knows|:age)": "(!(:name|:age)|^!:knows)",
    "(!(^:knows|:knows))+": "(!:knows|^!:knows)+",
}
"""rdflib cannot read an inverse under `!`, so it is asked what SPARQL defines that to mean."""


def both_answers(ask, text, for_rdflib=None):
    def plain(term):
        is_value = isinstance(term, Literal) and not isinstance(term.value, str)
        return float(term.value) if is_value else None if term is None else str(term)

    stream = ask(text)
    assert stream.last["type"] == "done", (text, stream.last["message"])
    columns = stream.events[0]["columns"]
    solutions = ask.triples.query(PREFIXES + (for_rdflib or text)).bindings
    expected = [[plain(row.get(Variable(c))) for c in columns] for row in solutions]
    return stream.rows(), expected


def bag(rows):
    return Counter(map(tuple, rows))


def test_exact_answers_are_rdflibs(rdf):
    ask = rdf(PEOPLE)
    for text in QUERIES:
        own, expected = both_answers(ask, text)
        assert bag(own) == bag(expected), text
    for text in ORDERED:
        own, expected = both_answers(ask, text)
        assert own == expected, text
    for text in ASKED:
        assert ask(text).rows() == [[ask.triples.query(PREFIXES + text).askAnswer]], text
    for pair in NEGATED.items():
        own, expected = both_answers(ask, *(f"SELECT * {{ ?a {path} ?b }}" for path in pair))
        assert set(bag(own)) == set(bag(expected)), pair


def test_solutions_that_bind_nothing(rdf):
    ask = rdf(PEOPLE)
    assert ask("SELECT * { :ann :knows* :cy }").rows() == [[None]]
    # Between two variables, a path of no hops ranges over the graph's terms alone.
    assert ask("SELECT * { VALUES ?v { 1 } ?v :knows? ?v }").rows() == []


def test_a_marked_path_is_asked_ordered_and_joined_with_values(rdf):
    ask = rdf(PEOPLE)
    assert costs(ask("ASK { APPROX(:bob :likes :cy) }")) == {(False,): 0, (True,): 1}
    text = "SELECT ?x { VALUES ?a { :bob } APPROX(?a :likes ?x) FILTER isIRI(?x) } ORDER BY ?x"
    assert costs(ask(text, max_cost=1)) == {("ann",): 1, ("bob",): 1, ("cy",): 1}
    assert costs(ask("SELECT ?x { APPROX(:zed :likes* ?x) }")) == {("zed",): 0}


def test_relax_binds_a_variable_to_the_classes_above_a_stated_one(rdf):
    ask = rdf(
        ":tom a :Cat, :Pet. :Cat rdfs:subClassOf :Pet. :Pet rdfs:subClassOf :Animal. "
        ':Animal :name "beast". :ann :feeds :tom.'
    )
    classes = {("Cat",): 0, ("Pet",): 0, ("Animal",): 0}
    for pattern in ":tom a ?c", "?x a ?c", "?c ^a ?x", ":ann :feeds/a ?c":
        assert costs(ask(f"SELECT ?c {{ RELAX({pattern}) }}", max_cost=0)) == classes, pattern
    assert ask("SELECT ?n { RELAX(?x a ?c) ?c :name ?n }").rows() == [["beast"]]
    assert len(ask("SELECT ?c { :tom a ?c }").rows()) == 2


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
        "OFFSET": "SELECT * { APPROX(?a :age ?b) } OFFSET 1",
        "subquery": "ASK { SELECT * { ?a ?b ?c } }",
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
