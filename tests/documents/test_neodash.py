"""What a file of NeoDash becomes, and which files are refused."""

import base64
import gzip
import json

import pytest

from nearmatch.runtime.errors import NearmatchError
from nearmatch.service.imports.files import MAX_FILE_BYTES, read_file, unpack
from tests.support.data import DATA, needs_data
from tests.support.documents import card, dashboard, export, neodash, report

READ = "MATCH (n) RETURN n"


def converted(file):
    """Return the dashboard, and each note as its kind, its card and its message."""
    [(content, notes)] = read_file(json.dumps(file).encode())
    return content.model_dump(), [(note.kind, note.card, note.message) for note in notes]


def one_card(*args, version="2.4", **more):
    board, notes = converted(neodash(report(*args, **more), version=version))
    return board["cards"][0], [message for *_, message in notes]


def selector(name, query="", **settings):
    return report("select", query, name, settings={"parameterName": name, **settings})


@pytest.mark.parametrize(
    ("kind", "view", "is_changed"),
    [
        ("table", "table", False),
        ("value", "number", False),
        ("bar", "bars", False),
        ("line", "line", False),
        ("pie", "pie", False),
        ("map", "map", False),
        ("graph", "picture", False),
        ("graph3d", "picture", True),
        *((kind, "table", True) for kind in ("sankey", "gauge", "json", "forms", "")),
    ],
)
def test_a_card_keeps_its_query_and_is_a_table_if_we_lack_its_kind(kind, view, is_changed):
    found, notes = one_card(kind, f"{READ}\n\n")
    assert (found["view"], found["question"]["text"], bool(notes)) == (view, READ, is_changed)


def test_markdown_and_addresses_are_no_queries():
    board, notes = converted(
        neodash(
            report("text", "# Hello"),
            report("iframe", "https://example.org/a b>?c=1", "Site"),
            report("iframe", "javascript:alert(1)", "Script"),
            report("table", " \n", "Blank"),
            report("select", "", "Unfinished"),
        )
    )
    assert [(each["markdown"], each["question"]["text"]) for each in board["cards"]] == [
        ("# Hello", ""),
        ("<https://example.org/a%20b%3E?c=1>", ""),
    ]
    assert [note[:2] for note in notes] == [
        ("changed", "Site"),
        *(("left_out", title) for title in ("Script", "Blank", "Unfinished")),
    ]


@pytest.mark.parametrize(
    ("version", "given", "size"),
    [
        ("1.1", (4, 4), (8, 4)),
        ("2.0", ("3", "3"), (6, 4)),
        ("2.3", (6, 2), (12, 4)),
        ("2.4", (6, 2), (6, 2)),
        ("2.4.3", (99, 99), (24, 20)),
        (2.4, (None, -1), (8, 1)),
    ],
)
def test_a_size_is_read_in_the_units_of_its_version(version, given, size):
    found, _ = one_card("table", READ, version=version, width=given[0], height=given[1])
    assert (found["width"], found["height"]) == size


def test_cards_are_in_the_order_in_which_they_stood():
    places = {"below": (0, 2), "risen": (12, 9), "first": (0, 0), "second": (6, 0)}
    reports = (report("table", READ, name, x=x, y=y) for name, (x, y) in places.items())
    board, _ = converted(neodash(*reports))
    assert [each["title"] for each in board["cards"]] == ["first", "second", "risen", "below"]


@pytest.mark.parametrize(
    ("kind", "key", "mode", "view", "series"),
    [
        ("bar", "(none)", None, "bars", {}),
        ("bar", "k", None, "stacked", {"series": "k"}),
        ("bar", "k", "grouped", "bars", {"series": "k"}),
        ("pie", "k", None, "pie", {}),
    ],
)
def test_a_chart_keeps_its_columns(kind, key, mode, view, series):
    selection = {"index": "i", "value": "v", "key": key}
    found, _ = one_card(kind, READ, selection=selection, settings={"groupMode": mode})
    assert (found["view"], found["columns"]) == (view, {"category": "i", "amounts": ["v"]} | series)


def test_a_line_keeps_all_its_amounts():
    found, _ = one_card("line", READ, selection={"x": "year", "value": ["a", "b"]})
    assert found["columns"] == {"category": "year", "amounts": ["a", "b"]}


