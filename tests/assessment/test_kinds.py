"""Each kind of assessment, with its message and its fix."""

import pytest

from tests.assessment.conftest import SHOP

# A query, what is said of it, and any fix as the changes to its text, with its confidence.
MISTAKES = [
    ("MATCH (c:CUSTOMER) RETURN c", "no label CUSTOMER", {"CUSTOMER": "Customer"}, "sure"),
    ("MATCH (o:Order {no: '1'}) RETURN o", "no is a number", {"'1'": "1"}, "sure"),
    ("MATCH (c:Customers) RETURN c", "no label Customers", {"Customers": "Customer"}, "likely"),
    (
        "MATCH (p:Product)-[:CONTAINS]->(o:Order) RETURN count(*)",
        "CONTAINS points from Order to Product.",
        {"-[:CONTAINS]->": "<-[:CONTAINS]-"},
        "likely",
    ),
    (
        "MATCH (c:Customer {name: 'Cy Cote'}) RETURN c",
        "The nearest is 'Cy Côté'.",
        {"Cote": "Côté"},
        "likely",
    ),
    (
        "MATCH (c:Customer) WHERE c.country IN ['germany', 'France', 'Peru'] RETURN c",
        "No Customer has country = 'germany'.",
        {"germany": "Germany"},
        "guess",
    ),
    (
        "MATCH (p:Product) WHERE p.price > 100 RETURN p.prodctName AS n ORDER BY p.price",
        "No Product has prodctName. Did you mean productName?",
        {"p.price": "p.unitPrice", "p.prodctName": "p.productName"},
        "likely",
    ),
    (
        "MATCH (o:Order) WHERE o.freight > 100 RETURN o",
        "but it is compared with a number",
        {"o.freight": "toFloat(o.freight)"},
        "likely",
    ),
    (
        "MATCH (o:Order)-[r:CONTAINS]->() RETURN sum(o.quantity) AS n",
        "It is a key of the CONTAINS relationship beside it.",
        {"o.quantity": "r.quantity"},
        "guess",
    ),
    (
        "MATCH (p:Product) WHERE NOT (p)-[:CONTAINS]->(:Order) RETURN p",
        "CONTAINS points from Order to Product.",
        {"-[:CONTAINS]->": "<-[:CONTAINS]-"},
        "guess",
    ),
    ("MATCH (c:Customer) WHERE c.age = null RETURN c", "null", {"= null": "IS NULL"}, "likely"),
    ("MATCH (Order) RETURN count(*)", "Without a colon", {"(Order)": "(:Order)"}, "guess"),
    (
        "MATCH (s:Supplier)<-[:SUPPLIES]-(p:Product {unitPrice: 120}) RETURN s",
        "With the fix it has no rows.",
        {"<-[:SUPPLIES]-": "-[:SUPPLIES]->"},
        "likely",
    ),
]
GUESSES = [
    ("MATCH (c:Customer)-[:SUPPLIES]->(p:Product) RETURN c", {"Customer": "Supplier"}),
    ("MATCH (p:Product) RETURN p.name AS n", {"p.name": "p.productName"}),
    ("MATCH (c:Customer {name: 'Ann Okafur'}) RETURN c", {"Okafur": "Okafor"}),
    ("MATCH (c:Customer {name: 'Falk'}) RETURN c", {"Falk": "Bo Falk"}),
    ("MATCH (c:Customer)-[:MADE]->(o:Order) RETURN o", {"MADE": "PLACED"}),
]
WITHOUT_A_FIX = [
    ("fine", "MATCH (c:Customer {country: 'Norway'}) RETURN c.name", ""),
    ("fine", "MATCH (c:Customer) RETURN c.votes ORDER BY c.votes", ""),
    ("fine", "MATCH (c:Customer) WHERE c.country IN ['Germany', 'germany'] RETURN c", ""),
    ("fine", "MATCH (p:Product) RETURN coalesce(p.name, p.productName)", ""),
    ("fine", "MATCH (:Customer)-[:PLACED]->(Order) RETURN count(*)", ""),
    ("fine", "RETURN 1", ""),
    (
        "none",
        "MATCH (:Order)-[:CONTAINS]->(p:Product {productName: 'Whisk'}) RETURN count(*)",
        "Whisk exists, and has no CONTAINS relationship.",
    ),
    (
        "none",
        "MATCH (c:Customer {name: 'Bo Falk'})-[:REFERRED]->(d) RETURN d",
        "Bo Falk exists, and has no outgoing REFERRED relationship.",
    ),
    (
        "none",
        "MATCH (:Supplier)-[:SUPPLIES]->(p) WHERE p.unitPrice > 20 RETURN p.votes",
        "Where the rest holds, the highest p.unitPrice is 19.",
    ),
    (
        "none",
        "MATCH (c:Customer) WHERE c.country = 'United States' RETURN c",
        "The stored values are 'France', 'Germany' and 'Norway'.",
    ),
    (
        "none",
        "MATCH (s:Supplier {companyName: 'acme (bahamas) limited'}) RETURN s",
        "'Acme (Israel) Limited'",
    ),
    ("none", "MATCH (o:Order {no: 3}) RETURN o", "No Order has no = 3."),
    ("none", "UNWIND [] AS x RETURN x", "gives no row"),
    (
        "absent",
        "MATCH (o:Order) WHERE o.votes IS NOT NULL RETURN o",
        "No Order has votes. They have freight and no.",
    ),
    (
        "absent",
        "MATCH (e:Employee)-[:PROCESSED]->(o:Order) RETURN e",
        "no type PROCESSED. Order has CONTAINS and PLACED.",
    ),
    ("absent", "MATCH (:Customer)-[:MARRIED_TO]->(c:Customer) RETURN c", "no type MARRIED_TO"),
    ("absent", "MATCH (c:Customer:Supplier) RETURN c", "Customer and Supplier together"),
    ("unsure", "MATCH (c:Customer) OPTIONAL MATCH (c)-[:OWNS]->(x) RETURN c, x", "no type OWNS"),
    ("mistake", "MATCH (c:Customer {age: 'old'}) RETURN c", "age is a number, such as"),
]


