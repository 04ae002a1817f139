"""Whose rows `nearmatch query` prints in each format, and what its exit code says of them."""

import signal
import subprocess

import pytest

from tests.cli.test_query import run
from tests.support.servers import NEARMATCH, wait_for

FORMATS = ("csv", "jsonl", "table")
RIGHT = "MATCH (c:Customer) RETURN c.id ORDER BY c.id"
RESPELT = RIGHT.replace("Customer", "CUSTOMER")
MISTYPED = RIGHT.replace("Customer", "Custmer")
REFUSED = RIGHT.replace("RETURN", "WHERE c.id != '' RETURN")
NONE = "MATCH (:Customer {id: 'PARIS'})-[:PURCHASED]->(o) RETURN o.no"
MANY = "MATCH (o:ORDER) RETURN o.no"
ENDLESS = (
    "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b "
    "WITH a, b WHERE a = 1 AND b < 1500 RETURN b"
)
TABLE = ["c.id", "ALFKI", "PARIS"]


@pytest.fixture
def query(graph, broker):
    graph.run(
        "CREATE (c:Customer {id: 'ALFKI'}), (:Customer {id: 'PARIS'}) "
        "FOREACH (n IN range(1, 150) | CREATE (c)-[:PURCHASED]->(:Order {no: n}))"
    )

    def query(format, *arguments):
        code, output, errors = run("query", f"--url={broker.url}", f"--format={format}", *arguments)
        return code, output.splitlines(), errors

    return query


def test_csv_is_one_table_and_tells_of_fixes_on_standard_error(query):
    assert query("csv", RIGHT) == (0, TABLE, "")
    for arguments, code, lines, told in (
        ([RESPELT], 0, TABLE, "Applied (sure): replaced :CUSTOMER with :Customer"),
        ([REFUSED], 0, TABLE, "Applied (sure): replaced != with <>"),
        ([MISTYPED], 1, ["c.id"], f"(likely): replaced :Custmer with :Customer\n  {RIGHT}"),
        ([MISTYPED, "--when=if_likely"], 0, TABLE, "Applied (likely)"),
        ([REFUSED, "--when=never"], 2, [], "Suggested, not applied (sure)"),
        ([NONE], 1, ["o.no"], "no fault was found"),
    ):
        ran = query("csv", *arguments)
        assert ran[:2] == (code, lines)
        assert told in ran[2]


def test_csv_has_all_the_rows_of_a_fix(query):
    code, lines, _ = query("csv", MANY)
    assert (code, len(lines)) == (0, 151)


@pytest.mark.parametrize("flag", ["--when=always", "--when=if_empty", "--profile=paper"])
def test_csv_has_costs_if_approximation_is_asked_for(query, flag):
    code, lines, _ = query("csv", NONE, flag)
    assert (code, lines[0], len(lines) > 1) == (0, "cost,rewrite,o.no,inserted", True)


def test_only_a_marked_path_and_not_its_word_asks_for_approximation(query):
    assert query("csv", "RETURN 'APPROX(' AS flex")[1] == ["flex", "APPROX("]
    marked = "```cypher\nMATCH APPROX((:Customer)-[:BOUGHT]->(o {no: 1})) RETURN o.no\n```"
    code, lines, _ = query("csv", marked)
    assert (code, lines[0]) == (0, "cost,rewrite,o.no,inserted")


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ([RIGHT], 0),
        ([RESPELT], 0),
        ([RESPELT, "--when=never"], 1),
        (["MATCH (c:Customer) WHERE NOT (c:CUSTOMER) RETURN c.id"], 1),
        ([MISTYPED], 1),
        ([MISTYPED, "--when=if_likely"], 0),
        ([MISTYPED, "--when=if_wrong"], 0),
        ([NONE], 1),
        ([NONE, "--when=always"], 0),
        ([REFUSED, "--when=if_sure"], 0),
        ([REFUSED, "--when=always"], 2),
    ],
)
def test_the_exit_code_is_the_same_in_every_format(query, arguments, code):
    assert {format: query(format, *arguments)[0] for format in FORMATS} == dict.fromkeys(
        FORMATS, code
    )


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("flags", [[], ["--when=always"]])
def test_rows_that_a_time_out_cuts_short_exit_with_2(query, format, flags):
    code, _, errors = query(format, ENDLESS, "--timeout=1", *flags)
    assert (code, "Time ran out before all the rows had come" in errors) == (2, True)


def test_a_stream_with_only_some_rows_of_its_sure_fix_exits_with_2(query):
    code, _, errors = query("jsonl", MANY)
    assert (code, "--when if_sure gives them all" in errors) == (2, True)


def test_only_a_person_is_shown_the_values_beside_a_parameters(query, broker):
    asked = "MATCH (c:Customer {id: $id}) RETURN c.id", "--param=id=alfki"
    for format, flags, is_shown in (
        ("table", [], True),
        ("table", ["--keep-params"], False),
        ("jsonl", [], False),
        ("csv", [], False),
        ("csv", ["--no-keep-params"], True),
    ):
        assert ("ALFKI" in str(query(format, *asked, *flags))) == is_shown
    for format, is_shown in ("table", True), ("jsonl", False):
        diagnosis = run("why", f"--url={broker.url}", f"--format={format}", *asked)[1]
        assert ("MATCH (c:Customer)" in diagnosis) == is_shown


def test_a_watched_csv_is_one_table_with_all_its_rows(query, graph, broker, tmp_path):
    command = [*NEARMATCH, "query", f"--url={broker.url}", "--watch", "--format=csv", MANY]
    log = tmp_path / "output"
    with log.open("w") as output:
        watcher = subprocess.Popen(command, stdout=output)
    try:
        wait_for(lambda: "added,150\n" in log.read_text())
        graph.run("CREATE (:Order {no: 151})")
        wait_for(lambda: "added,151\n" in log.read_text())
    finally:
        watcher.send_signal(signal.SIGINT)
    assert watcher.wait(30) == 130
    header, *rows = log.read_text().splitlines()
    assert (header, len(rows)) == ("change,o.no", 151)
