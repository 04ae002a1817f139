"""What an import stores and reports, by the protocol and by `nearmatch documents`."""

import json
import os
import subprocess

import pytest

from nearmatch.embedded.redis_server import private_redis
from nearmatch.runtime.errors import UnavailableError
from nearmatch.service.imports import queries
from tests.support.documents import USERS, Shelf, card, dashboard, export, neodash, question, report
from tests.support.servers import NEARMATCH

BOARD = dashboard("Board", card("RETURN 1"))
QUERY = {"kind": "query", "title": "Board", "question": question("SELECT ?a WHERE { ?a ?b ?c }")}


@pytest.fixture
def broker(graph, start_broker):
    graph.run("CREATE (:Person {name: 'Ann'})")
    with private_redis() as url:
        yield start_broker(url, users=USERS, user_document_bytes=3000)


@pytest.fixture
def ann(broker):
    return Shelf(broker, "ann")


def outcomes(imported):
    return [each["outcome"] for each in imported["documents"]]


def test_queries_that_do_not_fit_or_would_be_refused_are_named_and_none_is_run(ann, graph):
    texts = {
        "Fits": "MATCH (p:Person) WHERE p.name = $neodash_name RETURN p.name;",
        "Renamed": "MATCH (p:Persn) RETURN p",
        "Writes": "MATCH (p:Person) DELETE p",
        "Calls": "CALL dbms.listConfig()",
        "Broken": "RETURN (",
    }
    reports = [report("table", text, title) for title, text in texts.items()]
    [imported] = ann.import_file(neodash(*reports, report("text", "No Cypher")))["documents"]
    notes = {note["card"]: note["message"] for note in imported["notes"]}
    assert list(notes) == ["Renamed", "Writes", "Calls", "Broken"]
    assert {(note["kind"], note["page"]) for note in imported["notes"]} == {("query", "Main")}
    assert "Person" in notes["Renamed"]
    assert notes["Writes"].startswith("Its query will not run. DELETE is not allowed")
    assert "dbms.listConfig" in notes["Calls"]
    assert graph.run("MATCH (p) RETURN count(p)") == [[1]]
    assert len(ann.open(imported)["content"]["cards"]) == 6


def test_queries_that_cannot_be_checked_are_stored_and_counted(ann, monkeypatch):
    async def away(*_):
        raise UnavailableError("Neo4j is away.")

    monkeypatch.setattr(queries, "check", away)
    [imported] = ann.import_file(export(BOARD))["documents"]
    [note] = imported["notes"]
    assert note["message"] == "1 of its queries could not be checked. Neo4j is away."


def test_an_import_adds_unless_it_is_the_same_request(ann):
    file = export(BOARD, QUERY)
    first, again = (ann.import_file(file, nonce="n" * 16)["documents"] for _ in range(2))
    assert (first, [each["notes"] for each in first]) == (again, [[], []])
    assert outcomes(ann.import_file(file)) == ["added", "added"]
    assert len(ann.list()["documents"]) == 4


def test_replacing_keeps_the_link_and_never_guesses_which_is_meant(ann, broker):
    board = ann.share(ann.create(BOARD), "edit")
    changed, bob = dashboard("Board", card("RETURN 2")), Shelf(broker, "bob")
    assert outcomes(ann.import_file(export(changed, QUERY), replace=True)) == ["replaced", "added"]
    assert outcomes(ann.import_file(export(changed, QUERY), replace=True)) == ["unchanged"] * 2
    assert bob.open(board)["content"] == changed
    assert outcomes(bob.import_file(export(BOARD), replace=True)) == ["added"]

    twice = ann.import_file(export(BOARD, BOARD), replace=True)
    assert twice["message"].startswith("The file has more than one dashboard called “Board”")
    ann.create(BOARD)
    assert "You have more" in ann.import_file(export(BOARD), replace=True)["message"]
    assert ann.open(board)["content"] == changed


def test_a_bad_file_stores_nothing_and_a_failure_midway_says_what_is_stored(ann):
    assert ann.import_file(export(BOARD, {"kind": "query"}))["code"] == "invalid_request"
    assert ann.list()["documents"] == []
    imported = ann.import_file(export(BOARD, dashboard("Large") | {"x": "x" * 3000}, QUERY))
    assert [each["head"] for each in imported["documents"]] == ann.list()["documents"]
    assert outcomes(imported) == ["added"]
    assert imported["failure"].startswith("“Large” is not stored. Your dashboards")
    assert imported["failure"].endswith("with 1 more to go.")


def test_the_commands_take_documents_to_a_file_and_back(broker, ann, tmp_path):
    def run(user, *arguments, code=0):
        command = [*NEARMATCH, "documents", *arguments, "--url", broker.url, "--token", user]
        env = os.environ | {"PYTHONIOENCODING": "ascii"}
        ran = subprocess.run(command, capture_output=True, env=env, check=False)
        assert ran.returncode == code, ran.stderr
        return (ran.stdout + ran.stderr).decode()

    odd = dashboard("É\x1b[2J\x9b", card("MATCH (p:Persn) RETURN p", "\x1b[31m"))
    board = ann.share(ann.create(BOARD), "view")
    ann.create(odd)
    exported = run("ann", "export")
    assert json.loads(exported) == export(BOARD, odd)
    (file := tmp_path / "all.json").write_text(exported, "utf-16")

    printed = run("bob", "import", file)
    assert "  query: \\x1b[31m: The query has a mistake." in printed
    assert not {"\x1b", "\x9b"} & {*printed, *exported}
    assert run("bob", "export") == exported
    assert json.loads(run("bob", "export", board["head"]["document"])) == export(BOARD)
    listed = map(json.loads, run("bob", "list").splitlines())
    assert [head["owner"] for head in listed] == ["bob", "bob", "ann"]

    file.write_text(json.dumps(export(BOARD, dashboard("Large") | {"x": "x" * 3000})))
    printed = run("bob", "import", file, "--replace", code=2)
    assert printed.startswith("unchanged: dashboard")
    assert "is not stored" in printed
