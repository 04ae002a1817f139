import gzip
import json
import shutil

import pytest

from nearmatch.embedded.csv_files import import_arguments
from nearmatch.embedded.data_dir import open_data_dir
from nearmatch.embedded.scripts import run_script, split_statements
from nearmatch.embedded.sources import file_source
from nearmatch.errors import SetupError
from tests.support.servers import loaded

EVERYTHING = "MATCH (a:Person)-[r:KNOWS]->(b) RETURN a.name, r.since, b.name"


def test_csv_files_and_a_dump_load_and_a_failed_load_harms_neither(programs, tmp_path):
    files, data = tmp_path / "odd, (name)=", tmp_path / "data, (too)="
    files.mkdir()
    (files / "people_header.csv").write_text("id:ID,name,:LABEL\n", encoding="utf-16")
    (files / "people-1.csv").write_text(
        '1,Zoë,Person\r\n,,\r\n2,"two\nlines",Person\r\n', encoding="utf-8-sig"
    )
    (files / "knows.csv.gz").write_bytes(
        gzip.compress(b":START_ID,:END_ID,:TYPE,since:int\n1,2,KNOWS,9")
    )
    expected = [["Zoë", 9, "two\nlines"]]
    source = file_source(files)
    with loaded(programs, source, data) as graph:
        assert graph.run(EVERYTHING) == expected
        assert graph.run("MATCH (n) RETURN count(n)") == [[2]]

    (tmp_path / "bad.csv").write_text("id:ID,born:int\n1,19x0\n")
    with (
        pytest.raises(SetupError, match='failed: Not an integer: "19x0"'),
        loaded(programs, file_source(tmp_path / "bad.csv"), data),
    ):
        pass
    with open_data_dir(data) as directory:
        assert directory.last_source().fingerprint == source.fingerprint
        programs.admin(directory.home(source), "database", "dump", "neo4j", f"--to-path={tmp_path}")

    dump = shutil.move(tmp_path / "neo4j.dump", tmp_path / "my graph.dump")
    with loaded(programs, file_source(dump)) as graph:
        assert graph.run(EVERYTHING) == expected


def test_format_1_of_a_data_directory_opens_and_a_later_one_is_left_alone(tmp_path):
    index = {"format": 1, "graphs": {"abc": {"title": "mine", "synthetic": False}}, "last": "abc"}
    (tmp_path / "nearmatch.json").write_text(json.dumps(index))
    with open_data_dir(tmp_path) as directory:
        assert directory.home(directory.last_source()) == tmp_path / "graphs" / "abc"
        (tmp_path / "nearmatch.json").write_text(json.dumps(index | {"format": 2}))
        with pytest.raises(SetupError, match="later release"):
            directory.last_source()


def test_a_script_splits_only_at_real_semicolons():
    script = ":begin\nCREATE ({a: ';'}); // no;\n:commit\n/* ; */ ;\nCREATE (:`;`)\n"
    assert [text for _, text in split_statements(script)] == ["CREATE ({a: ';'})", "CREATE (:`;`)"]


def test_a_failed_statement_is_located(graph):
    with pytest.raises(SetupError, match=r"line 3 of mine\.cypher failed: Invalid input"):
        run_script(graph.endpoint, "RETURN 1;\n\nCRATE (n);", "mine.cypher")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"id,name\n1,Ann\n", "no neo4j-admin header"),
        (b"id:ID,name\n1,Zo\xeb\n", "Line 2 of .* is not UTF-8"),
        (b":START_ID,:END_ID,:TYPE\n", "no header has :ID"),
    ],
)
def test_a_bad_csv_file_is_explained(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    (tmp_path / "scratch").mkdir()
    with pytest.raises(SetupError, match=cause):
        import_arguments([tmp_path / "a.csv"], tmp_path / "scratch")


def test_an_unknown_kind_of_file_is_explained(tmp_path):
    (tmp_path / "graph.xlsx").touch()
    with pytest.raises(SetupError, match="--data takes"):
        file_source(tmp_path / "graph.xlsx")
