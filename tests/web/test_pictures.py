"""A picture joins its nodes, tells them apart, and can be expanded."""

import re

import pytest
from playwright.sync_api import expect

# Cytoscape wants both clicks within 250 ms, which Playwright's can miss on a busy machine.
DOUBLE_CLICK = """(element, { x, y }) => {
  const box = element.getBoundingClientRect();
  const how = { clientX: box.x + x, clientY: box.y + y, bubbles: true };
  const target = document.elementFromPoint(how.clientX, how.clientY);
  const types = ["mousedown", "mouseup", "mousedown", "mouseup"];
  for (const event of types.map((type) => new MouseEvent(type, how))) target.dispatchEvent(event);
}"""


@pytest.fixture
def shop(explore, graph, start_broker):
    """The explorer on a customer with 40 orders in her name. The first has an item."""
    graph.run(
        "CREATE (c:Customer {name: 'Ann'}) FOREACH (n IN range(1, 40) | "
        "CREATE (c)-[:PLACED]->(:Order {shipName: 'Ann', number: n, note: 'note ' + n % 2})) "
        "WITH c MATCH (o:Order {number: 1}) CREATE (o)-[:HAS {count: 3}]->(:Item {name: 'Tea'})"
    )
    return explore(start_broker().url)


def draw(explorer, text, name):
    explorer.run(text)
    explorer.button("Picture").first.click()
    return explorer.drawn(name)


def middle_of(canvas):
    """Where a lone node is drawn."""
    box = canvas.bounding_box()
    return {"x": box["width"] / 2, "y": box["height"] / 2 - 8}


def test_nodes_are_joined_and_captioned_by_a_key_that_tells_them_apart(shop):
    draw(shop, "MATCH (c)-->(o)-->(i:Item) RETURN c, o, i", "3 nodes and 2 relationships")
    nodes = shop.page.get_by_label("Show a node")
    expect(nodes.locator("optgroup option")).to_have_text(["Ann", "1", "Tea"])

    nodes.select_option(label="1")
    shop.page.get_by_label("Caption of Order nodes").select_option("note")
    shop.page.reload()
    expect(shop.cells()).to_have_text(["Ann", "note 1", "Tea"])


def test_the_ends_of_a_lone_relationship_are_fetched(shop):
    draw(shop, "MATCH ()-[r:HAS]->() RETURN r", "2 nodes and 1 relationship")
    expect(shop.page.locator("optgroup option")).to_have_text(["1", "Tea"], use_inner_text=False)


def test_a_click_shows_properties_and_a_double_click_expands_a_hub_by_parts(shop):
    canvas = draw(shop, "MATCH (c:Customer) RETURN c", "1 node and 0 relationships")
    panel = shop.page.get_by_role("region", name="Properties")

    canvas.click(position=middle_of(canvas))
    expect(panel.get_by_role("definition")).to_have_text(["Ann"])
    expect(panel.get_by_role("listitem")).to_contain_text(["→ PLACED 0 of 40"])
    # The panel takes room from the picture, which moves the node to its new middle a moment later.
    expect(canvas.locator("canvas").first).to_have_js_property(
        "offsetWidth", round(canvas.bounding_box()["width"])
    )
    canvas.evaluate(DOUBLE_CLICK, middle_of(canvas))
    shop.drawn("26 nodes and 25 relationships")
    shop.button("Add 15").click()
    shop.drawn("41 nodes and 40 relationships")
    expect(panel.get_by_role("listitem")).to_have_text(["→ PLACED 40 of 40All drawn"])

    shop.button("Table").click()
    shop.button("Picture").click()
    shop.drawn("41 nodes and 40 relationships")
    shop.go("Graph")
    shop.go("Explore")
    shop.drawn("41 nodes and 40 relationships")


def test_a_double_click_follows_every_type_as_far_as_there_is_room(explore, graph, start_broker):
    fans = " ".join(
        f"FOREACH (n IN range(1, 25) | CREATE (h)-[:T{number}]->(:Leaf {{n: n}}))"
        for number in range(15)
    )
    graph.run(f"CREATE (h:Hub {{name: 'Hub'}}) {fans}")
    explorer = explore(start_broker().url)
    canvas = draw(explorer, "MATCH (h:Hub) RETURN h", "1 node and 0 relationships")
    canvas.evaluate(DOUBLE_CLICK, middle_of(canvas))
    explorer.drawn("300 nodes and 299 relationships")
    expect(explorer.page.get_by_role("figure")).to_contain_text("The picture is full.")
    fans = explorer.page.get_by_role("list", name="Relationships").get_by_role("listitem")
    expect(fans).to_have_text([re.compile("(19|20) of 25No room")] * 15)


def test_a_full_picture_keeps_its_relationships(explore, graph, start_broker):
    graph.run(
        "UNWIND range(1, 200) AS n "
        "CREATE (:Dot {n: 2 * n - 1})-[:PAIR]->(:Dot {n: 2 * n})-[:HAS]->(:Leaf)"
    )
    explorer = explore(start_broker().url)
    draw(explorer, "MATCH (d:Dot) RETURN d ORDER BY d.n", "300 nodes and 150 relationships")
    expect(explorer.page.get_by_role("figure")).to_contain_text("full, and leaves the rest out")
    explorer.page.get_by_label("Show a node").select_option(label="2")
    expect(explorer.page.get_by_role("list", name="Relationships")).to_contain_text("0 of 1No room")


def test_an_expansion_in_a_card_follows_the_data(explore, cinema, graph):
    explorer = explore(cinema.url)
    explorer.write("MATCH p = (:Person) RETURN p")
    explorer.add_card()
    explorer.go("Dashboard")
    explorer.drawn("1 node and 0 relationships")
    explorer.page.get_by_label("Show a node").select_option(label="Ann")
    explorer.button("Add 2").click()
    explorer.drawn("3 nodes and 2 relationships")
    graph.run("MATCH (m {title: 'Dawn'}) DETACH DELETE m")
    graph.run("MATCH (m {title: 'Dusk'}) SET m.title = 'Night'")
    explorer.drawn("2 nodes and 1 relationship")
    expect(explorer.page.locator("figure optgroup option")).to_have_text(["Ann", "Night"])