@pytest.mark.parametrize(
    ("kind", "condition", "field", "value", "action", "note"),
    [
        ("table", "Click", "Pick", "Name", {"value": "Name", "on": "Pick"}, ""),
        ("table", "doubleClick", "Name", "", {"value": "Name", "on": "Name"}, "single click"),
        ("bar", "Click", "Na", "Name", {"value": "Name"}, ""),
        ("graph", "onNodeClick", "Person", "Person.name", {"value": "name", "on": "Person"}, ""),
        ("graph", "onNodeClick", "", "name", {"value": "name"}, ""),
        ("graph", "onLinkClick", "KNOWS", "since", None, "a relationship"),
        ("map", "Click", "City", "name", None, "a key of its node"),
        ("table", "rowCheck", "", "Name", None, "ticked"),
    ],
)
def test_a_rule_is_an_action_or_is_reported(kind, condition, field, value, action, note):
    rule = {"condition": condition, "field": field, "value": value}
    rule |= {"customization": "set variable", "customizationValue": "who"}
    found, notes = one_card(kind, READ, settings={"actionsRules": [rule]})
    assert found.get("actions") == (action and [{"parameter": "neodash_who", **action}])
    assert [note in each for each in notes] == ([True] if note else [])


def test_what_changes_a_cards_behaviour_is_reported_and_its_looks_are_not():
    settings = {"marginTop": 4, "fontSize": 9, "autorun": False, "styleRules": [{}], "x": []}
    settings["actionsRules"] = [{"condition": "Click", "customization": "set page"}]
    assert one_card("table", READ, database="sales", settings=settings)[1] == [
        "One of its actions is left out: a click does not turn the page.",
        "It read the database sales, and now reads the broker's.",
        "It waited to be run, and now runs by itself.",
        "These settings are left out: styleRules.",
    ]


@pytest.mark.parametrize(
    ("stored", "type", "value"),
    [
        ("007", "text", "007"),
        (2.5, "number", "2.5"),
        ({"low": -5, "high": -1}, "number", "-5"),
        ({"low": 3.0, "high": "0"}, "number", "3"),
        ({"low": -1, "high": 2**21}, "number", str(2**53 + 2**32 - 1)),
        ({"year": {"low": 2020, "high": 0}, "month": 2, "day": 29}, "date", "2020-02-29"),
        (True, "json", "true"),
        ([{"low": 1, "high": 0}, "é"], "json", '[1, "é"]'),
        ([], "json", "[]"),
    ],
)
def test_a_parameter_keeps_its_name_and_its_value(stored, type, value):
    board, _ = converted(neodash(parameters={"neodash_a": stored}))
    assert board["parameters"] == [{"name": "neodash_a", "type": type, "value": value}]


@pytest.mark.parametrize(
    "stored",
    [{"year": 2021, "month": 2, "day": 29}, {"nanosecond": 0}, {"low": "n/a", "high": 0}, "", None],
)
def test_a_parameter_that_is_not_set_after_all_is_reported(stored):
    board, [note] = converted(neodash(report("value", "RETURN $a"), parameters={"a": stored}))
    assert (board["parameters"], "$a" in note[2]) == ([], True)


def test_each_kind_of_selector_sets_its_parameter():
    board, notes = converted(
        neodash(
            selector("node", READ, type="Node Property", multiSelector=True),
            selector("free", "RETURN true;", type="Free Text", defaultValue="x"),
            selector("day", "RETURN true;", type="Date Picker"),
            selector("own", "RETURN 'A' AS Display, 1 AS value", type="Custom Query"),
            selector("hop", type="Relationship Property", entityType="A`B", propertyType="c"),
            parameters={"node": "Ann", "node_display": "Ann", "own": ""},
        )
    )
    assert [each["question"]["text"].split("\n")[0] for each in board["cards"]] == [
        READ,
        "RETURN 1 AS value, 'A' AS Display",
        "MATCH ()-[n:`A``B`]->()",
    ]
    assert board["cards"][0]["selector"] == {"parameter": "node", "multiple": True}
    assert [tuple(each.values()) for each in board["parameters"]] == [
        ("node", "json", '["Ann"]'),
        ("own", "json", '""'),
        ("free", "text", "x"),
        ("day", "date", ""),
    ]
    assert [(note[1], "its field" in note[2]) for note in notes] == [("free", True), ("day", True)]
    assert {kind for kind, *_ in notes} == {"changed"}


