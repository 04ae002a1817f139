"""Dates and times in SPARQL, with rdflib as the oracle wherever it follows the standard."""

import re
from datetime import date

import pytest

from nearmatch.search.paths.sparql import dates
from nearmatch.search.paths.sparql.reading import read_sparql
from tests.paths.test_sparql import bag, both_answers
from tests.support.rdf import PREFIXES, costs, short

TIMES = [
    "2020-01-01T12:00:00+02:00",
    "2020-01-01T10:00:00Z",
    "2020-01-01T05:00:00-05:00",
    "2020-01-01T10:00:00.5Z",
    "2020-01-01T11:00:00+05:30",
    "2019-12-31T23:30:00-12:00",
    "2020-01-02T00:00:00+14:00",
    "2020-02-29T00:00:00Z",
]
DAYS = ["2020-01-01", "2020-01-01Z", "2019-12-31-05:00", "2000-02-29", "0987-06-05+02:00"]
TEN = '"2020-01-01T11:00:00+01:00"^^xsd:dateTime'
OPERATORS = ["<", "<=", "=", "!=", ">=", ">"]


def turtle(name, datatype, texts):
    return "".join(f':e{n} :{name} "{text}"^^xsd:{datatype}. ' for n, text in enumerate(texts))


def subjects(ask, text):
    stream = ask(text)
    assert stream.last["type"] == "done", stream.last["message"]
    return [name for [name] in map(short, stream.rows())]


def test_dates_and_times_compare_as_in_rdflib(rdf):
    ask = rdf(turtle("at", "dateTime", TIMES) + turtle("on", "date", DAYS))
    for text in [
        *(f"SELECT ?a {{ ?a :at ?x FILTER(?x {sign} {TEN}) }}" for sign in OPERATORS),
        *(f"SELECT ?a ?b {{ ?a :at ?x. ?b :at ?y FILTER(?x {sign} ?y) }}" for sign in OPERATORS),
        *(f"SELECT ?a ?b {{ ?a :on ?x. ?b :on ?y FILTER(?x {sign} ?y) }}" for sign in "<="),
        f"SELECT ?a {{ ?x ^:at ?a FILTER(?x = {TEN}) }}",
        'SELECT ?a { ?a :on ?x FILTER("2020-01-01"^^xsd:date > ?x) }',
        f"SELECT ?a {{ VALUES ?y {{ {TEN} }} ?a :at ?x FILTER(?x > ?y) }}",
        'SELECT ?a { ?a :at ?x FILTER(STR(?x) < "2020-01-01T11") }',
    ]:
        own, expected = both_answers(ask, text)
        assert own, text
        assert bag(own) == bag(expected), text
    # rdflib's IN compares terms, so it is asked what SPARQL defines IN to mean.
    for test, meaning in [(f"IN (1, {TEN})", f"= {TEN}"), (f"NOT IN ({TEN})", f"!= {TEN}")]:
        texts = (f"SELECT ?a {{ ?a :at ?x FILTER(?x {each}) }}" for each in (test, meaning))
        own, expected = both_answers(ask, *texts)
        assert bag(own) == bag(expected), test


def test_a_constant_matches_the_literal_that_the_file_spelt_alike(rdf):
    for_time, for_day = f'"{TIMES[1]}"^^xsd:dateTime', f'"{DAYS[2]}"^^xsd:date'
    ask = rdf(f':ann :at {for_time}; :on {for_day}; :age "07"^^xsd:integer.')
    for pattern in [
        f"{{ ?a :at {for_time} }}",
        f"{{ ?a :on {for_day} }}",
        f"{{ VALUES ?x {{ {for_time} }} ?a :at ?x }}",
        f"{{ ?a :at ?x }} VALUES ?x {{ {for_time} }}",
        '{ ?a :age "07"^^xsd:integer }',
    ]:
        assert subjects(ask, f"SELECT ?a {pattern}") == ["ann"], pattern


def test_times_sort_as_in_rdflib(rdf):
    ask = rdf(turtle("at", "dateTime", TIMES[2:6]))
    for order in "?x", "DESC(?x)":
        own, expected = both_answers(ask, f"SELECT ?a {{ ?a :at ?x }} ORDER BY {order} LIMIT 3")
        assert own == expected


def test_the_next_key_sorts_equal_instants(rdf):
    ask = rdf(turtle("at", "dateTime", TIMES[:4]))
    assert subjects(ask, "SELECT ?a { ?a :at ?x } ORDER BY ?x ?a") == ["e0", "e1", "e2", "e3"]


