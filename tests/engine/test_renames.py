"""A name that vanished while another appeared with its keys and hops is the first suggestion."""

import pytest

SHOP = (
    "CREATE (:Customer {name: 'Ann'})-[:PLACED]->(:Order {no: 1}), (:Custom {code: 1}), "
    "(:Incident:Unresolved {id: 1}), (:Incident {id: 2}), (:Shop {name: 'Tea'})"
)
TO_CLIENT = "MATCH (n:Customer) SET n:Client REMOVE n:Customer"
COUNT = "MATCH (c:Customer) RETURN count(c)"


def assessed_after(graph, broker, writes, text):
    for write in (SHOP, *writes):
        graph.run(write)
        broker.request(type="summary")
    [assessment] = broker.ask(text, profile="default").of("assessment")
    return assessment


@pytest.mark.parametrize(
    ("writes", "text", "old", "new"),
    [
        ([TO_CLIENT], COUNT, "Customer", "Client"),
        ([TO_CLIENT, "CREATE (:Other)"], COUNT, "Customer", "Client"),
        (
            ["MATCH (n:Customer) SET n:Client", "MATCH (n) REMOVE n:Customer"],
            COUNT,
            "Customer",
            "Client",
        ),
        (
            ["MATCH (a)-[r:PLACED]->(b) CREATE (a)-[:BOUGHT]->(b) DELETE r"],
            "MATCH ()-[r:PLACED]->() RETURN count(r)",
            "PLACED",
            "BOUGHT",
        ),
        (
            ["MATCH (n:Customer) SET n.title = n.name REMOVE n.name"],
            "MATCH (c:Customer) WHERE c.name IS NOT NULL RETURN c",
            "name",
            "title",
        ),
    ],
)
def test_the_new_name_comes_first_and_is_only_a_guess(graph, broker, writes, text, old, new):
    assessment = assessed_after(graph, broker, writes, text)
    assert assessment["findings"][0]["values"][0] == new
    fix = assessment["fix"]
    assert (fix["cypher"], fix["confidence"]) == (text.replace(old, new), "guess")


@pytest.mark.parametrize(
    ("write", "text"),
    [
        ("MATCH (n) REMOVE n:Unresolved", "MATCH (n:Unresolved) RETURN count(n)"),
        ("MATCH (n:Customer) DETACH DELETE n CREATE (:Client {name: 'Bob'})", COUNT),
        ("MATCH (n:Customer) SET n:Client:Buyer REMOVE n:Customer", COUNT),
    ],
)
def test_an_older_name_an_unlike_one_or_one_of_two_is_no_rename(graph, broker, write, text):
    assert "renamed" not in assessed_after(graph, broker, [write], text)["message"]
