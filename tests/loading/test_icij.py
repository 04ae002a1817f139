import gzip
import hashlib
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from nearmatch.loading.sources import file_source
from nearmatch.runtime.errors import SetupError
from tests.loading.reading import read, read_path, write

CURRENT = {
    "nodes-entities.csv": 'node_id,name,sourceID\n1,"C:\\ ""Q""\nLtd\\",Leak\n',
    "nodes-officers.csv": "node_id,name,sourceID\n2,Zoë,\n",
    "relationships.csv": "node_id_start,node_id_end,rel_type,sourceID\n2,1,officer_of,Leak\n",
    "GENERATED_ON_20250101.txt": "",
}
RELEASES = {
    "current": CURRENT,
    "2018": {
        "paradise_papers.nodes.entity.csv": CURRENT["nodes-entities.csv"],
        "paradise_papers.nodes.officer.csv": '"node_id","name","sourceID"\n"2","Zoë",""\n',
        "paradise_papers.edges.csv": '"START_ID","TYPE","END_ID","sourceID"\n2,officer_of,1,Leak\n',
    },
    "2017": {
        "nodes.csv": '"labels(n)","n.name","n.node_id","n.sourceID"\n'
        '"[""Entity""]","C:\\ ""Q""\nLtd\\",1,Leak\n"[""Officer""]",Zoë,2,""\n',
        "edges.csv": '"node_1","rel_type","node_2","r.sourceID"\n2,officer_of,1,Leak\n',
    },
    "2016": {
        "Entities.csv": CURRENT["nodes-entities.csv"],
        "Officers.csv": "name,node_id\nZoë,2\n",
        "all_edges.csv": "node_1,rel_type,node_2,sourceID\n2,officer of,1,Leak\n",
    },
    "saved anew": {
        "entity.csv.gz": gzip.compress(CURRENT["nodes-entities.csv"].encode()),
        "Officers (1).CSV": "Officers;;\r\n;;\r\nNode ID;NAME ;\r\n2;Zoë;\r\n".encode("utf-8-sig"),
        "edges.csv": "Start_Id\tType\tEnd_Id\tSOURCEID\r2.0\tofficer_of\t1\tLeak".encode("utf-16"),
    },
}


def zipped(path, files):
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("release", RELEASES)
def test_every_release_gives_the_same_graph_from_a_directory_or_a_zip(tmp_path, release):
    files = RELEASES[release]
    for reading in read(files), read_path(zipped(tmp_path / "leaks.zip", files)):
        assert sorted(reading.nodes, key=len) == [
            {"node_id:id": "2", ":label": "Officer", "name": "Zoë"},
            {"node_id:id": "1", ":label": "Entity", "name": 'C:\\ "Q"\nLtd\\', "sourceID": "Leak"},
        ]
        assert reading.relationships == [
            {":start_id": "2", ":end_id": "1", ":type": "officer_of", "sourceID": "Leak"}
        ]


def test_rows_with_one_id_make_one_node():
    reading = read(
        {
            "intermediaries.csv": "node_id,name,status\n1,Ann,\n2,Bo,x\n2,Bo,x\n",
            "officers.csv": "node_id,name,status,note\n1,ANN,active,n\n",
        }
    )
    assert [list(node.values()) for node in reading.nodes] == [
        ["1", "Intermediary+Officer", "1", "Ann", "active", "n"],
        ["2", "Intermediary", "2", "Bo", "x"],
    ]
    merged, differing = reading.notes
    assert merged.endswith(": 2, first at line 4 of intermediaries.csv.")
    assert differing.endswith("was kept: 1, first at line 2 of officers.csv.")


def test_a_node_with_one_row_is_kept_beside_those_that_merge():
    reading = read(
        {"entities.csv": "node_id,name\n1,Ann\n2,Bo\n", "others.csv": "a,node_id\nx, 2.0\n"}
    )
    assert reading.nodes == [
        {"node_id:id": "1", "name": "Ann", ":label": "Entity"},
        {":id": "2", ":label": "Entity+Other", "node_id": "2", "name": "Bo", "a": "x"},
    ]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("sheet1.csv", "node_id,name\n", "sheet1.csv .* must hold just one of"),
        ("other-officers.csv", "node_id,name\n", "must hold just one of"),
        ("officers.csv", "node_id,name\n1,a\n1.2E+07,b\n", r"Line 3 of .*officers.csv has “1\.2E"),
        ("officers.csv", "node_id,name\n,a\n", "Line 2 of .* for a node's id"),
        ("edges.csv", "node_1;rel_type;node_2\n1;a;12.000.001\n", "Line 2 of .*“12.000.001”"),
        ("edges.csv", "node_id_start,rel_type\n", "has no :END_ID"),
    ],
)
def test_a_damaged_file_is_explained(name, content, cause):
    with pytest.raises(SetupError, match=cause):
        read({name: content})


def test_a_zip_may_hold_a_folder_and_litter_and_its_names_lead_nowhere(tmp_path):
    files = {f"../leaks\\{name}": content for name, content in CURRENT.items()}
    litter = {"__MACOSX/leaks/._nodes-officers.csv": b"\0\5\26\7", "~$nodes.csv": b"\0", "a/": ""}
    (tmp_path / "downloads").mkdir()
    archive = zipped(tmp_path / "downloads" / "leaks.ZIP", files | litter)
    assert read_path(archive) == read(CURRENT)
    assert list(tmp_path.rglob("*")) == [archive.parent, archive]
    unpacked = file_source(write(tmp_path / "unpacked", CURRENT))
    assert file_source(archive.parent).fingerprint == unpacked.fingerprint


def test_a_bad_zip_is_explained(tmp_path):
    archive = zipped(tmp_path / "a.zip", {"in/officers.csv": "node_id\nx\n"})
    with pytest.raises(SetupError, match=r"Line 2 of in/officers\.csv in .*a\.zip has"):
        read_path(archive)
    archive.write_bytes(archive.read_bytes()[:-30])
    with pytest.raises(SetupError, match=r"a\.zip is damaged or cut short"):
        file_source(archive)
    with pytest.raises(SetupError, match="holds no CSV files"):
        file_source(zipped(archive, {"graph.dump": ""}))


def test_a_fingerprint_covers_a_name_only_where_it_gives_the_label(tmp_path):
    def fingerprint(name, content):
        return file_source(write(tmp_path, {name: content}) / name).fingerprint

    icij = "title\nnode_id,name\n1,Zoë\n".encode("utf-16")
    officers = fingerprint("officers.csv", icij)
    assert fingerprint("nodes-officers.csv", icij) == officers != fingerprint("others.csv", icij)
    admin = b"node_id:ID,:LABEL\n1,A\n"
    stored = hashlib.sha256(hashlib.sha256(admin).digest()).hexdigest()[:16]
    assert fingerprint("officers.csv", admin) == stored
