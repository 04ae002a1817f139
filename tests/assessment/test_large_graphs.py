"""What a graph gets that is too large to scan in time. Small limits stand in for its size."""

import anyio
import pytest

from nearmatch.engine import facts, summaries
from nearmatch.graph import lookups, vocabulary
from nearmatch.graph import summaries as building
from nearmatch.graph.database import Database
from nearmatch.graph.rows import TimedOutError
from nearmatch.schema.indexes import Index

TOWNS = """
UNWIND range(1, 200) AS n CREATE (:Town {name: 'Newton ' + n})-[:TWIN {note: 'since ' + n}]->()
WITH count(*) AS done CREATE (:Town {name: 'Zürich Süd'})-[:TWIN {note: 'Old Friends'}]->()
"""
TOWN = "MATCH (t:Town {name: $name}) RETURN t.name"


def assessed(stream):
    [assessment] = stream.of("assessment")
    return assessment


def is_scan(text):
    return "AS stored" in text and "nearmatch_parts" not in text and "fulltext" not in text


@pytest.fixture
def unscanned(monkeypatch):
    """The first scan never ends."""

    async def endless(_):
        await anyio.sleep_forever()

    monkeypatch.setattr(summaries, "build_summary", endless)
    monkeypatch.setattr(summaries, "LARGE_GRAPH", 0)


@pytest.fixture
def towns(graph, monkeypatch):
    """Columns that count as large, and lose their indexes at the end."""
    graph.run(TOWNS)
    monkeypatch.setattr(lookups, "_SAMPLE_FROM", 5)
    monkeypatch.setattr(lookups, "_MAX_RANKED", 1)
    monkeypatch.setattr(facts, "_MIN_TO_INDEX", 1)
    monkeypatch.setattr(vocabulary, "MAX_SCANNED", 0)
    yield
    for [name] in graph.run("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name"):
        graph.run(f"DROP INDEX {name}")


@pytest.fixture
def slow_scans(monkeypatch):
    read = Database.read

    async def unless_a_scan(self, text, *more, **named):
        if is_scan(text):
            raise TimedOutError
        return await read(self, text, *more, **named)

    monkeypatch.setattr(Database, "read", unless_a_scan)


@pytest.mark.parametrize(
    ("text", "kind", "rows"),
    [
        ("MATCH (s:Supplier) RETURN s.companyName", "fine", 1),
        ("MATCH (c:Custmer) RETURN c.name", "mistake", 3),
        ("MATCH (o:Order)-[:PLACED]->(c:Customer) RETURN c.name", "mistake", 2),
        ("MATCH (c:Customer {nmae: 'Bo Falk'}) RETURN c", "mistake", 1),
        ("MATCH (c:Customer {name: 'bo falk'}) RETURN c", "mistake", 1),
        ("MATCH (c:Customer {country: 'Japan'}) RETURN c", "none", 0),
        ("MATCH (c:Customer) WHERE c.budget > 5 RETURN c", "absent", 0),
    ],
)
def test_a_query_is_assessed_during_the_first_scan(unscanned, ask, text, kind, rows):
    stream = ask(text)
    assert (assessed(stream)["kind"], len(stream.rows())) == (kind, rows)


def test_a_sample_stands_in_for_a_scan_that_is_slower_than_its_size_suggests(
    unscanned, monkeypatch, ask
):
    monkeypatch.setattr(summaries, "LARGE_GRAPH", 10**9)
    monkeypatch.setattr(summaries, "_SAMPLE_AFTER", 0.1)
    assert assessed(ask("MATCH (c:Custmer) RETURN c"))["kind"] == "mistake"


def test_what_a_sample_lacks_is_not_held_against_a_query(unscanned, monkeypatch, ask):
    monkeypatch.setattr(building, "_SAMPLE_SIZE", 1)
    for key in "age", "tags":
        said = assessed(ask(f"MATCH (n) WHERE n.{key} IS NOT NULL AND n.{key} IS NULL RETURN n"))
        assert (said["kind"], said["fix"]) == ("none", None)


