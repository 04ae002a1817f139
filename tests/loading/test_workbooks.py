"""Workbooks, whose sheets load as files do."""

import io
import re
import shutil
import sys
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest

from nearmatch.config.text_files import UTF8
from nearmatch.loading.finding import find_tables
from nearmatch.loading.workbooks import unpacking
from nearmatch.runtime.errors import SetupError
from tests.loading.inferring import LINKS, PEOPLE, load, load_path
from tests.loading.reading import write
from tests.loading.workbooks import ods, xlsx

STAFF = {
    "People": [
        ["id", "name", "age", "city"],
        [1, "Ann", 34.0, "Zürich"],
        [2.0, "Bob", 41, "Leeds"],
        ["007", "Cy", None, "Oslo"],
    ],
    "Links": [
        ["source", "target", "type", "since"],
        ["1", 2, "KNOWS", 2019],
        [2, "007", "WORKS_WITH", 2021],
    ],
}
each_format = pytest.mark.parametrize("make", [xlsx, ods])


def load_book(make, sheets, hidden=(), merged=(), **options):
    return load({f"staff.{make.__name__}": make(sheets, hidden, merged)}, **options)


def edited(book, member, old, new):
    with (
        zipfile.ZipFile(io.BytesIO(book)) as before,
        zipfile.ZipFile(out := io.BytesIO(), "w") as after,
    ):
        assert old in before.read(member)
        for name in before.namelist():
            content = before.read(name)
            after.writestr(name, content.replace(old, new) if name == member else content)
    return out.getvalue()


@each_format
def test_sheets_load_as_files_do_unless_they_are_hidden_or_empty(make):
    others = {"Old": STAFF["People"], "Read me": [["Our staff"], ["Ask Ann."]], "Sheet3": []}
    graph = load_book(make, others | STAFF, hidden=["Old"])
    assert graph == load({"people.csv": PEOPLE, "links.csv": LINKS})
    book = f"staff.{make.__name__}"
    assert f"{book}#People: 3 nodes (id in id), label People" in graph.report
    assert f"Hidden sheets, passed over: 1, first at the sheet Old of {book}." in graph.report
    assert "instructions, passed over: 1, first at the sheet Read me" in graph.report
    assert f"Empty sheets, passed over: 1, first at the sheet Sheet3 of {book}." in graph.report


@each_format
def test_cells_keep_their_types_whatever_the_flags_say_of_text(make):
    cells = {
        "whole": 3,
        "ratio": 1.234,
        "huge": 1.5e20,
        "serial": "00742",
        "done": True,
        "day": date(2024, 3, 4),
        "seen": datetime(2024, 3, 4, 9, 30),
        "note": 'a, "b";\nc',
    }
    rows = [[*cells, "opens", "typed"], [*cells.values(), time(9, 30), "1.200"]]
    [(_, values)] = load_book(make, {"T": rows}, decimal="comma", dates="day-first").nodes
    assert repr(values) == repr(cells | {"opens": ("localtime", "09:30:00"), "typed": 1200})


def test_a_column_of_several_kinds_loses_nothing():
    rows = [
        ["mixed", "size", "lasts"],
        [1.234, 1, timedelta(hours=30, minutes=5)],
        ["1,5", 2.5, time(0, 45)],
        [time(9, 30), "3", None],
    ]
    graph = load_book(xlsx, {"T": rows})
    assert graph.values("mixed") == ["1.234", "1,5", "09:30:00"]
    assert repr(graph.values("size")) == "[1.0, 2.5, 3.0]"
    assert graph.values("lasts") == [("duration", "PT30H5M00S"), ("duration", "PT0H45M00S"), None]


def test_an_ods_file_has_durations_too():
    book = edited(ods({"T": [["lasts"], [time(1, 5)]]}), "content.xml", b"PT01H", b"PT30H")
    assert load({"a.ods": book}).values("lasts") == [("duration", "PT30H5M00S")]


@each_format
def test_titles_are_passed_over_and_merged_cells_fill_their_rows(make):
    rows = [
        [None, "Our staff; by team", None, None, None],
        [],
        [None, "team", "Name", None, "age\nin years"],
        [None, None, "first", "last", None],
        [None, "Red", "Ann", "Lee", 34],
        [None, None, "Bob", "Roe", 41, None, "ask Ann"],
        [None, None, "Cy", None, 29],
        [None, "Blue", "Di", "Fox", 50],
    ]
    merged = ["B1:E1", "B3:B4", "C3:D3", "E3:E4", "B5:B6"]
    graph = load_book(make, {"People": rows}, merged=merged)
    assert graph.nodes[0][1] == {"team": "Red", "first": "Ann", "last": "Lee", "age in years": 34}
    assert graph.values("team") == ["Red", "Red", None, "Blue"]
    assert "Lines above a header, passed over: 2, first at row 1 of the sheet" in graph.report
    assert "column without a name, left out: 1, first at row 6 of" in graph.report


def test_a_formula_gives_its_result_and_an_error_no_value():
    book = xlsx({"T": [["name", "twice"], ["#N/A", "=1+1"], ["Bob", "#DIV/0!"]]})
    with pytest.raises(SetupError, match=r"never calculated: B2 is =1\+1. Open it"):
        load({"a.xlsx": book})
    sheet = "xl/worksheets/sheet1.xml"
    graph = load({"a.xlsx": edited(book, sheet, b"<v />", b"<v>2</v>")})
    assert graph.nodes == [("T", {"twice": 2}), ("T", {"name": "Bob"})]
    assert "#N/A, read as no value: 2, first at row 2 of the sheet T of a.xlsx" in graph.report
    empty_text = edited(book, sheet, b'<c r="B2">', b'<c r="B2" t="str">')
    assert load({"a.xlsx": empty_text}).nodes == [("T", {"name": "Bob"})]


