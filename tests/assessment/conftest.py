import pytest

SHOP = """
CREATE (ann:Customer {name: 'Ann Okafor', country: 'Germany', shop: 1, age: 30}),
       (bo:Customer {name: 'Bo Falk', country: 'France', shop: 1}),
       (cy:Customer {name: 'Cy Côté', country: 'Norway', shop: 2, age: 70}),
       (one:Order {no: 1, freight: '12.50'}), (two:Order {no: 2, freight: '110.00'}),
       (kettle:Product {productName: 'Kettle', unitPrice: 120, tags: ['steel']}),
       (tin:Product {productName: 'Tea Tin', unitPrice: 19}),
       (:Product {productName: 'Whisk', unitPrice: 5}),
       (maker:Supplier {companyName: 'Acme (Israel) Limited'})-[:SUPPLIES]->(tin),
       (ann)-[:PLACED]->(one)-[:CONTAINS {quantity: 3}]->(kettle),
       (bo)-[:PLACED]->(two)-[:CONTAINS {quantity: 1}]->(tin),
       (ann)-[:REFERRED]->(bo)
"""


@pytest.fixture
def broker(graph, start_broker):
    graph.run(SHOP)
    return start_broker(interval=0.05)


@pytest.fixture
def ask(broker):
    """Run a query under the profile `default`, and unless told otherwise under `if_wrong`."""

    def ask(text, params=None, **options):
        return broker.ask(text, params, **{"profile": "default", "when": "if_wrong", **options})

    return ask
