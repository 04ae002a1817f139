"""What a real Neo4j holds after files of each inferred kind have loaded."""

from datetime import UTC, date, datetime, time, timedelta

import pytest
from neo4j.spatial import WGS84Point
from neo4j.time import Duration

from nearmatch.loading.sources import file_source
from nearmatch.runtime.errors import SetupError
from tests.loading.inferring import LINKS, PEOPLE, flags
from tests.loading.reading import write
from tests.loading.test_apoc import EXPORTS, KNOWS, json_lines, node
from tests.loading.workbooks import xlsx
from tests.support.servers import loaded, running_demo

ODD = "a`}) DETACH DELETE x; // \\u0060 '\""


def test_values_and_odd_names_arrive_as_they_were_written(programs, tmp_path):
    unchanged = {
        "empty": "",
        "text": ' a,"b"\\\r\nc\0 ',
        "none": [],
        "gaps": ["", "a", ""],
        "words": ["a;b", 'c,"d"'],
        "ratios": [0.5, 1e300],
        "least": -(2**63),
        "a: b": True,
        " padded, ": 1,
        ODD: [],
    }
    place = {"crs": "wgs-84", "latitude": 59.9, "longitude": 10.7, "height": None}
    written = {"place": place, "day": "2024-01-31", "seen": "2024-01-31T10:00Z[Europe/London]"}
    export = json_lines(
        node("e0", **unchanged, **written) | {"labels": ["Export", ODD]},
        {"type": "node", "id": "e1", "properties": {"none": ["a"], "least": "low"}},
        KNOWS | {"label": ODD, "start": {"id": "e0"}, "end": {"id": "e1"}, "properties": {ODD: 1}},
    )
    files = {
        "people.csv": PEOPLE,
        "links.csv": LINKS,
        "items.csv": 'sku;Price (€);"Sold\nat"\n9;1,5;31.01.2024 09:30\n',
        "export.json": export,
    }
    shift = ["007", time(9, 30), timedelta(hours=30, seconds=1.5), -timedelta(minutes=90)]
    files["book.xlsx"] = xlsx({"Shifts": [["person", "starts", "lasts", "slack"], shift]})
    folder = write(tmp_path / "odd, (name)", files)
    source = file_source(folder, folder / "book.xlsx", options=flags(dates="day-first"))
    with loaded(programs, source) as graph:
        assert graph.run(
            "MATCH (a:People)-[r:KNOWS]->(b) WHERE a.age > 30 RETURN a.id, r.since, b.name"
        ) == [["1", 2019, "Bob"]]
        assert graph.run("MATCH (i:Items) RETURN properties(i)") == [
            [{"sku": "9", "Price (€)": 1.5, "Sold at": datetime(2024, 1, 31, 9, 30)}]
        ]
        assert graph.run(
            "MATCH (s:Shifts)-[:PERSON]->(p) RETURN p.name, s.starts, s.lasts, s.slack"
        ) == [["Cy", time(9, 30), Duration(hours=30, seconds=1.5), Duration(minutes=-90)]]
        [[start, link, end]] = graph.run("MATCH (a:Export)-[r]->(b) RETURN a, r, b")
    assert (start.labels, link.type, end.labels) == ({"Export", ODD}, ODD, set())
    assert dict(start) == unchanged | {
        "place": WGS84Point((10.7, 59.9)),
        "day": date(2024, 1, 31),
        "seen": datetime(2024, 1, 31, 10, tzinfo=UTC),
    }
    assert (dict(link), dict(end)) == ({ODD: 1}, {"none": ["a"], "least": "low"})


def test_headers_without_labels_load_as_before_and_point_to_infer(programs, tmp_path):
    files = write(tmp_path / "files", {"people.csv": PEOPLE.replace("id,", "id:ID,")})
    [note] = file_source(files).load(programs, write(tmp_path / "home", {"empty": ""}))
    assert "people.csv have no label" in note
    assert "Add --infer" in note
    with loaded(programs, file_source(files, options=flags(infer=True))) as graph:
        assert graph.run("MATCH (p:People {id: '1'}) RETURN p.age") == [[34]]


def test_an_export_with_types_is_not_taken_for_neo4j_admins(programs, tmp_path):
    files = write(tmp_path / "files", {"all.csv": EXPORTS["use-types.csv"]})
    with loaded(programs, file_source(files)) as graph:
        assert graph.run("MATCH ()-[r]->() RETURN count(r) > 0") == [[True]]


def test_a_cell_that_its_declared_type_refuses_is_traced_to_its_line(programs, tmp_path):
    files = write(tmp_path / "files", {"a.csv": "id:ID,born:int\n1,1980\n2,19x0\n"})
    with pytest.raises(SetupError, match=r"born:int cannot take “19x0”, at line 3 of .*a\.csv"):
        file_source(files, options=flags(infer=True)).load(programs, tmp_path)


def test_the_demo_takes_several_files_and_flags_and_shows_only_their_names(programs, tmp_path):
    write(tmp_path, {"people.csv": PEOPLE, "links.csv": LINKS})
    arguments = f"--data={tmp_path}/people.csv", f"{tmp_path}/links.csv", "--label=people=Person"
    with running_demo(tmp_path, *arguments) as demo:
        [rows] = demo.broker.ask("MATCH (p:Person)-[:KNOWS]->() RETURN p.age", max_cost=0).of(
            "rows"
        )
    assert rows["rows"] == [[34]]
    assert "people.csv: 3 nodes (id in id), label Person from --label." in demo.output
    assert "Serving people.csv, links.csv at" in demo.output
