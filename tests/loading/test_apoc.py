"""APOC's CSV and JSON exports."""

import csv
import io
import json
from datetime import date, datetime

import pytest

from nearmatch.runtime.errors import SetupError
from tests.loading.inferring import load, load_path
from tests.loading.reading import read, write

CSV = """\
"_id","_labels","age","born","name","tags","zip","_start","_end","_type","name","weight"
"0",":Admin:User","42","1982-07-04","Zoë","[""a"",""b""]","01234",,,,,
"1",":User","","","Jim","","90210",,,,,
"2","","7","","","","",,,,,
,,,,,,,"0","1","KNOWS","old","0.5"
"""
ZOE = {"age": 42, "born": "1982-07-04", "name": "Zoë", "tags": ["a", "b"], "zip": "01234"}
NODES = [
    {"type": "node", "id": "0", "labels": ["Admin", "User"], "properties": ZOE},
    {"type": "node", "id": "1", "labels": ["User"], "properties": {"name": "Jim", "zip": "90210"}},
    {"type": "node", "id": "2", "properties": {"age": 7}},
]
KNOWS = {
    "type": "relationship",
    "id": "0",
    "label": "KNOWS",
    "properties": {"name": "old", "weight": 0.5},
    "start": {"id": "0", "labels": ["Admin", "User"]},
    "end": {"id": "1", "labels": ["User"]},
}


def json_lines(*entities):
    return "".join(json.dumps(entity, ensure_ascii=False) + "\n" for entity in entities)


def saved_again(text):
    csv.writer(saved := io.StringIO(), delimiter=";").writerows(csv.reader(io.StringIO(text)))
    return ("sep=;\r\n" + saved.getvalue().replace("0.5", "0,5") + ";;;\r\n").encode("utf-8-sig")


