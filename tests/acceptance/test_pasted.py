"""A query gives the same as it would if it were typed cleanly, or an error that says why not."""

import re
import sys

import pytest

from nearmatch.cypher.splices import Splice, apply
from tests.acceptance.table_one import QUERIES
from tests.paths.test_sparql import PEOPLE
from tests.support.wire import NO_LIMITS

CLEAN = """MATCH (p:Persons {name: 'Ann'})-[:KNOWS]->(f)
WHERE f.name STARTS WITH 'B'
RETURN f.name, count(*) AS n"""


def curled(text):
    return re.sub(r"'(\w+)'", r"‘\1’", text)


def fenced(text):
    return f"Try this:\n```cypher\n{text};\n```\n"


WAYS = {
    "curly quotes": curled,
    "a fence": fenced,
    "keywords in lower case": lambda text: re.sub(
        r"MATCH|WHERE|STARTS WITH|RETURN|AS", lambda word: word[0].lower(), text
    ),
    "comments": lambda text: "// Ann’s friends\n" + text.replace("\n", " /* it's; */\n") + " // ’",
    "all at once": lambda text: (
        "\ufeff" + fenced(curled(text).replace(" ", "\u00a0")).replace("\n", "\r\n")
    ),
}


@pytest.fixture
def ask(graph, broker):
    graph.run("CREATE (:Person {name: 'Ann'})-[:KNOWS]->(:Person {name: 'Bob'})")
    return lambda text, **options: broker.ask(text, **{"profile": "default", **options})


def at(text, part):
    return text[part["start"] : part["end"]]


def span_of(part, text):
    return {"start": text.index(part), "end": text.index(part) + len(part)}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("label", ["Person", "Persons"])
def test_the_answers_are_the_same_and_positions_are_those_sent(ask, graph, way, label):
    clean = CLEAN.replace("Persons", label)
    text = WAYS[way](clean)
    stream = ask(text)
    assert stream.answers == ask(clean).answers != []
    assert stream.events[0]["columns"] == ["f.name", "n"]
    for rewrite in stream.rewrites.values():
        assert apply(text, [Splice(**change) for change in rewrite["changes"]]) == rewrite["cypher"]
        assert graph.run(rewrite["cypher"])
    if label == "Persons":
        assert at(text, stream.rewrites[1]["edits"][0]) == "Persons"


def test_every_kind_of_space_parts_words(ask):
    spaces = [chr(code) for code in range(0xA0, sys.maxunicode) if chr(code).isspace()]
    text = " UNION ALL ".join(f"MATCH{space}(p:Person{space}) RETURN 1 AS n" for space in spaces)
    assert len(ask(text, max_cost=0).rows()) == 2 * len(spaces)


def test_pins_focus_outline_warnings_and_culprits_are_placed_in_what_was_sent(ask, broker):
    text = fenced("MATCH (p:Person {name: ‘Anne’})-->(f {name: ‘Bobb’}) RETURN p.nmae")
    first, second = "name: ‘Anne’", "name: ‘Bobb’"
    for pin in (first, "name: 'Anne'", span_of(first, text)):
        assert not ask(text, pin=[pin], costs={"replace_key": None}).rows()
    assert ask(text, pin=[":Person"], max_cost=2).rows()
    assert not ask(text, focus=[span_of(second, text)]).rows()
    assert [at(text, warning) for warning in ask(text).of("warning")] == ["nmae"]
    [diagnosis] = broker.request(type="why", text=text).of("diagnosis")
    assert {at(text, culprit) for culprit in diagnosis["culprits"]} == {first, second}
    [outline] = broker.request(type="outline", text=text).of("parts")
    assert at(text, outline["parts"][0]) == f"(p:Person {{{first}}})"


@pytest.mark.parametrize("condition", ["p.name = ‘Ann’", "sim(p.name, 'Anne') > 0.5"])
def test_tidying_a_pinned_part_does_not_count_as_changing_it(ask, condition):
    text = f"MATCH (p:Person) WHERE {condition} AND p.name IS NULL RETURN p.name"
    assert ask(text, pin=[condition], max_cost=2).rows() == [["Ann"]]


def test_marked_paths_and_sparql_are_tidied_too(ask, broker, rdf):
    marked = "MATCH APPROX((p {name: 'Ann'})-[:LIKES]->(f)) RETURN f.name"
    assert sorted(ask(fenced(curled(marked))).answers) == sorted(ask(marked).answers) != []
    sparql = "```sparql\nSELECT\u00a0?s { ?s ?p “Bob” };\n```"
    rdf(PEOPLE)
    stream = broker.request(type="query", language="sparql", text=sparql, options=NO_LIMITS)
    assert len(stream.rows()) == 1


def test_table_one_runs_as_the_paper_prints_it(demo):
    for name in ("Q4", "Q5"):
        printed, typed = (
            demo.broker.ask(text, max_rewrites=2, rows_per_rewrite=None, order="most_selective")
            for text in (QUERIES[name].replace("'", "’"), QUERIES[name])
        )
        assert printed.by_cypher == typed.by_cypher != {}
    # Within its straight quotes the apostrophe is curly, and is for an edit to mend.
    stream = demo.broker.ask(QUERIES["Q7"].replace("'", "’"), profile="default", max_rewrites=1)
    assert stream.rewrites[1]["cypher"] == QUERIES["Q7"]


@pytest.mark.parametrize(
    ("text", "cause", "place"),
    [
        ("RETURN 1;\nRETURN 2;", "A second statement", "RETURN 2"),
        ("MATCH (n) WHERE n.name = {name} RETURN n", "Write $name", "{name}"),
        ("MATCH (n {name: { 0 }}) RETURN n", "Write $0", "{ 0 }"),
        ("MATCH (n) WHERE n.id IN {ids} RETURN n", "Write $ids", "{ids}"),
        ("MATCH (n:Person {props}) RETURN n", "Write $props", "{props}"),
        ("MATCH (n) RETURN n LIMIT {most}", "Write $most", "{most}"),
        (":param name => 'Ann';\nRETURN $name", "command of Neo4j Browser", ":param"),
        ("MATCH (a)–(b) RETURN a", "en dash", "–"),
        ("MATCH (a)-[:R]→(b) RETURN a", "rightwards arrow", "→"),
        ("MATCH (a) WHERE a.n ≥ 1 RETURN a", "greater-than or equal to", "≥"),
        (fenced("MATCH (n {a: ‘it's 😀’})\nRETRUN n"), "(line 4, column 1)", "RETRUN"),
        ("RETURN ‘it's 😀’, nobody", "(line 1, column 18)", "nobody"),
    ],
)
def test_errors_name_the_cause_and_the_place(ask, text, cause, place):
    error = ask(text).last
    assert error["code"] == "syntax"
    assert cause in error["message"]
    assert text.split("\n")[error["line"] - 1].startswith(place, error["column"] - 1)


def test_a_map_projection_is_no_parameter(ask):
    assert ask("WITH {a: 1} AS m, 2 AS b RETURN m {b}").rows() == [[{"b": 2}]]
