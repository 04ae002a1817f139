import csv
import gzip
import io
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearmatch.loading.data_files import DataFile
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.pipeline import write_graph
from nearmatch.loading.writer import Writer
from nearmatch.runtime.errors import SetupError
from tests.loading.reading import read, write

CLEAN = 'id:ID,name,ok:boolean,:LABEL\n1,"Roe, Zoë",true,A;B\n2,Bo,,A\n'
NODES = [
    {"id:id": "1", "name": "Roe, Zoë", "ok:boolean": "true", ":label": "A+B"},
    {"id:id": "2", "name": "Bo", ":label": "A"},
]
TABS = "id:ID\tname\tok:boolean\t:LABEL\r\n1\tRoe, Zoë\ttrue\tA;B\r\n2\tBo\t\tA\r\n"

SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "tabs in UTF-16": TABS.encode("utf-16"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons and bars": "id:ID;name;ok:boolean;:LABEL\n1;Roe, Zoë;true;A|B\n2;Bo;;A",
    "declared delimiter": "sep=^\nid:ID^name^ok:boolean^:LABEL\n1^Roe, Zoë^true^A;B\n2^Bo^^A\n",
    "empty rows": '\n,,,\n"","","",""\n' + CLEAN.replace("\n", "\n,,,\n \n"),
    "header case": CLEAN.replace(":ID", ":Id").replace("boolean,:LABEL", "BOOLEAN,:label"),
    "padded header": CLEAN.replace("id:ID,name,", " id : ID ,name ,"),
    "padded cells": 'id:ID, name, ok:boolean, :LABEL\n1 , "Roe, Zoë", true, A; B\n2, Bo , , A\n',
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "a delimiter after each row": CLEAN.replace("B\n", "B,\n").replace("A\n", "A,\n"),
    "a spreadsheet's booleans": CLEAN.replace("true", "TRUE"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_spreadsheets_form_reads_as_the_clean_one(form):
    reading = read({"a.csv": SAME[form]})
    assert (reading.nodes, reading.notes) == (NODES, [])


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ('\n"People; all, "\n' + CLEAN, "above a header, passed over: 1, first at line 2 of a.csv"),
        (CLEAN + CLEAN.splitlines()[0], "Repeats of a header, passed over: 1, first at line 4"),
        ('id:ID,:LABEL,name,ok:boolean\n1,A;B,"Roe, Zoë",true\n2,A,Bo\n', "Short rows"),
        ('id:ID;name;ok:boolean;:LABEL\n1;Roe, Zoë;true;"A;B"\n2;Bo;;A', "split at ;"),
    ],
)
def test_what_was_assumed_is_said(content, note):
    reading = read({"a.csv": content})
    assert reading.nodes == NODES
    assert [note in each for each in reading.notes] == [True]


def test_what_may_be_no_data_is_pointed_out():
    assert read({"a.csv": ",id:ID,:LABEL\n0,1,A\n,Total,\n", "b.csv": ""}).notes == [
        "Values in a column without a name, left out: 1, first at line 2 of a.csv.",
        "Nodes whose id or label is empty: 1, first at line 3 of a.csv.",
        "Empty files, passed over: 1, first at b.csv.",
    ]


def test_each_file_has_its_own_delimiter_even_if_its_header_is_in_another():
    reading = read(
        {
            "people_header.csv": "id:ID,name\n",
            "people-1.csv": "1,a;b\n",
            "people-2.csv": "\n2;c,d,e\n",
            "people-3.csv": "sep=;\n3;f,g\n",
            "knows.tsv.gz": gzip.compress(b":START_ID\t:END_ID\t:TYPE\n1\t2 \t KNOWS\n"),
        }
    )
    assert [node["name"] for node in reading.nodes] == ["a;b", "c,d,e", "f,g"]
    assert reading.relationships == [{":start_id": "1", ":end_id": "2", ":type": "KNOWS"}]


def test_an_empty_string_stays_apart_from_no_value(tmp_path):
    write(tmp_path, {"a.csv": 'id:ID,a,b,c,d\n1,"x,"",\ny",,"",z"\n'})
    writer = Writer(tmp_path)
    write_graph([DataFile(tmp_path / "a.csv")], LoadOptions(), writer, is_declared=True)
    (nodes,) = writer.nodes
    assert nodes.read_text().endswith('1,"x,"",\ny",,"","z"""\n')