def test_the_columns_that_neodash_hides_are_reported():
    _, notes = one_card("table", "MATCH (n) RETURN n.__a AS a, id(n) as __id, 1 AS `__b`")
    assert notes == ["It shows the columns that NeoDash hid: __id, __b."]


def test_the_caption_of_a_choice_never_goes_stale():
    board, notes = converted(
        neodash(
            selector("p", READ, propertyType="id", propertyTypeDisplay="name"),
            report("text", "Of $p_display", "$p_display $q_display"),
            report("value", "RETURN $p_display", "Query"),
            parameters={"p": 1, "p_display": "Ann"},
        )
    )
    assert (board["cards"][1]["title"], board["cards"][1]["markdown"]) == ("$p $q_display", "Of $p")
    assert [each["name"] for each in board["parameters"]] == ["p"]
    assert [note[1] for note in notes] == ["p", "Query"]


def test_version_1_has_no_pages_and_keeps_parameters_in_its_cards():
    reports = [
        report("select", READ, properties=["Beer Hall", "city"]),
        report("graph", "RETURN $n", parameters='{"n": 2.0, "nodeColor": "red"}'),
        report("table", READ, parameters="{not JSON"),
        {},
    ]
    board, notes = converted({"title": "Old", "version": "1.0", "reports": reports})
    assert board["cards"][0]["selector"]["parameter"] == "neodash_beer_hall_city"
    assert [each["question"]["params"] for each in board["cards"]] == ["", '{"n": 2.0}', ""]
    assert notes == []


def test_what_passes_a_limit_is_named():
    file = neodash(*(report("table", READ, f"{n}") for n in range(101)), title="x" * 201)
    file["pages"] += [{"title": f"P{n}"} for n in range(50)]
    board, notes = converted(file)
    assert (len(board["title"]), len(board["cards"]), len(board["pages"])) == (200, 100, 50)
    assert [note[0] for note in notes] == ["changed", "left_out", "left_out"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_is_heeded(encoding):
    text = json.dumps(export(dashboard("Müller")), ensure_ascii=False, indent=1)
    [draft] = read_file(text.replace("\n", "\r\n").encode(encoding))
    assert draft.content.title == "Müller"


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (b"", "not JSON"),
        (b'{"pages": [', "cut short"),
        (b'{"title": "M\xfcller"}', "Line 1 of the file is not UTF-8"),
        (b'{"title": "\\ud800"}', "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b"[" + b"[]," * 600_000 + b"1]", "commas and brackets"),
        ([], "neither an export"),
        (dashboard() | {"pages": []}, "neither an export"),
        (export(version="2"), "a whole number"),
        (export(version=3), "later release"),
        (export(*[{}] * 1001), "1,000 documents"),
        (export(dashboard(), 7), "document 2 is not valid"),
        (export(dashboard("A", card("a", view="radar")), version=1), "cards.0.view"),
        (export(dashboard() | {"parameters": [1] * 5000}), "4,996 values"),
        ({"pages": []}, "`version`"),
        (neodash(version="3.0"), "NeoDash 3.0"),
        (neodash(report("table", ["a"])), "pages.0.reports.0.query"),
        (neodash(report("table", READ, width="NaN")), "reports.0.width"),
        (neodash(7), "pages.0.reports.0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(file, cause):
    with pytest.raises(NearmatchError, match=cause):
        read_file(file if isinstance(file, bytes) else json.dumps(file).encode())


def test_a_file_is_unpacked_only_up_to_the_limit():
    packed = gzip.compress(bytes(MAX_FILE_BYTES + 1), 1)
    for data, cause in (packed, "32 MiB"), (packed[:99], "must be gzip"), (b"{}", "must be gzip"):
        with pytest.raises(NearmatchError, match=cause):
            unpack(base64.b64encode(data).decode())


@needs_data
@pytest.mark.parametrize("name", ["movies", "recommendations", "twitter", "wine"])
def test_every_card_of_a_public_dashboard_is_kept_or_named(name):
    file = json.loads((DATA / "neodash" / f"{name}.json").read_text())
    board, notes = converted(file)
    titles = [each["title"] for each in board["cards"]]
    titles += [title for kind, title, _ in notes if kind == "left_out"]
    assert sorted(titles) == sorted(r["title"] for page in file["pages"] for r in page["reports"])
