import gzip
import io
import shutil

import pytest
from rich.console import Console

from nearmatch.embedded.data_dir import open_data_dir
from nearmatch.loading.scripts import run_script, split_statements
from nearmatch.loading.sources import file_source
from nearmatch.runtime.errors import SetupError
from tests.acceptance.table_one import QUERIES
from tests.loading.reading import write
from tests.support.data import DATA, needs_data
from tests.support.servers import Graph, loaded

EVERYTHING = "MATCH (a:Person)-[r:KNOWS]->(b) RETURN a.name, r.since, b.name"


def test_csv_files_and_a_dump_load_and_a_failed_load_harms_neither(programs, tmp_path):
    files, data = tmp_path / "odd, (name)=", tmp_path / "data, (too)="
    files.mkdir()
    (files / "people_header.csv").write_text("id:ID,name,:LABEL\n", encoding="utf-16")
    (files / "people-1.csv").write_text(
        '1,Zoë,Person\r\n,,\r\n2,"two\nlines",Person\r\n', encoding="utf-8-sig"
    )
    (files / "knows.csv.gz").write_bytes(
        gzip.compress(b":START_ID,:END_ID,:TYPE,since:int\n1,2,KNOWS,9\n1,7,KNOWS,")
    )
    (files / "pets.csv").write_text('id:ID;a;b;ok:boolean;n:int[];:LABEL\n3;"";;TRUE;1|2;Cat|Pet')
    (files / "officers.csv").write_text('node_id,name,note\n4,"a\\",""\n')
    (files / "intermediaries.csv").write_text("node_id,status\n4,active\n")
    expected = [["Zoë", 9, "two\nlines"]]
    source = file_source(files)
    with loaded(programs, source, data) as graph:
        assert graph.run(EVERYTHING) == expected
        assert graph.run("MATCH (n) RETURN count(n)") == [[4]]
        assert graph.run(
            "MATCH (p:Cat:Pet), (o:Officer:Intermediary) RETURN properties(p), properties(o)"
        ) == [
            [
                {"id": "3", "a": "", "ok": True, "n": [1, 2]},
                {"node_id": "4", "name": "a\\", "status": "active"},
            ]
        ]

    (tmp_path / "bad.csv").write_text("id:ID,born:int\n1,19x0\n")
    with (
        pytest.raises(SetupError, match=r"Line 2 of .*bad\.csv has “19x0”"),
        loaded(programs, file_source(tmp_path / "bad.csv"), data),
    ):
        pass
    with open_data_dir(data) as directory:
        assert directory.last_source().fingerprint == source.fingerprint
        assert list((data / "graphs").iterdir()) == [directory.home(source)]
        programs.admin(directory.home(source), "database", "dump", "neo4j", f"--to-path={tmp_path}")

    dump = shutil.move(tmp_path / "neo4j.dump", tmp_path / "my graph.dump")
    with loaded(programs, file_source(dump)) as graph:
        assert graph.run(EVERYTHING) == expected


def test_spare_columns_are_left_out_and_nodes_join_whether_they_merge_or_not(programs, tmp_path):
    files = {
        "entities.csv": ",node_id,name,(note),,\n0,1,Acme,x,,\n1,2,Bo,,,\n",
        "officers.csv": "node_id,name\n2,Bo\n",
        "edges.csv": "START_ID,TYPE,END_ID,\n2,officer_of,1,\n",
        "pets.csv": "id:ID,age:IGNORE,:LABEL,,\n3,7,Pet,,\n",
    }
    with loaded(programs, file_source(write(tmp_path, files))) as graph:
        assert graph.run(
            "MATCH (o:Officer:Entity)-[:officer_of]->(e:Entity) RETURN properties(o), properties(e)"
        ) == [[{"node_id": "2", "name": "Bo"}, {"node_id": "1", "name": "Acme"}]]
        assert graph.run("MATCH (p:Pet) RETURN properties(p)") == [[{"id": "3"}]]


def test_a_row_that_ends_in_an_empty_cell_does_not_swallow_the_next(programs, tmp_path):
    files = {
        "a.csv": "id,name,phone\na1,Ann,x1\na2,Bob,\na3,Cy,x3\na4,,\n",
        "b.csv": "id,c1,c2,c3,c4,c5,c6\nb1,p,q,r,s,t,1\nb2,,,,,,\n",
    }
    with loaded(programs, file_source(write(tmp_path, files))) as graph:
        assert [own for [own] in graph.run("MATCH (n) RETURN properties(n) ORDER BY n.id")] == [
            {"id": "a1", "name": "Ann", "phone": "x1"},
            {"id": "a2", "name": "Bob"},
            {"id": "a3", "name": "Cy", "phone": "x3"},
            {"id": "a4"},
            {"id": "b1", "c1": "p", "c2": "q", "c3": "r", "c4": "s", "c5": "t", "c6": 1},
            {"id": "b2"},
        ]


def test_a_script_splits_only_at_real_semicolons():
    script = ":begin\nCREATE ({a: ';'}); // no;\n:commit\n/* ; */ ;\nCREATE (:`;`)\n"
    assert [text for _, text in split_statements(script)] == ["CREATE ({a: ';'})", "CREATE (:`;`)"]


def test_a_failed_statement_is_located(graph):
    with pytest.raises(SetupError, match=r"line 3 of mine\.cypher failed: Invalid input"):
        run_script(graph.endpoint, "RETURN 1;\n\nCRATE (n);", "mine.cypher")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id:ID;size:double\n1;2\n\n2;1,5\n", r"Line 4 of .*a\.csv has “1,5”.* decimal point"),
        ("id:ID(P)\n1\n2\n1\n", r"the id 1: line 2 of .*a\.csv, and line 4 of .*a\.csv"),
        ("id:ID,when: start\n1,2\n", r"a\.csv has the column when:start, but start is no type"),
    ],
)
def test_what_only_the_import_finds_is_traced_to_its_line(programs, tmp_path, content, cause):
    source = file_source(write(tmp_path / "files", {"a.csv": content}))
    with pytest.raises(SetupError, match=cause):
        source.load(programs, tmp_path)


@needs_data
def test_the_papers_queries_run_on_the_paradise_sample(programs):
    output = io.StringIO()
    source = file_source(DATA / "graphs" / "paradise-sample")
    with (
        open_data_dir(None) as directory,
        directory.serve(programs, source, Console(file=output, soft_wrap=True)) as endpoint,
        endpoint.driver() as driver,
    ):
        graph = Graph(endpoint, driver)
        for query in QUERIES.values():
            graph.run(query)
        assert graph.run("MATCH (:Entity)-[:registered_address]->(a:Address) RETURN a.name LIMIT 1")
        indexed = graph.run("SHOW INDEXES YIELD properties WHERE properties = ['name']")
        assert len(indexed) == 5
    assert "Loaded 94,484 nodes and 21,360 relationships." in output.getvalue()
    assert "an end is missing: 8,639." in output.getvalue()