@pytest.fixture
def server(new_server):
    return new_server


def assessment_of(stream):
    [assessment] = stream.of("assessment")
    return assessment


def changed(text, changes):
    for old, new in changes.items():
        text = text.replace(old, new)
    return text


@pytest.fixture(params=["a current summary", "a sample"])
def broker(request, graph, start_broker):
    """What only a summary can prove is asked of Neo4j where there is none."""
    graph.run(SHOP)
    return start_broker(**{"scan_limit": 0} if request.param == "a sample" else {})


def test_a_mistake_has_a_fix_that_changes_only_what_is_wrong(ask, graph):
    for text, said, changes, confidence in MISTAKES:
        stream = ask(text)
        assessment, meant = assessment_of(stream), changed(text, changes)
        fix = assessment["fix"]
        assert (assessment["kind"], fix["cypher"], fix["confidence"]) == (
            "mistake",
            meant,
            confidence,
        )
        assert said in assessment["message"]
        assert len(stream.by_cypher[meant]) == len(graph.run(meant))
        for edit in fix["edits"]:
            findings = assessment["findings"]
            assert any(f["start"] < edit["end"] and edit["start"] < f["end"] for f in findings)


def test_a_query_that_may_be_right_gets_only_a_guess(ask):
    for text, changes in GUESSES:
        assessment = assessment_of(ask(text))
        fix = assessment["fix"]
        expected = "unsure", changed(text, changes), "guess"
        assert (assessment["kind"], fix["cypher"], fix["confidence"]) == expected


def test_any_other_query_has_only_nearby_rewrites(ask):
    for kind, text, said in WITHOUT_A_FIX:
        stream = ask(text, when="always", max_rewrites=2)
        assessment = assessment_of(stream)
        assert (assessment["kind"], assessment["fix"]) == (kind, None), text
        assert said in assessment["message"]
        assert {event["role"] for event in stream.of("rewrite") if event["cost"]} <= {"nearby"}


@pytest.mark.parametrize(
    ("condition", "value", "kind"),
    [
        ("$v IS NULL OR c.country = $v", None, "fine"),
        ("$v = '' OR c.age = $v", "", "fine"),
        ("$v = 'all' OR c.country = $v", "all", "fine"),
        ("c.country = $v OR c.age = $v OR c.name = $v", "Norway", "fine"),
        ("$v IS NULL OR c.country = $v", "norway", "mistake"),
        ("c.country = $v OR c.name = $v", "norway", "mistake"),
    ],
)
def test_a_comparison_that_is_meant_to_fail_is_no_mistake(broker, condition, value, kind):
    text = f"MATCH (c:Customer) WHERE {condition} RETURN c.name"
    stream = broker.ask(text, {"v": value}, profile="default", when="if_wrong", keep_params=False)
    assert assessment_of(stream)["kind"] == kind


def test_why_gives_causes_in_the_same_words(broker):
    text = "MATCH (o:Order) WHERE o.freight > 100 AND o.votes = 1 RETURN o"
    [diagnosis] = broker.request(type="why", text=text).of("diagnosis")
    clash, missing = (culprit["reason"] for culprit in diagnosis["culprits"])
    assert clash.endswith("but it is compared with a number.")
    assert missing.endswith("No Order has votes. They have freight and no.")
