"""`--expect`, the funnel of `nearmatch why`, and the list of nearby queries."""

import pytest

from nearmatch.cli.expecting import read_expected
from nearmatch.runtime.errors import SetupError
from tests.cli.test_query import events, run
from tests.client.crimes import DRUGS, GRAPH, NOBODY


@pytest.fixture
def command(graph, broker):
    graph.run(GRAPH)

    def command(name, *arguments, format="table"):
        flags = f"--url={broker.url}", f"--format={format}"
        return run(name, *flags, *arguments, env={"COLUMNS": "200"})

    return command


@pytest.mark.parametrize(
    ("typed", "column", "value"),
    [
        ("p.name=Ann", "p.name", "Ann"),
        ("p.name = Ann", "p.name", "Ann"),
        ("url=/?a=b", "url", "/?a=b"),
        ("n= 007 ", "n", " 007 "),
        ("n=", "n", ""),
        ("a = b=true", "a = b", "true"),
        ("count(*)>=3=true", "count(*)>=3", "true"),
        ("sum(CASE WHEN a=1 THEN 1 END)=2", "sum(CASE WHEN a=1 THEN 1 END)", "2"),
        ("m['=']=O'Neil", "m['=']", "O'Neil"),
        ("size (cm=3", "size (cm", "3"),
    ],
)
def test_a_column_ends_at_the_first_plausible_sign(typed, column, value):
    assert read_expected([typed]) == {column: value}


@pytest.mark.parametrize("typed", [["Ann"], ["=Ann"], [""], ["a=1", "a=2"], ["a=\udcff"]])
def test_what_names_no_one_row_is_refused(typed):
    with pytest.raises(SetupError, match="--expect"):
        read_expected(typed)


def test_why_prints_the_steps_of_a_query_with_rows(command):
    code, output, _ = command("why", DRUGS)
    lines = [" ".join(line.split()) for line in output.splitlines()]
    assert (code, "4 (p:Person) p: 4" in lines) == (0, True)
    assert any(line.startswith("2 c.type = 'Drugs'") for line in lines)


def test_why_says_what_keeps_a_row_out_or_makes_it(command):
    code, output, _ = command("why", DRUGS, "--expect=p.born=1990-01-05", "--expect=p.name=Bob")
    assert (code, "predicate  c.type = 'Drugs'" in output) == (0, True)
    _, output, _ = command("why", DRUGS.replace("= 'Drugs'", "<> ''"), "--expect=p.name=Cy")
    assert "(:Person {name: 'Cy'})-[:PARTY_TO]->(:Crime {type: '<b>Fraud\\x1b'})" in output


def test_each_format_has_the_rewrites_that_add_the_row(command):
    _, table, _ = command("query", DRUGS, "--expect=p.name=Bob")
    assert ("Bob" in table, "new rows." in table) == (True, True)
    assert ",Bob," in command("query", DRUGS, "--expect=p.name=Bob", format="csv")[1]
    _, lines, _ = command("query", DRUGS, "--expect=p.name=Bob", format="jsonl")
    assert "Bob" in [row[0] for _, row in events(lines).answers]
    assert "has the expected row already" in command("query", DRUGS, "--expect=p.name=Ann")[1]


def test_an_expectation_that_cannot_be_met_is_an_error(command):
    for flags, told in (
        (["--expect=name=Bob"], "p.name"),
        (["--expect=a=1", "--when=never"], "none"),
    ):
        code, _, errors = command("query", DRUGS, *flags)
        assert (code, told in errors) == (2, True)


def test_a_nearby_query_has_its_new_rows_and_its_breakdown(command):
    _, output, _ = command("query", NOBODY)
    assert ("2 new rows" in output, "c.type: 'Theft' (2)" in output) == (True, True)
    assert "over 1 new row" in command("query", NOBODY, "--rows-per-rewrite=1")[1]
    assert "(:Crime {type: 'Theft'})" in command("query", NOBODY, "--nearby-rows")[1]
