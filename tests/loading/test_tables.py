"""Plain tables: their headers, their labels and types, and the ways that they are saved."""

import csv
import gzip
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearmatch.runtime.errors import SetupError
from tests.loading.inferring import LINKS, PEOPLE, load

BOTH = {"people.csv": PEOPLE, "links.csv": LINKS}

SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "CR": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: text.replace(",", ";"),
    "declared delimiter": lambda text: "sep=^\n" + text.replace(",", "^"),
    "empty rows and columns": lambda text: "\n" + text.replace("\n", ",,\n") + ",,,,,\n\n",
    "an empty first column": lambda text: "," + text.replace("\n", "\n,"),
    "titles": lambda text: "Our graph, by id\nExported:,2024-01-31\n\n" + text,
    "padded titles": lambda text: "Our graph,,,\n,,,\n" + text,
    "padded cells": lambda text: text.replace(",", " , "),
    "all quoted": lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1],
    "zeros kept by a formula": lambda text: text.replace("007", '="007"'),
}


def test_people_and_links_load_with_labels_types_and_a_report():
    graph = load(BOTH)
    assert graph.nodes == [
        ("People", {"id": "1", "name": "Ann", "age": 34, "city": "Zürich"}),
        ("People", {"id": "2", "name": "Bob", "age": 41, "city": "Leeds"}),
        ("People", {"id": "007", "name": "Cy", "city": "Oslo"}),
    ]
    assert graph.relationships == [
        (0, "KNOWS", 1, {"since": 2019}),
        (1, "WORKS_WITH", 2, {"since": 2021}),
    ]
    assert graph.report.splitlines()[:-1] == [
        "people.csv: 3 nodes (id in id), label People from the file's name.",
        "  text: id, name, city; integer: age",
        "links.csv: 2 relationships (source in people.csv → target in people.csv), "
        "types KNOWS, WORKS_WITH from the column type.",
        "  integer: since",
    ]


@pytest.mark.parametrize("form", SAVED)
def test_a_spreadsheets_form_loads_as_the_clean_one(form):
    assert load({name: SAVED[form](text) for name, text in BOTH.items()}) == load(BOTH)


def test_gzip_and_a_spreadsheets_txt_load_and_a_readme_does_not():
    files = {
        "people.txt": SAVED["tabs in UTF-16"](PEOPLE),
        "links.csv.gz": gzip.compress(LINKS.encode()),
        "README.txt": "Our people, and their links.\nAsk Ann for more.\n",
        "stats.json": '{"nodes": 3}',
    }
    assert load(files) == load(BOTH)


@pytest.mark.parametrize(
    "header",
    [
        *("from,to", "Source,Target", "SRC,DST", "start,end", "source_id,target_id", "node1,node2"),
        *("FromNodeId,ToNodeId", "SOURCEID,TARGETID", "start_id,end_id", "parent,child"),
        ":START_ID,:END_ID",
    ],
)
def test_a_bare_edge_list_makes_its_nodes(header):
    graph = load({"follows.csv": f"{header}\n1,2\n2,03\n"})
    assert graph.nodes == [("Node", {"id": id}) for id in ("1", "2", "03")]
    assert graph.links == [(0, "FOLLOWS", 1), (1, "FOLLOWS", 2)]
    assert "3 nodes made for its ends, label Node" in graph.report


@pytest.mark.parametrize(
    "content",
    [
        "id,name,start,end\n1,Fair,9,17\n",
        "id,name,from,to\n1,Ann,2001,2005\n",
        "name,role,from,to\nAnn,Chair,2001,2005\n",
        "office,From,To\nMayor,2001.0,present\n",
        "name,role,from,to\nAnn,Chair,2001-05,2005-11\n",
        "id,valid_from,valid_to\n1,5,6\n",
        "room,from,to\nA,2024-01-01,2024-02-01\n",
        "name,state\nAnn,ID\n",
        "country,2019,2020\nChad,1,2\n",
        "name\nAnn\n",
    ],
)
def test_a_table_that_only_resembles_another_kind_is_one_of_nodes(content):
    [(label, properties)] = load({"things.csv": content}).nodes
    assert (label, ",".join(properties)) == ("Things", content.splitlines()[0])


@pytest.mark.parametrize(
    "content",
    [
        "from,to\n2001,2002\n",
        "source,target,name\n2001,2002,x\n",
        "name,from,to\nx,2001,2002\ny,2002,2001\n",
        "name,from,to\nx,Oslo,Bergen\n",
        "from,to,weight\n1,2,3\n",
    ],
)
def test_ends_that_only_resemble_a_span_of_years_are_ends(content):
    assert load({"roads.csv": content}).links[0] == (0, "ROADS", 1)


@pytest.mark.parametrize(
    ("names", "label"),
    [
        (["order_items.csv"], "OrderItems"),
        (["PEOPLE (1).CSV"], "People"),
        (["nodes-person.tsv"], "Person"),
        (["people-1.csv", "people-2.csv"], "People"),
        (["Städte.csv"], "Städte"),
    ],
)
def test_a_files_name_gives_its_label(names, label):
    graph = load({name: f"id,a\n{number},x\n" for number, name in enumerate(names)})
    assert set(graph.labels) == {label}


