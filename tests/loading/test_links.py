"""Tables of links and foreign keys, which are found by their values."""

import re
import shlex

import pytest

from nearmatch.runtime.errors import SetupError
from tests.loading.inferring import load

PIERS = {"bay.piers.csv": "id,name\n1,North\n2,South\n3,Ferry\n"}
SHOP = {
    "customers.csv": "id,name\n1,Ann\n2,Bob\n3,Cy\n",
    "products.csv": "id,name\n1,Tea\n2,Jam\n3,Oil\n",
}


def offered(files):
    """Return the values of `--refers` in each sentence of the error that stops a load."""
    with pytest.raises(SetupError) as stop:
        load(files)
    sentences = re.split(r"\. |, or add", str(stop.value).removesuffix("."))
    found = (re.findall(r"--refers ('.*?'|\S+)", sentence) for sentence in sentences)
    return [shlex.split(" ".join(values)) for values in found if values]


def test_a_file_of_links_is_found_by_its_values():
    graph = load(PIERS | {"bay.crossings.csv": "pier1,pier2,minutes\n1,2,3\n2,3,2\n"})
    assert graph.labels == ["BayPiers"] * 3
    assert graph.relationships == [
        (0, "BAY_CROSSINGS", 1, {"minutes": 3}),
        (1, "BAY_CROSSINGS", 2, {"minutes": 2}),
    ]
    assert "2 relationships (pier1 in bay.piers.csv → pier2 in bay.piers.csv)" in graph.report


@pytest.mark.parametrize(
    ("nodes", "links"),
    [
        ("id,name\nP1,North\nP2,South\n", "here,there\nP1,P2\n"),
        ("name,depth\nNorth,1\nSouth,2\n", "here,there\nNorth,South\n"),
        ("depth,code\n5,001\n5,002\n", "here,there\n001,002\n"),
        ("id,name\n1.0,North\n2.0,South\n", "pier_a,pier_b\n1,2\n"),
        ("id,name\n1,North\n2,South\n", "home_pier_id,away_pier_id\n1,2\n"),
        ("id:ID,name\n1,North\n2,South\n", "Pier 1,Pier 2\n1,2\n"),
        ("pier_id,depth\n1,1\n2,1\n", "pier_id,next_pier_id\n1,2\n"),
        ("id,name\n1,North\n2,South\n", "pier2,pier1\n2,1\n"),
    ],
)
def test_so_is_one_with_any_names_if_chance_cannot_explain_its_values(nodes, links):
    graph = load({"bay.piers.csv": nodes, "trips.csv": links})
    assert (len(graph.nodes), graph.links) == (2, [(0, "TRIPS", 1)])


def test_its_ends_may_be_in_two_files_and_its_type_in_a_column():
    graph = load(SHOP | {"x.csv": "customer,product,rating,type\n1,2,3,BOUGHT\n1,3,1,SAW\n"})
    assert graph.relationships == [(0, "BOUGHT", 4, {"rating": 3}), (0, "SAW", 5, {"rating": 1})]


def test_a_file_of_links_may_be_in_parts_and_have_a_few_bad_rows():
    files = {"piers-1.csv": "id\n1\n2\n", "piers-2.csv": "id\n3\n"}
    graph = load(files | {"trips.csv": "pier1,pier2\n1,3\n2,9\n3,1\n"})
    assert graph.links == [(0, "TRIPS", 2), (2, "TRIPS", 0)]
    assert "whose end is no node, skipped unless" in graph.report


@pytest.mark.parametrize("header", ["winner,loser", "follower_id,followee_id", "pier,next pier up"])
def test_numbers_that_may_be_ends_stop_the_load_and_both_answers_work(header):
    files = PIERS | {"x.csv": f"{header}\n1,2\n1,3\n"}
    yes, no = offered(files)
    assert load(files, refers=yes).links == [(0, "X", 1), (0, "X", 2)]
    assert load(files, refers=no).labels.count("X") == 2


@pytest.mark.parametrize(
    "table",
    [
        "age,rating\n1,2\n2,3\n",
        "quantity,stars\n1,2\n2,3\n",
        "id,name,customers,products\n1,Oslo,2,3\n2,Rome,1,1\n",
        "id,sort_product,product_count\n1,2,3\n2,1,1\n",
        "id,thing\n1,2\n2,1\n",
        "Id,Label\nAnn,Ann\nBob,Bob\n",
        "x,y\n1,70\n2,80\n",
        "id,name\n1,Ann\n2,Bob\n",
        "name,height\nAnn,1\nBob,2\n",
        "id,customer\n1,Zed\n2,Yan\n",
    ],
)
def test_values_that_are_ids_by_chance_make_no_relationship(table):
    graph = load(SHOP | {"things.csv": table})
    assert (graph.labels.count("Things"), graph.links) == (2, [])


