"""What `--data` makes of a path before anything loads: its kind, its name and its fingerprint."""

import hashlib
import shutil
from pathlib import Path

import pytest

from nearmatch.embedded.data_dir import GraphSource
from nearmatch.loading.sources import demo_source, file_source
from nearmatch.runtime.errors import SetupError
from tests.loading.inferring import LINKS, PEOPLE, flags, load_path
from tests.loading.reading import write
from tests.loading.test_apoc import EXPORTS

EXPORT = EXPORTS["lines.json"]


def released_fingerprint(*contents, labels=""):
    digests = b"".join(hashlib.sha256(content.encode()).digest() for content in contents)
    return hashlib.sha256(digests + labels.encode()).hexdigest()[:16]


@pytest.mark.parametrize(
    ("files", "labels"),
    [
        ({"people.csv": "id:ID,age\n1,34\n"}, ""),
        ({"a-1.csv": "1,34\n", "a_header.csv": "id:ID,age\n", "empty.csv": ""}, ""),
        (
            {"edges.csv": "START_ID,TYPE,END_ID\n", "officers.csv": "node_id\n1\n"},
            "[None, 'Officer']",
        ),
        ({"graph.cypher": ":begin\nCREATE ({a: '\n:param'});\n:commit"}, ""),
        ({"graph.dump": "a dump"}, ""),
        ({"graph.ttl": "<a> <b> <c> ."}, ""),
    ],
)
def test_what_loaded_before_keeps_its_fingerprint_whatever_lies_beside_it(tmp_path, files, labels):
    write(tmp_path, files | {"export.json": EXPORT, "notes.txt": PEOPLE, "book.xlsx": "PK"})
    expected = released_fingerprint(*files.values(), labels=labels)
    assert file_source(tmp_path).fingerprint == expected


def test_so_do_plain_tables_although_more_is_now_inferred_of_them(tmp_path):
    write(tmp_path, {"people.csv": PEOPLE, "book.xlsx": "PK"})
    expected = released_fingerprint(PEOPLE, labels='inferred ["people.csv"] {}')
    assert file_source(tmp_path).fingerprint == expected
    assert file_source(tmp_path, options=flags(infer=True)).fingerprint != expected


def test_names_and_flags_count_in_the_fingerprint_of_inferred_files(tmp_path):
    write(tmp_path, {"people.csv": PEOPLE, "staff.csv": PEOPLE, "moved/people.csv": PEOPLE})
    people = tmp_path / "people.csv"
    options = [
        flags(),
        flags(label=["Person"]),
        flags(column=["age=text"]),
        flags(dates="day-first"),
    ]
    sources = [file_source(people, options=each) for each in options]
    assert len({s.fingerprint for s in [*sources, file_source(tmp_path / "staff.csv")]}) == 5
    assert file_source(tmp_path / "moved").fingerprint == sources[0].fingerprint


def test_a_directory_its_files_and_its_zip_are_one_graph(tmp_path):
    folder = write(tmp_path / "graph", {"links.csv": LINKS, "people.csv": PEOPLE})
    archive = Path(shutil.make_archive(folder, "zip", folder))
    named = file_source(folder / "links.csv", folder / "people.csv", folder / "people.csv")
    assert file_source(folder).fingerprint == named.fingerprint == file_source(archive).fingerprint
    assert load_path(archive) == load_path(folder)


def test_icijs_column_names_may_be_the_users_own(tmp_path):
    write(tmp_path, {"people.csv": "node_id,age\na,3\n", "knows.csv": "start_id,end_id\na,a\n"})
    assert file_source(tmp_path).name == tmp_path.name
    assert load_path(tmp_path).links == [(0, "KNOWS", 0)]


def test_a_source_is_named_without_its_directories(tmp_path, monkeypatch):
    folder = write(tmp_path / "staff", {"people.csv": PEOPLE, "sub/links.csv": LINKS})
    monkeypatch.chdir(folder)
    assert file_source(Path()).name == file_source(Path("sub/..")).name == "staff"
    assert file_source(folder / "people.csv", folder / "sub").name == "people.csv, sub"


@pytest.mark.parametrize(
    ("title", "name"),
    [("/home/ann/graph.dump", "graph.dump"), (".", "your graph"), (demo_source().title,) * 2],
)
def test_so_is_one_that_an_older_release_recorded(title, name):
    assert GraphSource(title, "abc").name == name


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("graph.xls", "", "graph.xls is a kind of workbook .* Save it as .xlsx"),
        ("graph.csv", b"PK\x03\x04\0\0", "whatever its name says, is a workbook"),
        ("graph.graphml", "", "is GraphML.* apoc.export.json.all"),
        ("graph.xml", "<?xml version='1.0'?>\n<graphml>", "is GraphML"),
        ("graph.pdf", "", "--data takes"),
        (
            "a.cypher",
            "RETURN 1;\r\n:param n => 1\nRETURN $n;",
            r"Line 2 of .* :param.* each \$name",
        ),
        ("a.cypher", "// Load it.\n:begin\n:use graph\n", "Line 3 of .* :use.* Remove it"),
    ],
)
def test_what_does_not_load_says_what_to_do(tmp_path, name, content, advice):
    write(tmp_path, {name: content})
    for path in tmp_path, tmp_path / name:
        with pytest.raises(SetupError, match=advice):
            file_source(path)


def test_a_script_takes_no_flags_and_no_company(tmp_path):
    write(tmp_path, {"a.cypher": "RETURN 1", "people.csv": PEOPLE})
    with pytest.raises(SetupError, match="has labels and types of its own"):
        file_source(tmp_path / "a.cypher", options=flags(label=["A"]))
    with pytest.raises(SetupError, match="loads only by itself"):
        file_source(tmp_path / "a.cypher", tmp_path / "people.csv")