def test_a_sheet_is_named_in_labels_and_flags():
    rows = [["id", "zip"], [1, 90210]]
    assert load_book(xlsx, {"Tabelle1": rows, "Tabelle2": []}).labels == ["Staff"]
    graph = load_book(
        xlsx,
        {"Sheet1": rows, "Sheet2": rows, "v1.json": rows, "Folk": rows},
        label=["folk=Person"],
        column=["staff.xlsx#Sheet1:zip=integer"],
    )
    assert graph.labels == ["Sheet1", "Sheet2", "V1Json", "Person"]
    assert graph.values("zip") == [90210, "90210", "90210", "90210"]


def test_a_workbook_loads_from_a_zip_but_beside_csv_files_only_by_name(tmp_path):
    folder = write(tmp_path / "graph", {"staff.xlsx": xlsx(STAFF), "~$staff.xlsx": "lock"})
    assert len(load_path(Path(shutil.make_archive(folder, "zip", folder))).links) == 2
    found = find_tables(write(folder, {"people.csv": PEOPLE}), UTF8)
    assert [file.name for file in found.files] == ["people.csv"]
    [note] = found.notes(found.files)
    assert "staff.xlsx is a workbook among other tables" in note
    assert not [*found.notes([*found.files, *found.others])]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["id", "a"], [1, "x\ny"], [1, "z"]], "“1”: row 2 of the sheet T of .*, and row 3 of"),
        ([["id", "a"], [1234567890123450000, "x"]], "Row 2 of .* a spreadsheet has rounded"),
        ([[1, 2], [3, 4]], "no header in the sheet T of .* hide the sheet"),
        ([], "There are no nodes in .*staff.xlsx"),
        ([["id"], *[[]] * 9999, {"XFD": 1}], "too large .* stray cell"),
    ],
)
def test_a_bad_sheet_is_explained(rows, cause):
    with pytest.raises(SetupError, match=cause):
        load_book(xlsx, {"T": rows})


@each_format
def test_a_damaged_workbook_is_explained(make):
    with pytest.raises(SetupError, match="cannot be read as a workbook"):
        load({f"a.{make.__name__}": make(STAFF)[:-200]})


@pytest.mark.skipif(sys.platform != "linux", reason="Only there is memory limited.")
def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_BYTES", 2**26)
    assert load_book(ods, STAFF).links
    book = ods({"T": [["x" * 10_000]]})
    row = b"<table:table-row"
    repeated = edited(book, "content.xml", row, row + b' table:number-rows-repeated="100000"')
    merged = xlsx({"T": [["x" * 30_000], *[[]] * 3000, [None, 1]]}, merged=["A1:A3000"])
    for files in {"a.ods": repeated}, {"a.xlsx": merged}:
        with pytest.raises(SetupError, match="too large to unpack in memory"):
            load(files)


@each_format
@pytest.mark.parametrize(
    ("below", "note"),
    [
        ([[], ["Made by the ERP"]], "1, first at row 5 of the sheet T of staff.*“Made by the ERP”"),
        ([["Source: ERP export"]], "1, first at row 4 "),
        ([[], ["Sites"], ["site", "town"], ["s1", "Leeds"]], "3, first at row 5 "),
        ([[], ["site", "town"], ["s1", "Leeds"]], "2, first at row 5 "),
    ],
)
def test_a_footer_or_a_second_table_is_reported(make, below, note):
    graph = load_book(make, {"T": [["name", "qty"], ["a", 1], ["b", 2], *below]})
    assert re.search(f"a footer or a second table, loaded as data: {note}", graph.report)


def test_groups_of_rows_and_cells_of_several_lines_are_no_footers():
    graph = load({"t.csv": 'name,qty\na,1\n\nb,2\n"c\nd",3\ne,\n\nf,n/a\n'})
    assert (len(graph.nodes), "footer" in graph.report) == (5, False)


@each_format
@pytest.mark.parametrize(
    ("upper", "lower", "tall"), [("Shop", None, ["A2:A3"]), ("Shop", None, []), (None, "Shop", [])]
)
def test_names_that_repeat_in_a_header_of_two_rows_take_their_group_s(make, upper, lower, tall):
    rows = [
        ["Sales", "in euros"],
        [upper, "Q1", None, 2024, None],
        [lower, "Units", "Value", "Units", "Value"],
        ["A", 1, 2, 3, 4],
    ]
    graph = load_book(make, {"Sales": rows}, merged=["B2:C2", "D2:E2", *tall])
    assert graph.nodes == [
        ("Sales", {"Shop": "A", "Q1 Units": 1, "Q1 Value": 2, "2024 Units": 3, "2024 Value": 4})
    ]


@each_format
def test_cells_that_are_merged_across_in_the_data_name_nothing(make):
    rows = [[*"abcd"], ["x", None, "y", None], ["p", "q", "p", "q"]]
    assert load_book(make, {"T": rows}, merged=["A2:B2", "C2:D2"]).values("a") == ["x", "p"]
