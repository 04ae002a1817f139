import csv
import io
import json
import os
import pty
import re
import signal
import subprocess
from contextlib import suppress

import pytest

from nearmatch.embedded.neo4j_server import free_port
from tests.support.servers import NEARMATCH, wait_for
from tests.support.wire import Stream

TYPO = "MATCH (p:Person)-[:ACTS_IN]->(m) RETURN m.title"
ONLY_TYPES = ("--profile=paper", "--max-cost=0.5", "--cost=substitute_type=0.5")


def run(*arguments, stdin=b"", env=None):
    done = subprocess.run(
        [*NEARMATCH, *arguments], input=stdin, capture_output=True, env=os.environ | (env or {})
    )
    return done.returncode, done.stdout.decode(), done.stderr.decode()


def events(output):
    return Stream([json.loads(line) for line in output.splitlines()])


@pytest.fixture
def query(graph, broker):
    graph.run("CREATE (:Person {born: 1964})-[:ACTED_IN]->(:Movie {title: 'Dawn'})")
    return lambda *arguments, **how: run("query", f"--url={broker.url}", *arguments, **how)


def test_a_pipe_gets_the_events_and_nothing_else(query):
    code, output, errors = query(TYPO, *ONLY_TYPES)
    assert (code, errors, events(output).answers) == (0, "", [(0.5, ["Dawn"])])


def test_the_prices_of_a_marked_path_are_flags(graph, broker):
    graph.run("CREATE (:Stop {n: 0})-[:BUS]->()-[:TRAM]->(:Stop {n: 2})")
    text = "MATCH APPROX((:Stop {n: 0})-[:TRAIN]->(b {n: 2})) RETURN b.n"
    flags = ["--substitute=TRAIN,BUS=0.5", "--insert=TRAM>=0.25", "--format=csv"]
    output = subprocess.check_output([*NEARMATCH, "query", f"--url={broker.url}", text, *flags])
    assert output.splitlines()[1].startswith(b"0.75,1,2")


def test_files_from_windows_are_read(query, tmp_path):
    text, params = tmp_path / "q.cypher", tmp_path / "p.json"
    text.write_bytes("RETURN ‘Zoë’, $a, $b;\r\n".encode("cp1252"))
    params.write_text('{"a": "é", "b": 1}', encoding="utf-16")
    code, output, errors = query(
        f"--file={text}", f"--params={params}", "--param=b=2", "--encoding=windows-1252"
    )
    assert (code, events(output).rows()) == (0, [["Zoë", "é", 2]])
    assert not errors


@pytest.mark.parametrize("value", ["['a']", "“Ann”"])
def test_a_parameter_that_is_nearly_json_is_not_taken_for_text(value):
    code, _, errors = run("query", "RETURN $p", f"--param=p={value}")
    assert code == 2
    assert "The parameter p is not valid JSON" in errors


def test_why_ends_a_pipe_with_its_error(broker):
    code, output, _ = run("why", f"--url={broker.url}", "CREATE (n)")
    assert (code, events(output).last["code"]) == (2, "not_read_only")


@pytest.mark.parametrize("format", ["jsonl", "table"])
def test_why_ends_quietly_when_its_reader_has_gone(broker, format):
    command = [*NEARMATCH, "why", f"--url={broker.url}", f"--format={format}", TYPO]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_exit_codes(query):
    assert query(TYPO, "--max-cost=0")[0] == 1
    code, output, errors = query("CREATE (n)")
    assert (code, events(output).last["code"]) == (2, "not_read_only")
    assert errors.startswith("nearmatch: CREATE is not allowed")


def test_csv_keeps_text_as_text(graph, query):
    graph.run("MATCH (m:Movie) SET m.title = $title", title='=1+1,"x"\né')
    code, output, _ = query(
        f"{TYPO}, -1 AS n, date('2020-01-02') AS d", "--format=csv", *ONLY_TYPES
    )
    assert code == 0
    assert list(csv.reader(io.StringIO(output))) == [
        ["cost", "rewrite", "m.title", "n", "d", "inserted"],
        ["0.5", "1", '\'=1+1,"x"\né', "-1", "2020-01-02", ""],
    ]


def test_csv_changes_only_text_that_would_be_a_formula(query):
    _, output, _ = query("UNWIND ['a; -b', '-1.5', '-1+1', ' @x'] AS t RETURN t", "--format=csv")
    assert output.splitlines() == ["t", "a; -b", "-1.5", "'-1+1", "' @x"]


