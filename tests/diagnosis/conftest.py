import pytest

from tests.diagnosis.club import CLUB
from tests.support.servers import running_broker, settings_for

SHOP = """
CREATE (ann:Customer {name: 'Ann'}), (bob:Customer {name: 'Bob'}), (tea:Product {name: 'Tea'}),
  (ann)-[:PLACED]->(a:Order {id: 1, to: 'FR', kg: 1})-[:HAS {n: 2}]->(tea),
  (ann)-[:PLACED]->(b:Order {id: 2, to: 'FR', kg: 2})-[:HAS {n: 9}]->(tea),
  (bob)-[:PLACED]->(c:Order {id: 3, to: 'DE', kg: 700})
"""


@pytest.fixture
def broker(graph, start_broker):
    """Six nodes, of degrees 2, 1, 2, 2, 2 and 1, and five relationships."""
    graph.run(SHOP)
    return start_broker()


@pytest.fixture(scope="module")
def club(server, redis_url):
    server.run("MATCH (n) DETACH DELETE n")
    server.run(CLUB)
    with running_broker(settings_for(server.endpoint), redis_url) as broker:
        broker.request(type="summary")
        yield broker
