from collections import Counter
from statistics import median

from nearmatch.loading.csvs.columns import LIST_DELIMITER
from nearmatch.loading.demo_graph import write_demo_graph
from nearmatch.loading.writer import Writer
from tests.loading.reading import table_in


def generate(directory, nodes, seed):
    directory.mkdir()
    write_demo_graph(writer := Writer(directory), nodes=nodes, seed=seed)
    tables = map(table_in, [*writer.nodes, *writer.relationships])
    return [[dict(zip(header, row, strict=True)) for row in rows] for header, rows in tables]


def test_the_seed_decides_the_graph(tmp_path):
    first, again, other = (
        generate(tmp_path / name, 1000, seed) for name, seed in zip("abc", (1, 1, 2), strict=True)
    )
    assert first == again != other


def test_it_has_the_shape_of_the_paradise_papers(tmp_path):
    nodes, links = generate(tmp_path / "graph", 20_000, 0)
    assert len(nodes) == 20_000
    assert 1.85 < len(links) / len(nodes) < 1.95
    labels = {label for node in nodes for label in node[":LABEL"].split(LIST_DELIMITER)}
    assert labels == {"Officer", "Entity", "Intermediary", "Address", "Other"}
    assert len({link[":TYPE"] for link in links}) == 6
    assert {node["sourceID"] for node in nodes} == {"Synthetic"}
    degrees = Counter(link[end] for link in links for end in (":START_ID", ":END_ID")).values()
    assert max(degrees) > 30 * median(degrees)