def test_a_long_value_is_read():
    assert len(read({"a.csv": "id:ID,a\n1," + "x" * 500_000}).nodes[0]["a"]) == 500_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,name\n1,Ann\n", "a.csv has no header"),
        (":START_ID,:END_ID,:TYPE\n", "no header has :ID"),
        (b"id:ID,name\n1,\xc8\xe2\xe0\xed\n", "Line 2 of .*a.csv is not UTF-8"),
        ("id:ID,a,a:int\n", "Line 1 of .*a.csv has 2 columns named a"),
        ("title\n:START_ID,:END_ID\n", "Line 2 of .*a.csv .* has no :TYPE"),
        (":START_ID,:END_ID,:TYPE\n1,2,\n", "Line 2 of .* without a type"),
        ('id:ID,a\n1,"two\nlines"\n\n1.2E+07,x\n', r"Line 5 of .* 1\.2E\+07, which a spreadsheet"),
        ("id:ID;a\n1,2E+07;x\n", "Line 2 of .* rounded"),
        ("id:ID,ok:boolean\n1,WAHR\n", "Line 2 of .* “WAHR” in a boolean column"),
        ("id:ID,size:double\n1,1,5\n", "Line 2 of .* has 3 cells"),
        ("id:ID,size:double,note\n1,2,\n2,1,5,\n", "Line 3 of .* has 4 cells"),
        ("id:ID,size:double,note\n1,1,5,\n2,2,\n", "Line 2 of .* has 4 cells"),
        ("id:ID,size:double,,\n1,1,5,\n", "Line 2 of .* more than its header names"),
        ('id:ID,a\n1,x\n2,"open\n3,y\n', "Line 3 of .* quote that is not closed"),
        ('id:ID,a\n1,"open\n2,"y"\n', "Line 2 of .* quote that is not closed"),
    ],
)
def test_a_damaged_file_is_explained(content, cause):
    with pytest.raises(SetupError, match=cause):
        read({"a.csv": content})


@given(
    values=st.lists(st.lists(st.text('aë€ ,;|\t"\\\r\n'), min_size=2, max_size=2), max_size=5),
    header=st.sampled_from([["id:ID", "a", "b"], ["Node_ID", "A", "B"]]),
    delimiter=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    above=st.lists(st.sampled_from([["Officers, 2018"], [], ["", "", ""]]), max_size=3),
    spare=st.integers(0, 2),
)
def test_any_text_survives_any_form(
    values, header, delimiter, ending, quoting, encoding, above, spare
):
    def line(cells):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, quoting=quoting).writerow(cells + [""] * spare)
        return text.getvalue().removesuffix("\r\n") + ending

    rows = [[str(number), *cells] for number, cells in enumerate(values)]
    content = "".join(map(line, [*above, header, *rows])).encode(encoding)
    nodes = read({"officers.csv": content}).nodes
    assert [[node.get("a", ""), node.get("b", "")] for node in nodes] == values


def mostly(usual):
    odd = ["", " a", "a ", "a;b", '"a,b"', '""', '"', "1E+07", "TRUE", "1,5", "a\r", '"a\nb"']
    return st.sampled_from([usual] * 30 + odd)


@given(st.lists(st.tuples(*map(mostly, ["1", "Zoë", "1.5", "", "A"])), max_size=2))
def test_copying_a_clean_file_is_only_a_shortcut(rows):
    def outcome():
        lines = ["id:ID,a,b:double,c:boolean,:LABEL", *map(",".join, rows)]
        try:
            return read({"a.csv": "\n".join(lines)})
        except SetupError:
            return None

    with patch("nearmatch.loading.writer.copy_verbatim", return_value=False):
        by_rows = outcome()
    assert outcome() == by_rows


def test_cells_of_several_lines_are_copied_whole():
    rows = "".join(f'{number},"a\nb\nc"\n' for number in range(200))
    assert [node["a"] for node in read({"a.csv": "id:ID,a\n" + rows}).nodes] == ["a\nb\nc"] * 200
