"""A dashboard of NeoDash is imported in the page, and then works."""

import json
import re

from neo4j.graph import Path, Relationship
from playwright.sync_api import expect

from tests.support.data import DATA, needs_data
from tests.support.documents import neodash, report
from tests.web.explorer import HOSTILE


def imported(explore, broker, file):
    explorer = explore(f"{broker.url}/#view=dashboard")
    explorer.button("More").click()
    explorer.page.locator("[type=file]").set_input_files(file)
    return explorer, explorer.page.get_by_role("region", name="Report of the import")


def expect_rows(panel, source, rows):
    """Compare what a card shows with the rows that the plain driver gets for its query."""
    image = panel.get_by_role("img")
    match source["type"]:
        case "value":
            expect(panel.get_by_role("definition")).to_have_text(str(rows[0][0]))
        case "table":
            expect(panel.locator("table")).to_have_attribute("aria-rowcount", str(len(rows) + 1))
            shown = [row.locator("td").all_inner_texts() for row in panel.locator("tbody tr").all()]
            wanted = [["null" if value is None else str(value) for value in row] for row in rows]
            assert shown
            assert [row for row in shown if row not in wanted] == []
        case "graph":
            hops = {v for row in rows for v in row if isinstance(v, Relationship)}
            hops |= {hop for row in rows for v in row if isinstance(v, Path) for hop in v}
            nodes = {node for hop in hops for node in hop.nodes}
            counts = f"{len(nodes)} nodes and {len(hops)} relationships"
            expect(image).to_have_attribute("aria-label", counts)
        case _:
            for row in rows:
                point = re.escape(f"{row[0]} {row[-1]}")
                expect(image).to_have_attribute("aria-label", re.compile(rf"[:,] {point}\b"))


@needs_data
def test_each_card_of_the_movies_dashboard_shows_the_drivers_rows(explore, graph, start_broker):
    script = (DATA / "graphs/movies/movies.cypher").read_text()
    graph.run(script[script.index("CREATE (TheMatrix") :])
    file = DATA / "neodash/movies.json"
    explorer, summary = imported(explore, start_broker(), file)
    sankey = "The highest voted movies for this person"
    expect(summary.get_by_role("listitem")).to_have_text(
        [re.compile(f"{sankey}.*so it is a table"), re.compile(f"{sankey}.*will not run")]
    )

    def expect_page(page, person):
        explorer.button(page["title"]).click()
        expect(explorer.panels).to_have_count(len(page["reports"]))
        for source in page["reports"]:
            panel = explorer.page.get_by_role("article", name=source["title"], exact=True)
            if source["type"] == "text":
                expect(panel).to_contain_text(source["query"][:25].replace("*", ""))
            elif source["title"] == sankey:
                expect(panel).to_contain_text("apoc.create.vRelationship")
            else:
                found = graph.driver.execute_query(source["query"], neodash_person_name=person)
                expect_rows(panel, source, [record.values() for record in found.records])

    overview, actors = json.loads(file.read_text())["pages"]
    expect_page(overview, None)
    expect_page(actors, "Tom Hanks")
    explorer.page.get_by_role("cell", name="Keanu Reeves").click()
    expect_page(actors, "Keanu Reeves")


def test_an_imported_selector_drives_a_card_and_a_large_id_stays_exact(
    explore, graph, start_broker, tmp_path
):
    graph.run(
        "CREATE (:Town {name: 'Oslo', id: $id + 1}), (:Town {name: 'Lyon', id: $id})", id=2**60
    )
    settings = {"type": "Node Property", "entityType": "Town", "propertyType": "name"}
    file = neodash(
        report("select", "", "Town", settings=settings | {"multiSelector": True}),
        report("value", "MATCH (t:Town) WHERE t.name IN $neodash_town_name RETURN count(t)"),
        report("value", "MATCH (t:Town {id: $neodash_id}) RETURN t.name"),
        parameters={"neodash_town_name": ["Lyon"], "neodash_id": {"low": 1, "high": 2**28}},
    )
    (tmp_path / "towns.json").write_text(json.dumps(file))
    explorer, summary = imported(explore, start_broker(), tmp_path / "towns.json")
    page = explorer.page
    expect(summary).to_contain_text("Imported 1 dashboard. No card had to be changed.")
    expect(page.get_by_role("definition")).to_have_text(["1", "Oslo"])
    page.get_by_role("combobox", name="Town", exact=True).fill("os")
    page.get_by_role("option", name="Oslo").click()
    expect(page.get_by_role("definition")).to_have_text(["2", "Oslo"])
    explorer.button("New").click()
    expect(page.get_by_text("No cards yet")).to_be_visible()
    expect(summary).to_have_count(0)


def test_hostile_strings_in_an_imported_file_stay_text(explore, broker, tmp_path):
    image, script, _ = HOSTILE
    file = neodash(
        report("text", f"{image} [a](javascript:alert(1)) $p", script),
        report(image, "RETURN $p", image),
        report("iframe", f"javascript:{script}", "Frame"),
        report("iframe", f"https://example.org/>{image}", "Link"),
        parameters={"p": script},
        title=image,
    )
    file["pages"] += [{"title": script}]
    (tmp_path / "hostile.json").write_text(json.dumps(file))
    explorer, summary = imported(explore, broker, tmp_path / "hostile.json")
    page = explorer.page
    expect(page.get_by_role("cell")).to_have_text(script)
    expect(summary).to_contain_text(f"Main / {image}There is no card of the kind “{image}”")
    expect(summary).to_contain_text(f"This one showed javascript:{script}")
    expect(explorer.button(script)).to_be_visible()
    expect(explorer.panels.first).to_contain_text(image)
    expect(page.locator("main :is(img, script, iframe, [href^=javascript])")).to_have_count(0)
    assert page.title() != "1"