def test_a_column_gives_the_labels_only_if_the_files_name_says_nothing():
    content = "id,label,name\n1,Person;Admin,Ann\n2,City,Oslo\n"
    assert load({"nodes.csv": content}).labels == ["Person:Admin", "City"]
    assert load({"things.csv": content}).labels == ["Things", "Things"]
    assert load({"things.csv": content}, column=["label=label"]).labels == ["Person:Admin", "City"]


def test_gephis_label_is_a_caption_and_its_type_a_direction():
    graph = load(
        {
            "nodes.csv": "Id,Label\n0,Ann\n1,Bob\n",
            "edges.csv": "Source,Target,Type,Id,Weight\n0,1,Directed,0,1.5\n",
        }
    )
    assert graph.values("Label") == ["Ann", "Bob"]
    assert graph.relationships == [(0, "EDGES", 1, {"Type": "Directed", "Id": "0", "Weight": 1.5})]


def test_rows_that_may_be_no_data_are_pointed_out():
    report = load({"people.csv": PEOPLE + ",,years,\nTotal,,75,\n"}).report
    assert "Nodes whose id is empty: 1, first at line 5" in report
    assert "look like totals, loaded as data: 1, first at line 6" in report


def test_flags_name_labels_types_and_roles():
    graph = load(
        {"people.csv": PEOPLE, "links.csv": "who,whom,note\nAnn,Cy,x\n"},
        label=["people.csv=Person", "links=LIKES"],
        column=["people.csv:name=id", "who=start", "whom=end", "note=ignore"],
    )
    assert set(graph.labels) == {"Person"}
    assert graph.relationships == [(0, "LIKES", 2, {})]


def test_neo4j_admins_headers_keep_what_they_declare_and_mix_with_plain_ones():
    graph = load(
        {
            "people_header.csv": "id:ID,age,floor:string,tags:int[]\n",
            "people-1.csv": "1,34,2,1;2\n",
            "pets.csv": "id:ID,:LABEL\n2,Cat;Pet\n",
            "owns.csv": "from,to\n1,2\n",
        }
    )
    assert graph.nodes == [
        ("People", {"id": "1", "age": 34, "floor": "2", "tags": [1, 2]}),
        ("Cat:Pet", {"id": "2"}),
    ]
    assert graph.links == [(0, "OWNS", 1)]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("1,2\n2,3\n", {}, "a.csv has no header. Add a first line"),
        ("Ann,Bob\nBob,Cy\n", {}, "a.csv has no header"),
        ("name,from,to\nChild,0,12\n", {}, "range of numbers.* a.csv:to=end.* a.csv:from=integer"),
        ("from,to,rate\n2001,2005,3\n", {}, "may be the ends of relationships, or a range"),
        ("id,name\n", {}, "There are no nodes in .*a.csv"),
        ("id,a,a\n1,2,3\n", {}, "Line 1 of .* two columns named a"),
        ("id,name\n1,Ann\n2,Roe, Zoë\n", {}, "Line 3 of .* has 3 cells"),
        ('id,name\n1,"Ann\n2,Bo\n', {}, "Line 2 of .* quote that is not closed"),
        ("id,name\n1.2E+07,Ann\n", {}, "Line 2 of .* which a spreadsheet has rounded"),
        (PEOPLE, {"label": ["b.csv=B"]}, "--label names b.csv, but .* There are: a.csv"),
        (PEOPLE, {"column": ["zip=text"]}, "--column names zip, but .* age, city, id, name"),
        (PEOPLE, {"column": ["age=number"]}, "The kinds are text, integer"),
        (PEOPLE, {"column": ["name=start"]}, "both a start and an end"),
        (PEOPLE, {"column": ["name=id", "city=id"]}, "both name and city the id"),
        ("id:ID,a,:LABEL\n1,2,A\n", {"label": ["a=B"]}, "has labels or types of its own"),
        ("_id,_labels,a\n1,:A,2\n", {"column": ["a=id"]}, "a.csv declares its own ids"),
        (LINKS, {"ends": ["a.csv=People"]}, "--ends takes two labels"),
    ],
)
def test_bad_input_is_explained(content, options, cause):
    with pytest.raises(SetupError, match=cause):
        load({"a.csv": content}, **options)


@given(
    values=st.lists(st.lists(st.text('aë€ ,;|\t"\\\r\n'), min_size=2, max_size=2), max_size=5),
    delimiter=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    above=st.lists(st.sampled_from([["People, 2018"], [], ["", "", ""]]), max_size=3),
    spare=st.integers(0, 2),
)
def test_any_text_survives_any_form(values, delimiter, ending, quoting, encoding, above, spare):
    def line(cells):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, quoting=quoting).writerow(cells + [""] * spare)
        return text.getvalue().removesuffix("\r\n") + ending

    values = [["x", "y"], *values]
    rows = [[str(number), *cells] for number, cells in enumerate(values)]
    graph = load({"t.csv": "".join(map(line, [*above, ["id", "a", "b"], *rows])).encode(encoding)})
    assert [[own.get(key, "") for key in "ab"] for _, own in graph.nodes] == [
        [cell.strip() for cell in cells] for cells in values
    ]