def test_nor_does_a_measure_that_is_named_as_a_file():
    files = {"ratings.csv": "id,rating\n1,2\n2,2\n", "films.csv": "title,rating\nUp,2\n"}
    graph = load(files)
    assert graph.links == []
    assert "add --refers films.csv:rating=ratings.csv" in graph.report


def test_a_file_of_links_is_found_beside_one_with_named_ends():
    graph = load(PIERS | {"a.csv": "from,to\n1,3\n", "b.csv": "pier1,pier2\n1,2\n"})
    assert graph.links == [(0, "A", 2), (0, "B", 1)]


def test_a_foreign_key_is_not_taken_for_the_id_that_such_ends_use():
    graph = load(PIERS | {"a.csv": "from,to\n1,3\n", "b.csv": "pier,note\n1,shut\n"})
    assert graph.links == [(1, "A", 3), (0, "PIER", 1)]


def test_a_foreign_key_may_be_empty_at_first_and_a_span_of_years_is_none():
    files = {
        "firms.csv": "id\n" + "".join(f"{number}\n" for number in range(1990, 2010)),
        "posts.csv": "name,from,to,firm\n" + "Ann,1995,2001,\n" * 1100 + "Bob,2001,2005,1991\n",
    }
    assert load(files).links == [(1120, "FIRM", 1)]


def test_letters_and_codes_that_two_tables_share_are_no_foreign_keys():
    files = {
        "blocks.csv": "id,name\nA,East\nB,West\n",
        "firms.csv": "name,zip\nAcme,N1 9GU\nBolt,E2 7DG\n",
        "pupils.csv": "name,mark,zip\nAnn,A,N1 9GU\nBob,B,E2 7DG\n",
    }
    assert load(files).links == []


def test_foreign_keys_become_relationships_and_stay_properties():
    orders = "id,customer_id,ProductID,quantity\n1,2,1,3\n2,,3.0,1\n3,NULL,1,2\n"
    graph = load(SHOP | {"orders.csv": orders})
    assert graph.links == [
        (3, "CUSTOMER", 1),
        (3, "PRODUCT", 6),
        (4, "PRODUCT", 8),
        (5, "PRODUCT", 6),
    ]
    assert graph.nodes[3][1] == {"id": "1", "customer_id": "2", "ProductID": "1", "quantity": 3}
    assert "(each row → ProductID in products.csv), type PRODUCT from the column's" in graph.report
    assert "orders.csv: 1 relationship (each row → customer_id" in graph.report
    assert "skipped" not in graph.report
    assert "by chance" not in graph.report


@pytest.mark.parametrize(
    ("parents", "children", "type"),
    [
        ("id,name\nAL1,x\nBO2,y\n", "name,boss\nAnn,BO2\n", "BOSS"),
        ("sku,name\n11,x\n12,y\n", "day,sku\nMon,12\n", "SKU"),
        ("name,size\nx,1\ny,1\n", "name,firm\nAnn,y\n", "FIRM"),
        ("code,name\nNO,x\nNA,y\nSE,z\n", "name,firm_code\nAnn,NA\nBob,NO\n", "FIRM_CODE"),
        ("id,name\n1,x\n2,y\n", "invoice_no,old_firm_id,firm\n9,2,\n", "OLD_FIRM"),
    ],
)
def test_a_foreign_key_needs_no_id_in_its_own_row_nor_one_named_so(parents, children, type):
    graph = load({"firms.csv": parents, "staff.csv": children})
    assert graph.links[0] == (graph.labels.index("Staff"), type, 1)


@pytest.mark.parametrize("header", ["name,customer,product", "invoice_no,customer,product"])
def test_a_thing_with_two_foreign_keys_is_a_node(header):
    graph = load(SHOP | {"sales.csv": f"{header}\n77,1,2\n"})
    assert graph.links == [(6, "CUSTOMER", 0), (6, "PRODUCT", 4)]


def test_a_name_in_ie_meets_its_plural():
    files = {"movies.csv": "movieId,title\n1,Up\n", "tags.csv": "movieId,tag\n1,fun\n"}
    assert load(files).links == [(1, "MOVIE", 0)]


def test_a_table_may_refer_to_itself_if_it_has_a_top():
    staff = "id,name,manager_id\n1,Ann,\n2,Bob,1\n3,Cy,2\n"
    assert load(SHOP | {"staff.csv": staff}).links == [(7, "MANAGER", 6), (8, "MANAGER", 7)]
    assert load({"shops.csv": "id,name,manager_id\n1,East,2\n2,West,1\n"}).links == []