TYPED_HEADER = (
    "_id:id,_labels:label,age:int,born,name,tags,zip,_start:id,_end:id,_type:label,name,weight:int"
)
EXPORTS = {
    "all.csv": CSV,
    "spreadsheet.csv": saved_again(CSV),
    "use-types.csv": TYPED_HEADER + CSV[CSV.index("\n") :],
    "lines.json": json_lines(*NODES, KNOWS),
    "relationships-first.jsonl": json_lines(KNOWS, *NODES),
    "powershell.json": json_lines(*NODES, KNOWS).replace("\n", "\r\n").encode("utf-16"),
    "array.json": json.dumps([*NODES, KNOWS], indent=2).encode("utf-8-sig"),
    "object.json": json.dumps({"nodes": NODES, "rels": [KNOWS]}),
    "by-id.json": json.dumps({"nodes": {n["id"]: n for n in NODES}, "rels": {"0": KNOWS}}),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_form_gives_the_same_graph(name):
    graph = load({name: EXPORTS[name]})
    assert graph.nodes == [
        ("Admin:User", ZOE | {"born": date(1982, 7, 4)}),
        ("User", {"name": "Jim", "zip": "90210"}),
        ("", {"age": 7}),
    ]
    assert graph.relationships == [(0, "KNOWS", 1, {"name": "old", "weight": 0.5})]
    assert f"{name}: 3 nodes, labels User, Admin from the export." in graph.report


def test_nodes_and_relationships_may_be_exported_apart():
    graph = load({"a.json": json_lines(KNOWS), "b.json": json_lines(*NODES)})
    assert graph.links == [(0, "KNOWS", 1)]


def test_two_exports_of_one_graph_are_not_loaded_together():
    with pytest.raises(SetupError, match="If these are two exports, name only one"):
        load({name: EXPORTS[name] for name in ("all.csv", "lines.json")})


def test_a_column_that_labels_use_in_two_ways_is_typed_for_each():
    graph = load({"a.csv": "_id,_labels,size,_start,_end,_type\n0,:Shoe,42,,,\n1,:Shirt,XL,,,\n"})
    assert graph.values("size") == [42, "XL"]


def test_an_id_is_an_integer_under_each_label_that_has_only_such_ids():
    rows = "0,:A,7,12,90210,,,\n1,:B,007,,,,,\n2,:B,8,,,,,\n"
    graph = load({"a.csv": f"_id,_labels,id,movieId,zip,_start,_end,_type\n{rows}"})
    assert graph.nodes[0] == ("A", {"id": 7, "movieId": 12, "zip": "90210"})
    assert graph.values("id")[1:] == ["007", "8"]
    typed = "_id:id,_labels:label,id,_start:id,_end:id,_type:label\n0,:A,7,,,\n"
    assert load({"a.csv": typed}).values("id") == ["7"]


def test_a_key_may_be_named_as_one_of_apocs_columns():
    header = "_id,_labels,_end,_id,_start,_type,_start,_end,_type,_type"
    graph = load({"a.csv": f"{header}\n0,:A,z,x,a,cat,,,,\n,,,,,,0,0,LIKES,much\n"})
    assert graph.nodes == [("A", {"_end": "z", "_id": "x", "_start": "a", "_type": "cat"})]
    assert graph.relationships == [(0, "LIKES", 0, {"_type": "much"})]


def test_separate_headers_are_paired_with_their_rows():
    files = {
        "all.header.nodes.Post.csv": '":ID","title",":LABEL"\n',
        "all.nodes.Post.csv": '"0","Hello","Post"\n',
        "all.header.nodes.Post.Code.csv": '":ID","area:long",":LABEL"\n',
        "all.nodes.Post.Code.csv": '"1","12","Post;Code"\n',
        "all.header.relationships.IN.csv": '":START_ID",":END_ID",":TYPE"\n',
        "all.relationships.IN.csv": '"0","1","IN"\n',
    }
    graph = load(files)
    assert graph.nodes == [("Post:Code", {"area": 12}), ("Post", {"title": "Hello"})]
    assert graph.links == [(1, "IN", 0)]
    assert read(files).relationships == [{":start_id": "0", ":end_id": "1", ":type": "IN"}]


def node(id, **properties):
    return {"type": "node", "id": id, "labels": ["A"], "properties": properties}


def test_json_keeps_its_own_types():
    values = ["12", 12, 1.0, True, "03/04/2024", "2024-01-31", [1, 2.5], {"a": 1}, 2**70]
    graph = load({"a.json": json_lines(*(node(n, x=value) for n, value in enumerate(values)))})
    assert repr(graph.values("x")) == repr([*values[:6], [1.0, 2.5], '{"a": 1}', str(2**70)])
    assert "kept as JSON text: 2, first at record 8 of a.json" in graph.report


@pytest.mark.parametrize("label", ["A", "B"])
def test_a_date_stays_one_beside_datetimes(label):
    later = node(1, at="2024-02-01T09:30") | {"labels": [label]}
    files = {"a.json": json_lines(node(0, at="2024-01-31"), later)}
    graph = load(files)
    assert graph.values("at") == [date(2024, 1, 31), datetime(2024, 2, 1, 9, 30)]
    assert "  date or datetime: at" in graph.report
    assert load(files, column=["at=datetime"]).values("at")[0] == datetime(2024, 1, 31)


def test_flags_change_the_types_in_json():
    files = {"a.json": json_lines(node(0, a="12", b=12, c="2024-01-31", d=1))}
    graph = load(files, column=["a=integer", "b=text", "c=text", "d=ignore"])
    assert graph.nodes == [("A", {"a": 12, "b": "12", "c": "2024-01-31"})]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.json", json_lines(*NODES)[:-9], "a.json is not valid JSON after record 2"),
        ("a.json", "name: Ann", "a.json is not valid JSON"),
        ("a.json", json_lines({"n": NODES[0]}), "Record 1 of .* not with .query"),
        ("a.json", '{"nodes": [{"id": 1}], "links": []}', "Record 1 of .* as CSV files"),
        ("a.json", json_lines(NODES[0], KNOWS | {"end": None}), "Record 2 of .* is no node"),
        ("a.json", "[]", "There are no nodes"),
        ("a.csv", CSV + ',,,,,,,"0","1",,,\n', "Line 6 of .* _type"),
        ("a.csv", CSV + ",:User,3,,,,,,,,,\n", "Line 6 of .* neither a node's _id"),
    ],
)
def test_a_damaged_export_is_explained(tmp_path, name, content, cause):
    with pytest.raises(SetupError, match=cause):
        load_path(write(tmp_path, {name: content}) / name)
