"""A generated graph of 200 labels and 500 types."""

from random import Random

LABELS, TYPES, NODES_PER_LABEL, LINKS_PER_TYPE = 200, 500, 250, 300


def write(directory):
    """Write neo4j-admin's CSV files. Return queries with a wrong type and a wrong direction."""
    random = Random(0)
    with (directory / "nodes.csv").open("w") as nodes:
        print("id:ID,:LABEL,name", file=nodes)
        for number in range(LABELS * NODES_PER_LABEL):
            print(f"{number},L{number // NODES_PER_LABEL},n{number % 50}", file=nodes)
    schema = [(random.randrange(LABELS), f"T{n}", random.randrange(LABELS)) for n in range(TYPES)]
    with (directory / "links.csv").open("w") as links:
        print(":START_ID,:TYPE,:END_ID", file=links)
        for start, name, end in schema * LINKS_PER_TYPE:
            a, b = (n * NODES_PER_LABEL + random.randrange(NODES_PER_LABEL) for n in (start, end))
            print(f"{a},{name},{b}", file=links)
    (a, _, b), (c, second, d) = schema[:2]
    return {
        "W1": f"MATCH (a:L{a} {{name: 'n1'}})-[:{second}]->(b:L{b}) RETURN a.id, b.id",
        "W2": f"MATCH (a:L{c})<-[:{second}]-(b:L{d}) RETURN a.id, b.id",
    }
