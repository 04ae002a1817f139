"""How relationships find their nodes."""

import pytest

from nearmatch.runtime.errors import SetupError
from tests.loading.inferring import LINKS, PEOPLE, load

TWO_KINDS = {"companies.csv": "id,name\n1,Acme\n2,Bolt\n", "people.csv": "id,name\n1,Ann\n2,Bob\n"}
CLASH = TWO_KINDS | {"links.csv": "source,target,type\n1,2,WORKS_AT\n1,2,KNOWS\n"}


def test_one_id_in_two_files_names_both_places_and_the_flags():
    cause = (
        r"“1” at line 2 of .*links.csv could be either of two nodes: line 2 of .*companies.csv, "
        r"or line 2 of .*people.csv.* --merge-ids.* --ends links.csv=FROM,TO.* Companies, People"
    )
    with pytest.raises(SetupError, match=cause):
        load(CLASH)


def test_ends_settles_it_for_a_file_and_for_a_type():
    graph = load(CLASH, ends=["KNOWS=People,People", "links.csv=people.csv,Companies"])
    assert graph.links == [(2, "WORKS_AT", 1), (2, "KNOWS", 3)]
    with pytest.raises(SetupError, match=r"names Firms, but .* There are: Companies, People"):
        load(CLASH, ends=["People,Firms"])


def test_merging_settles_it_and_says_what_was_lost():
    graph = load(CLASH, merge_ids=True)
    assert graph.labels == ["Companies:People"] * 2
    assert graph.links == [(0, "WORKS_AT", 1), (0, "KNOWS", 1)]
    assert "where the earlier one was kept: 2, first at line 2 of people.csv" in graph.report


@pytest.mark.parametrize("header", ["person_id,company_id", "from_person,to_company"])
def test_a_header_that_names_the_files_settles_it(header):
    assert load(TWO_KINDS | {"works_at.csv": f"{header}\n1,2\n"}).links == [(2, "WORKS_AT", 1)]


def test_neo4j_admins_id_spaces_settle_it():
    files = {
        "a.csv": ":ID(A)\n1\n",
        "b.csv": ":ID(B)\n1\n",
        "has.csv": ":START_ID(B),:END_ID(A)\n1,1\n",
    }
    assert load(files).links == [(1, "HAS", 0)]


def test_a_shared_id_that_nothing_refers_to_is_only_noted():
    graph = load({"a.csv": "id,x\nP1,a\nP2,b\n", "b.csv": "id,y\nP1,c\nP2,d\n"})
    assert len(graph.nodes) == 4
    assert "kept as two nodes unless you add --merge-ids: 2" in graph.report


def test_an_id_twice_under_one_label_is_an_error():
    files = {"people-1.csv": PEOPLE, "people-2.csv": "id,name\n2,Bo\n"}
    with pytest.raises(SetupError, match=r"“2”: line 3 of .*-1.csv, and line 2 of .* --merge-ids"):
        load(files)


def test_a_missing_end_is_skipped_and_counted_or_added():
    files = {"people.csv": PEOPLE, "links.csv": LINKS + "1,9,KNOWS,\n1,,KNOWS,\n"}
    graph = load(files)
    assert len(graph.links) == 2
    assert "--add-missing-nodes: 1, first at line 4 of links.csv, with “9”." in graph.report
    assert "empty start or end, skipped: 1, first at line 5" in graph.report
    added = load(files, add_missing_nodes=True)
    assert (added.nodes[-1], added.links[-1]) == (("Node", {"id": "9"}), (0, "KNOWS", 3))


def test_an_end_that_a_data_frame_wrote_as_a_float_finds_its_node():
    graph = load({"a.csv": "id,x\n1,a\n2,b\n2.0,c\n", "to.csv": "from,to\n1.0,2.0\n"})
    assert graph.links == [(0, "TO", 2)]
    assert "read as the id 12: 1, first at line 2 of to.csv" in graph.report


@pytest.mark.parametrize("header", ["id,x", "number,x"])
def test_so_does_one_whose_node_was_written_as_a_float(header):
    graph = load({"a.csv": f"{header}\n1.0,a\n2.00,b\n", "to.csv": "from,to\n1,2.0\n"})
    assert graph.links == [(0, "TO", 1)]


def test_an_exported_null_is_no_value_in_any_column():
    people = "id,name,note,age\n1,\\N,\\N,\\N\n2,Null,\\N,3\n"
    graph = load({"a.csv": people, "to.csv": "from,to\n1,2\n2,\\N\n"}, add_missing_nodes=True)
    assert graph.nodes == [("A", {"id": "1"}), ("A", {"id": "2", "name": "Null", "age": 3})]
    assert graph.links == [(0, "TO", 1)]
    assert "Cells of \\N, read as no value: 5, first at line 2 of a.csv" in graph.report


def test_relationships_that_all_dangle_are_an_error():
    with pytest.raises(SetupError, match=r"No relationship of links.csv .*“Ann”.* FILE:COLUMN=id"):
        load({"people.csv": PEOPLE, "links.csv": "from,to\nAnn,Bob\n"})


def test_without_an_id_column_the_one_that_relationships_use_is_the_id():
    graph = load(
        {
            "people.csv": "age,name\n3,Ann\n3,Bob\n",
            "visits.csv": "day,count\nMon,1\nMon,2\n",
            "links.csv": "from,to\nBob,Ann\n",
        }
    )
    assert graph.links == [(1, "LINKS", 0)]
    assert graph.values("age")[:2] == [3, 3]
    assert "visits.csv: 2 nodes (no id)" in graph.report


def test_an_edge_lists_two_ends_may_be_of_two_kinds():
    graph = load({"bought.csv": "from,to\n1,1\n1,2\n"}, ends=["User,Item"])
    assert graph.labels == ["User", "Item", "Item"]
    assert graph.links == [(0, "BOUGHT", 1), (0, "BOUGHT", 2)]
