"""Columns that are named like the ends of relationships, and may be plain values."""

import re
import shlex

import pytest

from nearmatch.runtime.errors import SetupError
from tests.loading.inferring import load

PEOPLE = {"people.csv": "id,name\n1,Ann\n2,Bob\n3,Cy\n4,Di\n5,Ed\n"}


def flags_in(text, name):
    return [shlex.split(v)[0].rstrip(".") for v in re.findall(rf"--{name} (\S+:[a-z]\S+)", text)]


@pytest.mark.parametrize(
    "table",
    [
        "person_id,start,end\n1,2,4\n2,3,5\n",
        "person_id,From,To\n1,2,4\n2,3,5\n",
        "person,start,end\n1,2,4.5\n2,3,\n",
        "person_id,start,end\n1,9,17\n2,22,6\n",
        "id,person_id,source,target\n1,1,web,prod\n2,2,mail,test\n",
    ],
)
def test_values_after_a_foreign_key_are_no_ends(table):
    graph = load(PEOPLE | {"shifts.csv": table})
    assert graph.labels[5:] == ["Shifts"] * 2
    assert graph.links == [(5, "PERSON", 0), (6, "PERSON", 1)]
    assert "were read as values. If they are ends, add --column" in graph.report
    assert "by chance" not in graph.report


def test_the_reported_flags_make_them_ends():
    files = PEOPLE | {"x.csv": "person_id,start,end\n1,2,4\n"}
    assert load(files, column=flags_in(load(files).report, "column")).links == [(1, "X", 3)]
    assert load(files, ends=["x.csv=People,People"]).links == [(1, "X", 3)]


@pytest.mark.parametrize(
    "table",
    [
        "band,from,to\nlow,1,2\nhigh,3,5\n",
        "name,from,to\nlow,1,2\nhigh,3,5\n",
        "day,start,end\n2024-01-01,1,2\n2024-01-02,3,5\n",
        "start,end,room\n1,2,A\n3,5,A\n",
        "from,to,person_id\n1,2,1\n3,5,1\n",
        "person_id,start,end\n1,1,2\n1,5,3\n",
    ],
)
def test_numbers_that_may_be_a_span_stop_the_load_and_both_answers_work(table):
    files = PEOPLE | {"x.csv": table}
    with pytest.raises(SetupError, match="or a range of numbers") as stop:
        load(files)
    as_ends = load(files, column=flags_in(str(stop.value), "column"))
    assert (len(as_ends.nodes), as_ends.links[0]) == (5, (0, "X", 1))
    assert load(files, refers=flags_in(str(stop.value), "refers")).labels[5:] == ["X", "X"]


@pytest.mark.parametrize(
    "table",
    [
        *(f"{ends}\n1,2\n3,5\n" for ends in ("source,target", "from,to", "start,end")),
        *(
            f"{first},{ends}\n1,1,2\n2,3,5\n"
            for first in ("id", "edge_id", "weight")
            for ends in ("source,target", "from,to")
        ),
        "type,from,to\nX,1,2\nX,3,5\n",
        "from,to,note\n1,2,old\n3,5,new\n",
        "start,end,weight\n1,2,7\n3,5,8\n",
        "person_id,source,target\n4,1,2\n4,3,5\n",
        "band,from_id,to_id\nlow,1,2\nhigh,3,5\n",
    ],
)
def test_a_list_of_edges_is_left_alone(table):
    graph = load(PEOPLE | {"x.csv": table})
    assert (len(graph.nodes), graph.links) == (5, [(0, "X", 1), (2, "X", 4)])
    assert re.search(r"2 relationships \(\w+ in people.csv → \w+ in people.csv\)", graph.report)


@pytest.mark.parametrize("table", ["id,source,target\n1,web,prod\n", "start,end\n9,17\n"])
def test_ends_that_join_nothing_can_be_read_as_values(table):
    files = PEOPLE | {"x.csv": table}
    with pytest.raises(SetupError, match="If its rows are nodes") as stop:
        load(files)
    graph = load(files, refers=flags_in(str(stop.value), "refers"))
    assert (graph.labels[5:], graph.links) == (["X"], [])