def test_a_doubtful_foreign_key_is_reported_with_the_flag_that_makes_it():
    files = SHOP | {"shops.csv": "id,name,owner,floors\n7,East,2,1\n"}
    graph = load(files)
    assert graph.links == []
    assert (
        "shops.csv: no relationships were made of owner (customers.csv or products.csv), whose "
        "values may be ids by chance. To make them, add --refers shops.csv:owner=FILE."
    ) in graph.report
    settled = load(files, refers=["owner=Customers"], label=["shops.csv:owner=OWNED_BY"])
    assert settled.links == [(6, "OWNED_BY", 1)]
    assert "by chance" not in settled.report + load(files, refers=["owner=none"]).report


def test_a_foreign_key_that_fits_two_files_stops_the_load():
    files = {"a.csv": "id\nX1\n", "b.csv": "id\nX1\n", "c.csv": "id,owner\n1,X1\n"}
    yes, no = offered(files)
    assert yes == ["c.csv:owner=FILE"]
    assert load(files, refers=["c.csv:owner=b.csv"]).links == [(2, "OWNER", 1)]
    assert load(files, refers=no).links == []


def test_merged_rows_give_a_relationship_once():
    graph = load(PIERS | {"boats.csv": "id,pier\nx,1\nx,1\nx,2\n"}, merge_ids=True)
    assert graph.links == [(3, "PIER", 0), (3, "PIER", 1)]


def test_a_flag_makes_nodes_of_a_column():
    files = {"people.csv": "name,city\nAnn,Oslo\nBob,Oslo\nCy,n/a\n"}
    graph = load(files, refers=["city=City"], add_missing_nodes=True)
    assert graph.nodes[3:] == [("City", {"id": "Oslo"})]
    assert graph.links == [(0, "CITY", 3), (1, "CITY", 3)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"refers": ["People"]}, "--refers takes COLUMN=LABEL"),
        ({"refers": ["dock=BayPiers"]}, "--refers names dock, but there is no such column"),
        ({"refers": ["pier=Docks"]}, "--refers names Docks, but .* There are: BayPiers, Boats"),
        ({"refers": ["hours=BayPiers"]}, "only a relationship's end or a column in a plain"),
        ({"label": ["boats.csv:id=AT"]}, "--label names boats.csv:id, .* boats.csv:pier"),
    ],
)
def test_a_flag_that_fits_nothing_is_explained(options, cause):
    files = PIERS | {"boats.csv": "id,pier\nx,1\n", "trips.csv": "from,to,hours\n1,2,3\n"}
    with pytest.raises(SetupError, match=cause):
        load(files, **options)


def test_the_report_counts_only_the_relationships_that_were_made():
    files = SHOP | {"x.csv": "customer_id,product_id,type\n1,1,A\n2,,B\n3,2,A\n3,9,C\n"}
    assert re.search(r"x.csv: 2 relationships \(.*\), type A from", load(files).report)
    assert "x.csv: no relationships, since" in load(PIERS | {"x.csv": "from,to\n1,\n"}).report


def test_a_foreign_key_has_the_type_and_the_spelling_of_its_id():
    staff = {"staff.csv": "Emp No,Full name,Manager,Grade\n1,A,n/a,1\n2,B,1,1\n3,C,2.0,2\n"}
    graph = load(staff)
    assert graph.values("Emp No") == ["1", "2", "3"]
    assert graph.values("Manager") == [None, "1", "2"]
    assert graph.values("Grade") == [1, 1, 2]
    assert load(staff, refers=["Manager=none"]).values("Manager") == [None, 1, 2]


@pytest.mark.parametrize(
    "table",
    [
        "Emp No,Full name,Manager\n1,A,\n2,B,1\n",
        "Emp No,Full name\n1,A\n2,B\n",
        "Region,2022,FY2023,Q1,Jan\nNorth,1,2,3,1\nSouth,2,3,1,2\n",
    ],
)
def test_a_table_s_own_id_and_a_period_s_amount_are_not_offered_as_references(table):
    assert "by chance" not in load(SHOP | {"x.csv": table}).report


@pytest.mark.parametrize(
    ("first", "second", "is_advised"),
    [
        ("id,name\n1,Ann\n", "id,name\n1,Tea\n", False),
        ("id,name,qty\n1,Ann,2\n", "id,qty\n1,2\n", False),
        ("id,name\n1,Ann\n", "id,name,age\n1,Ann,34\n", True),
        ("id,name\nP1,Ann\n", "id,age\nP1,34\n", True),
    ],
)
def test_merging_is_advised_only_if_more_than_a_number_is_shared(first, second, is_advised):
    assert ("--merge-ids" in load({"a.csv": first, "b.csv": second}).report) == is_advised