def test_a_terminal_gets_highlights_and_no_escapes_from_the_graph(graph, broker, query):
    graph.run("MATCH (m:Movie) SET m.title = '[bold]Dawn\\u001b]0;x\\u0007'")
    ours, theirs = pty.openpty()
    command = [*NEARMATCH, "query", f"--url={broker.url}", TYPO, *ONLY_TYPES]
    env = {k: v for k, v in os.environ.items() if k != "NO_COLOR"} | {
        "TERM": "xterm",
        "COLUMNS": "120",
    }
    screen = b""
    with subprocess.Popen(command, stdout=theirs, env=env), suppress(OSError):
        os.close(theirs)
        while chunk := os.read(ours, 4096):
            screen += chunk
    os.close(ours)
    assert b"-[:\x1b[1;32mACTED_IN\x1b[0m]->" in screen
    text = re.sub(r"\x1b\[[0-9;?]*\w", "", screen.decode())
    assert "cost 0.5  replaced :ACTS_IN with :ACTED_IN  (1 match)" in text
    assert "Running the query" in text
    assert r"[bold]Dawn\x1b]0;x\x07" in text


def test_a_syntax_error_is_shown_in_place(query):
    code, _, errors = query("MATCH (n)\nRETURN m", "--format=table")
    assert code == 2
    assert errors.endswith("(line 2, column 8)\n  RETURN m\n         ^\n")


def test_parameters_are_json_or_else_text(query):
    params = ["a=1", "b=007", 'c="1"', "d=[1.5, null]", "e=x=y", "f=NaN", "g="]
    _, output, _ = query("RETURN $a, $b, $c, $d, $e, $f, $g", *(f"--param={p}" for p in params))
    assert events(output).rows() == [[1, "007", "1", [1.5, None], "x=y", "NaN", ""]]


def test_the_query_may_come_from_a_file_or_standard_input(query, tmp_path):
    file = tmp_path / "query.cypher"
    file.write_text("RETURN 'é'\r\n", encoding="utf-16")
    assert events(query(f"--file={file}")[1]).rows() == [["é"]]
    assert events(query("-", stdin="RETURN 'é'".encode("utf-8-sig"))[1]).rows() == [["é"]]


def test_with_no_broker_it_goes_straight_to_neo4j(graph, query):
    code, output, errors = run("query", TYPO, *ONLY_TYPES, env=graph.environment)
    assert (code, errors, events(output).answers) == (0, "", [(0.5, ["Dawn"])])


@pytest.mark.parametrize("direct", [False, True])
def test_a_reader_may_stop_early(graph, broker, direct):
    where = [] if direct else [f"--url={broker.url}"]
    command = [*NEARMATCH, "query", *where, "UNWIND range(1, 100000000) AS n RETURN n"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=os.environ | graph.environment, **pipes) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_even_when_nobody_reads(graph, broker, stop):
    command = [
        *NEARMATCH,
        "query",
        f"--url={broker.url}",
        "UNWIND range(1, 100000000) AS n RETURN n, $pad",
        f"--param=pad={'x' * 200}",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        while b'"rows"' not in process.stdout.read(200):
            pass
        process.send_signal(stop)
        assert (process.wait(60), process.stderr.read()) == (130, b"")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["RETURN 1", f"--url=ws://127.0.0.1:{free_port()}"], "Cannot reach a broker"),
        (["RETURN 1", f"--neo4j=bolt://127.0.0.1:{free_port()}"], "Cannot reach Neo4j"),
        (["--file=absent.cypher"], "Cannot read absent.cypher"),
        ([], "Give the query once"),
        (["RETURN 1", "--param=oops"], "NAME=VALUE"),
        (["RETURN 1", '--param=a="\\ud800"'], "not valid"),
        (["RETURN 1", "--database=other"], "goes with --neo4j"),
        (["RETURN 1", "--max-rewrites=many"], "--max-rewrites"),
    ],
)
def test_a_mistake_is_one_line_and_exit_code_2(arguments, cause):
    code, output, errors = run("query", *arguments)
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert cause in errors


@pytest.mark.parametrize(
    ("format", "first", "change"),
    [
        ("csv", "added,0.5,1,Dawn,", "added,0,0,Dawn,"),
        ("jsonl", '"type":"ready"', '"type":"diff"'),
        ("table", "Dawn", "+ cost 0 "),
    ],
)
def test_watch_shows_each_change(graph, broker, query, tmp_path, format, first, change):
    where = f"--url={broker.url}" if format != "jsonl" else f"--neo4j={graph.endpoint.uri}"
    command = [*NEARMATCH, "query", where, "--watch", f"--format={format}", TYPO, *ONLY_TYPES]
    log = tmp_path / "output"
    with log.open("w") as output:
        watcher = subprocess.Popen(command, stdout=output, env=os.environ | graph.environment)
    try:
        wait_for(lambda: first in log.read_text())
        graph.run("MATCH (p:Person)-->(m) CREATE (p)-[:ACTS_IN]->(m)")
        wait_for(lambda: change in log.read_text())
    finally:
        watcher.send_signal(signal.SIGINT)
    assert watcher.wait(30) == 130
