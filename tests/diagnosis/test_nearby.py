"""Which nearby queries a query with rows gets, and in what order."""

from tests.diagnosis.club import PHONES, search


def test_an_optional_hop_comes_before_giving_up_the_only_filter(club):
    assert [(each["cost"], each["words"], each["rows"]) for each in search(club, PHONES)] == [
        (1.3, "made -[:HAS_PHONE]->(p) optional", [["Cy", None]]),
        (1.7, "dropped {town: 'Ulm'} from (m)", [["Di O'Hare", 4]]),
    ]


def test_the_rewrite_that_adds_least_comes_first_and_then_one_of_another_family(club):
    text = (
        "MATCH (m:Member)-[:PLAYS]->(g:Game {title: 'Chess'}) "
        "WHERE m.name <> 'Bob' AND m.age <> 50 RETURN m.name, g.title"
    )
    rewrites = search(club, text, max_cost=1.3, costs={"make_optional": None})
    assert [(each["edits"][0]["kind"], len(each["rows"])) for each in rewrites] == [
        ("remove_conjunct", 1),
        ("remove_property", 3),
        ("remove_conjunct", 1),
    ]


def test_a_rewrite_that_adds_far_more_than_the_query_has_costs_more(club):
    def cost(last):
        text = f"UNWIND range(1, {last}) AS n MATCH (p:Phone {{no: 1}}) WHERE n = 1 RETURN n, p.no"
        return next(each["cost"] for each in search(club, text) if "n = 1" in each["words"])

    assert (cost(5), cost(50)) == (1.3, 1.7)


def test_a_dropped_filter_has_its_values_counted(club):
    [rewrite] = search(club, "MATCH (m:Member)-[:PLAYS]->(:Game {title: 'Go'}) RETURN m.name")
    values = [(each["value"], each["count"]) for each in rewrite["breakdown"]["values"]]
    assert values == [("Chess", 3), ("Dice", 2), ("Go", 2)]
    assert (rewrite["breakdown"]["subject"], rewrite["breakdown"]["others"]) == ("title", 0)


def test_an_arrow_between_like_nodes_is_cheap_to_drop(club):
    first, *_ = search(club, "MATCH (:Member {name: 'Ann'})-[:COACHES]->(b:Member) RETURN b.name")
    assert (first["cost"], first["rows"]) == (1.3, [["Cy"]])


def test_a_node_that_is_inserted_in_the_middle_is_returned(club):
    text = "MATCH (:Member {name: 'Cy'})-[:COACHES]->(b:Member {name: 'Bob'}) RETURN b.name"
    rewrites = search(club, text, max_rewrites=None)
    rows = [
        row for each in rewrites if "inserted a :COACHES" in each["words"] for row in each["rows"]
    ]
    assert [(name, node["properties"]["name"]) for name, node in rows] == [("Bob", "Ann")]


def test_no_more_are_announced_than_were_asked_for(club):
    text = "MATCH (m:Member {name: 'Ann'})-[:PLAYS]->(g:Membr) RETURN g"
    for most in (1, 2):
        assert len(search(club, text, max_rewrites=most)) == most