def test_what_rdflib_cannot_read_or_compare_is_in_order_too(rdf):
    ascending = [
        "-0044-03-15T12:00:00",
        "-0004-02-29T00:00:00+01:00",
        "2020-01-01T23:30:00+01:00",
        "2020-01-01T23:00:00",
        "2020-01-01T23:30:00Z",
        "2020-01-01T24:00:00Z",
        "2020-01-02T00:00:01Z",
        "12020-01-01T00:00:00.1234567891Z",
    ]
    ask = rdf(turtle("at", "dateTime", ascending))
    names = [f"e{n}" for n in range(len(ascending))]
    assert subjects(ask, "SELECT ?a { ?a :at ?x } ORDER BY ?x") == names
    text = 'SELECT ?a {{ ?a :at ?x FILTER(?x {} "2020-01-02"^^xsd:date) }} ORDER BY ?a'
    assert [subjects(ask, text.format(sign)) for sign in (">=", "=")] == [names[5:], []]


def test_what_is_no_date_compares_with_none_and_fails_no_query(rdf):
    wrong = ["2021-02-29T00:00:00Z", "2020-01-01T25:00:00Z", "unknown", ""]
    others = f':good :at {TEN}. :text :at "2020-01-01T10:00:00Z". :number :at 7. :iri :at :noon.'
    ask = rdf(turtle("at", "dateTime", wrong) + others)
    for test, expected in {
        f"?x >= {TEN} || ?x < {TEN}": ["good"],
        f"?x = {TEN}": ["good"],
        '?x > "2000"': ["text"],
        "?x <= ?x": ["good", "number", "text"],
    }.items():
        assert subjects(ask, f"SELECT ?a {{ ?a :at ?x FILTER({test}) }} ORDER BY ?a") == expected
    assert len(subjects(ask, "SELECT ?a { ?a :at ?x } ORDER BY ?x")) == 8


@pytest.mark.parametrize("engine", ["automaton", "rewriting"])
def test_the_answers_of_a_marked_path_are_filtered_by_time(rdf, engine):
    ask = rdf(turtle("at", "dateTime", TIMES[:1]) + f":e1 :near {TEN}. :e2 :at 7.")
    text = f"SELECT ?a {{ VALUES ?a {{ :e0 :e1 :e2 }} APPROX(?a :at ?x) FILTER(?x <= {TEN}) }}"
    assert costs(ask(text, max_cost=1, engine=engine)) == {("e0",): 0, ("e1",): 1}


def test_a_graph_as_the_first_release_stored_it_compares_by_time(graph, start_broker):
    graph.run(
        """
        UNWIND [['a', '2020-01-01T12:00:00+05:00'], ['b', '2020-01-01T11:00:00+00:00']] AS row
        WITH row[0] AS uri, row[1] AS text, 'http://www.w3.org/2001/XMLSchema#dateTime' AS type
        CREATE (:Term:Resource {term: '<' + uri + '>', uri: uri})-[:`http://x.example/at`]->
          (:Term:Literal {
            term: '"' + text + '"^^<' + type + '>',
            text: text, lang: '', datatype: type, value: text
          })
        """
    )
    text = f"{PREFIXES} SELECT ?a ?x {{ ?a :at ?x FILTER(?x < {TEN}) }}"
    stream = start_broker().request(type="query", language="sparql", text=text)
    assert stream.rows() == [["a", "2020-01-01T12:00:00+05:00"]]


def test_just_the_days_of_the_calendar_are_valid():
    def exists(*parts):
        try:
            return bool(date(*parts))
        except ValueError:
            return False

    days = [(2021, month, day) for month in range(14) for day in range(33)]
    for parts in [*days, *((year, 2, 29) for year in range(1, 2500))]:
        assert bool(re.fullmatch(dates._VALID, "{:04}-{:02}-{:02}".format(*parts))) == exists(
            *parts
        )


def test_a_long_list_of_dates_is_not_too_large():
    days = ", ".join(f'"{year}-01-01"^^xsd:date' for year in range(1900, 2050))
    marked = read_sparql(f"{PREFIXES} SELECT ?a {{ ?a :on ?x FILTER(?x IN ({days})) }}")
    assert "2049-01-01" in marked.branches[0].skeleton.text


def test_subjects_are_compared_without_the_code_for_dates():
    marked = read_sparql(f"{PREFIXES} SELECT * {{ ?a :on ?x. ?b :on ?x FILTER(?a != ?b) }}")
    assert "datetime" not in marked.branches[0].skeleton.text
