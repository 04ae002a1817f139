import pytest


@pytest.fixture
def fan(graph):
    """Each of the types R, S and T leads to four numbers of its own."""
    for first, name in enumerate("RST"):
        graph.run(f"UNWIND range(0, 3) AS n CREATE (:A)-[:{name}]->({{n: 10 * {first} + n}})")
