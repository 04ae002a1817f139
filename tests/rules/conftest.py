from typing import NamedTuple

import pytest

from tests.rules.shop import ONTOLOGY, fill
from tests.support.servers import Graph, running_broker, settings_for
from tests.support.wire import Broker


class Shop(NamedTuple):
    graph: Graph
    broker: Broker
    params: dict

    def ask(self, text, **options):
        """Unless told otherwise: the profile `default`, and rewrites only of a wrong query."""
        options = {"profile": "default", "when": "if_wrong", **options}
        return self.broker.ask(text, self.params, **options)


@pytest.fixture(scope="module")
def shop(server, redis_url):
    """graph.cypher in Neo4j and a broker on it, for all the tests of a file. None may write."""
    server.run("MATCH (n) DETACH DELETE n")
    params = fill(server)
    with running_broker(settings_for(server.endpoint, ontology=str(ONTOLOGY)), redis_url) as broker:
        yield Shop(server, broker, params)