def test_a_sample_does_not_pass_some_values_off_as_all(unscanned, monkeypatch, ask):
    monkeypatch.setattr(building, "_SAMPLE_SIZE", 1)
    monkeypatch.setattr(lookups, "_SAMPLE_FROM", 1)
    message = assessed(ask("MATCH (c:Customer {country: 'Japan'}) RETURN c"))["message"]
    assert "Among the stored values" in message


@pytest.mark.parametrize("name", ["zürich süd", "Zürihc Süd", "Yürich Süd"])
@pytest.mark.parametrize(
    "index",
    [
        "CREATE TEXT INDEX FOR (t:Town) ON (t.name)",
        "CREATE FULLTEXT INDEX FOR (t:Town|Order) ON EACH [t.name, t.no]",
    ],
)
def test_an_index_finds_a_value_without_a_scan(graph, towns, slow_scans, ask, index, name):
    graph.run(index)
    graph.run("CALL db.awaitIndexes()")
    assert ask(TOWN, {"name": name}, keep_params=False).rows() == [["Zürich Süd"]]


def test_a_full_text_index_serves_relationships_and_takes_no_operator(
    graph, towns, slow_scans, ask
):
    graph.run("CREATE FULLTEXT INDEX FOR ()-[r:TWIN]-() ON EACH [r.note]")
    graph.run("CALL db.awaitIndexes()")
    text = "MATCH ()-[r:TWIN {note: $note}]->() RETURN r.note"
    assert ask(text, {"note": "Old Freinds"}, keep_params=False).rows() == [["Old Friends"]]
    assert assessed(ask(text, {"note": 'NOT "(x AND *: OR'}, keep_params=False))["kind"] == "none"


@pytest.mark.parametrize("name", ["zurich süd", "Zürihc Süd", "Yürich Süt"])
def test_a_scan_of_a_large_column_reaches_its_end(towns, ask, name):
    assert ask(TOWN, {"name": name}, keep_params=False).rows() == [["Zürich Süd"]]


def test_a_value_that_only_an_index_would_find_is_unsure_until_it_is_made(
    graph, towns, slow_scans, ask
):
    said = assessed(ask(TOWN, {"name": "zürich süd"}, keep_params=False))
    [finding] = [each for each in said["findings"] if each["code"] == "missing_index"]
    statement = finding["message"].partition("run: ")[2]
    assert (said["kind"], statement) == ("unsure", "CREATE TEXT INDEX FOR (n:Town) ON (n.name);")
    assert statement in said["message"]
    assert TOWN[finding["start"] : finding["end"]] == "name: $name"
    graph.run(statement)
    graph.run("CALL db.awaitIndexes()")
    assert (
        assessed(ask(TOWN, {"name": "zürich süd"}, keep_params=False))["fix"]["confidence"]
        == "likely"
    )


def test_a_search_says_that_it_is_short_of_such_a_value(towns, slow_scans, ask):
    stream = ask(TOWN, {"name": "zürich süd"}, keep_params=False, when="always")
    assert "lookup_timeout" in stream.warnings
    assert not stream.complete


def test_an_index_that_cannot_be_searched_is_passed_over(graph, towns, ask, monkeypatch):
    async def dropped_since(*_):
        return [Index("FULLTEXT", True, "Town", "name", "dropped")]

    monkeypatch.setattr(lookups, "read_indexes", dropped_since)
    assert ask(TOWN, {"name": "zürich süd"}, keep_params=False).rows() == [["Zürich Süd"]]


def test_other_values_in_a_full_text_index_do_not_hide_one(graph, towns, ask, monkeypatch):
    monkeypatch.setattr(lookups, "_MAX_PER_SEEK", 1)
    graph.run("CREATE (:Street {name: 'Zürihc Süd'})")
    graph.run("CREATE FULLTEXT INDEX FOR (n:Town|Street) ON EACH [n.name]")
    graph.run("CALL db.awaitIndexes()")
    [finding] = assessed(ask(TOWN, {"name": "Zürihc Süd"}, keep_params=False))["findings"]
    assert finding["values"] == ["Zürich Süd"]
