"""Pages, selectors, clicks, Markdown and maps, and how an editor sets them up."""

import re

import pytest
from playwright.sync_api import expect

from nearmatch.config.settings import settings_from
from nearmatch.runtime.errors import SetupError
from tests.support.documents import USERS, Shelf, card, dashboard, link_to
from tests.web.explorer import HOSTILE
from tests.web.test_access import AXE

LARGE = 2**60 + 1
LANDS = "MATCH (t:Town) WHERE toLower(t.land) CONTAINS toLower($input) RETURN t.land"
TOWNS = "MATCH (t:Town {land: $land}) RETURN t.name ORDER BY t.name"
SIZES = "MATCH (t:Town) RETURN t.name AS name, t.size AS size, t.id AS id ORDER BY name"
BY_ID = "MATCH (t:Town) WHERE t.id = $id RETURN t.name"


@pytest.fixture
def towns(graph):
    graph.run(
        "UNWIND [['Bergen', 'Norway', 3, 60.4, 5.3], ['Lyon', 'France', 5, 45.8, 4.8], "
        "['Oslo', 'Norway', 7, 59.9, 10.7]] AS t CREATE (:Town {name: t[0], land: t[1], "
        "size: t[2], id: $large + t[2], at: point({latitude: t[3], longitude: t[4]})})",
        large=LARGE,
    )


@pytest.fixture
def atlas(towns, start_broker):
    return start_broker(interval=0.05)


def show(explore, broker, *cards, **fields):
    return explore(link_to(broker, Shelf(broker).create(dashboard("Board", *cards) | fields)))


def selector(text, parameter, **more):
    return card(text, parameter, "selector") | {"selector": {"parameter": parameter, **more}}


def text_card(markdown):
    return card("", "Notes", "text") | {"markdown": markdown}


def field(explorer, name):
    return explorer.page.get_by_role("combobox", name=name, exact=True)


def choices(explorer):
    return explorer.page.get_by_role("listbox").get_by_role("option")


def test_selectors_depend_on_each_other_drive_cards_and_follow_writes(explore, atlas, graph):
    size = card("MATCH (t:Town {name: $town}) RETURN t.size", "Size of $town")
    explorer = show(explore, atlas, selector(LANDS, "land"), selector(TOWNS, "town"), size)
    page, number = explorer.page, explorer.page.get_by_role("definition")
    expect(explorer.panels.nth(1)).to_contain_text("$land is not set yet.")
    expect(page.get_by_label("$input")).to_have_count(0)

    field(explorer, "land").fill("nor")
    expect(choices(explorer)).to_have_text(["Norway"])
    expect(choices(explorer)).to_be_in_viewport(ratio=1)
    page.keyboard.press("Enter")
    expect(field(explorer, "land")).to_have_value("Norway")
    page.keyboard.type("x")
    expect(field(explorer, "land")).to_have_value("x")
    field(explorer, "town").click()
    expect(choices(explorer)).to_have_text(["Bergen", "Oslo"])
    graph.run("CREATE (:Town {name: 'Ålesund', land: 'Norway', size: 1})")
    expect(choices(explorer)).to_have_count(3)
    page.keyboard.type("ale")
    expect(choices(explorer)).to_have_text(["Ålesund"])
    choices(explorer).click()
    expect(number).to_have_text("1")
    expect(explorer.panels.last).to_have_accessible_name("Size of Ålesund")
    graph.run("MATCH (t:Town {size: 1}) SET t.size = 2")
    expect(number).to_have_text("2")

    field(explorer, "land").fill("fr")
    expect(choices(explorer)).to_have_text(["France"])
    choices(explorer).click()
    expect(explorer.panels.last).to_contain_text("$town is not set yet.")


def test_a_selector_of_several_keeps_large_integers(explore, atlas):
    ids = selector("MATCH (t:Town) RETURN t.id ORDER BY t.id", "ids", multiple=True)
    names = card("MATCH (t:Town) WHERE t.id IN $ids RETURN t.name ORDER BY t.name")
    explorer = show(explore, atlas, ids, names)
    field(explorer, "ids").click()
    choices(explorer).first.click()
    choices(explorer).last.click()
    expect(explorer.cells(1)).to_have_text(["Bergen", "Oslo"])
    explorer.page.reload()
    explorer.button(f"Remove {LARGE + 3}").click()
    expect(explorer.cells(1)).to_have_text(["Oslo"])


def test_a_click_in_any_view_sets_a_parameter_of_the_values_type(explore, atlas):
    action = {"parameter": "id", "value": "id"}
    sources = [
        card(SIZES, "table", "table") | {"actions": [action | {"on": "name"}]},
        card(SIZES, "bars", "bars") | {"columns": {"category": "name"}},
        card(SIZES, "pie", "pie") | {"columns": {"category": "name"}},
        card("MATCH (t:Town) RETURN t.name, t.at, t.id AS id ORDER BY t.name", "map", "map"),
        card("MATCH (t:Town) RETURN t", "picture", "picture"),
    ]
    cards = [{"actions": [action]} | source for source in sources]
    stored = [{"name": "id", "type": "text", "value": "none"}]
    explorer = show(explore, atlas, card(BY_ID, "Chosen", "number"), *cards, parameters=stored)
    page, chosen = explorer.page, explorer.panels.first.get_by_role("definition")

    page.get_by_role("cell", name="Oslo").click()
    expect(chosen).to_have_text("Oslo")
    page.reload()
    expect(chosen).to_have_text("Oslo")
    explorer.drawn("Bars of size by name").click()
    expect(chosen).to_have_text("Lyon")
    pie = explorer.drawn("A pie of size by name: Bergen 3, Lyon 5, Oslo 7")
    box = pie.bounding_box()
    pie.click(position={"x": box["width"] / 2 - 100, "y": box["height"] / 2})
    expect(chosen).to_have_text("Oslo")
    page.locator(".map circle").first.click()
    expect(chosen).to_have_text("Bergen")
    page.get_by_label("Show a node").select_option(label="Lyon")
    expect(chosen).to_have_text("Lyon")

    page.get_by_label("Choose as by a click").first.select_option(label="Oslo")
    expect(chosen).to_have_text("Oslo")
    page.get_by_role("group", name="Rows").press("ArrowDown")
    explorer.button(f"Set $id to {LARGE + 3}").press("Enter")
    expect(chosen).to_have_text("Bergen")


def test_a_parameter_has_the_type_that_it_is_compared_with(explore, atlas):
    explorer = show(explore, atlas, card("MATCH (t:Town {size: $size}) RETURN t.name"))
    expect(explorer.page.get_by_label("Type of size")).to_have_value("number")
    explorer.page.get_by_label("$size").fill("5")
    explorer.page.keyboard.press("Enter")
    expect(explorer.cells()).to_have_text(["Lyon"])
    explorer.page.reload()
    expect(explorer.cells()).to_have_text(["Lyon"])


def test_hostile_strings_in_markdown_and_selectors_stay_text(explore, cinema, graph):
    texts = [*HOSTILE, "[x](https://example.invalid) **y**"]
    graph.run("UNWIND $texts AS text CREATE (:Note {name: text})", texts=texts)
    markdown = (
        f"# Head\n\n**Bold** &amp; &#65; {HOSTILE[0]}\n\n{HOSTILE[1]}\n\nChosen: $note\n\n"
        "[bad](javascript:document.title=1) [worse]($note) "
        "![picture](https://example.invalid/a.png) [find](https://example.invalid/?q=$note)"
    )
    notes = selector("MATCH (n:Note) WHERE n.name CONTAINS $input RETURN n", "note")
    explorer = show(explore, cinema, text_card(markdown), notes)
    page, shown = explorer.page, explorer.page.locator(".markdown")
    expect(shown).to_contain_text(f"Bold & A {HOSTILE[0]}")
    expect(shown).to_contain_text(HOSTILE[1])
    for text in texts:
        field(explorer, "note").fill(text)
        expect(choices(explorer)).to_have_text([text])
        choices(explorer).click()
        expect(shown).to_contain_text(f"Chosen: {text}")
    expect(shown.locator("strong")).to_have_text(["Bold"])
    expect(shown.get_by_role("link")).to_have_text(["picture", "find"])
    expect(shown.get_by_role("link").last).to_have_attribute("href", re.compile(r"\?q=%5Bx%5D"))
    assert (page.locator("main img, main script").count(), page.title()) == (0, "nearmatch")


def test_an_editor_builds_pages_and_moves_cards(explore, atlas):
    shelf = Shelf(atlas)
    other = shelf.create(dashboard("Other"))
    explorer = show(explore, atlas, card(SIZES, "Sizes"))
    page = explorer.page

    explorer.button("Add a page").click()
    page.get_by_label("Title of the page").fill("Second")
    explorer.button("Add a text").click()
    page.get_by_role("textbox", name="Markdown").fill("In *$land*")
    explorer.button("Add a selector").click()
    page.get_by_label("It sets the parameter").fill("land")
    page.get_by_role("textbox", name="Query").fill(LANDS)
    explorer.button("Apply").click()
    field(explorer, "Selector").fill("fra")
    expect(choices(explorer)).to_have_text(["France"])
    choices(explorer).click()
    expect(page.locator(".markdown em")).to_have_text("France")

    explorer.button("Page 1").click()
    explorer.button("Edit").click()
    page.get_by_label("Show as").select_option("stacked")
    page.get_by_label("Height").select_option("3")
    page.get_by_label("Category").select_option("size")
    page.get_by_role("checkbox", name="size").check()
    explorer.drawn("Stacked bars of size by size: 3 3, 5 5, 7 7")
    explorer.button("Set a parameter").click()
    page.get_by_role("combobox", name="Set", exact=True).fill("land")
    page.get_by_label("Choose as by a click").select_option(label="5")
    assert explorer.panels.first.bounding_box()["height"] == 286
    explorer.button("Move there").click()
    expect(page.locator(".markdown em")).to_have_text("Lyon")
    expect(explorer.saving).to_have_text("saved")
    page.reload()
    expect(explorer.panels).to_have_count(3)

    explorer.button("Edit").last.click()
    page.get_by_label("Move to").select_option(label="the dashboard “Other”")
    explorer.button("Move there").click()
    expect(explorer.panels).to_have_count(2)
    [moved] = shelf.open(other)["content"]["cards"]
    assert (moved["title"], moved["view"], moved["height"]) == ("Sizes", "stacked", 3)


def test_a_card_goes_to_the_named_dashboard_and_a_double_click_saves_once(explore, start_broker):
    office = start_broker(users=USERS)
    shelf = Shelf(office, "ann")
    shared = shelf.share(shelf.create(dashboard("Team")), "view")
    ann = explore(office.url, "ann")
    target = ann.page.get_by_label("The dashboard to add to")
    expect(target.locator(":checked")).to_have_text("A new dashboard")
    ann.write("RETURN 1")
    ann.button("Add to dashboard").dblclick()
    expect(target.locator(":checked")).to_have_text("Dashboard 2")
    target.select_option(label="Team (shared)")
    ann.button("Add to dashboard").click()
    expect(ann.toast).to_have_text("Added to “Team”.")
    assert len(shelf.open(shared)["content"]["cards"]) == 1

    ann.button("Save").click()
    ann.page.get_by_label("Title of the query").fill("One")
    ann.button("Save the query").dblclick()
    expect(ann.toast).to_have_text("Saved.")
    ann.go("Dashboard")
    ann.button("New").dblclick()
    expect(ann.page.get_by_text("No cards yet")).to_be_visible()
    titles = sorted(head["title"] for head in shelf.list()["documents"])
    assert titles == ["Dashboard 2", "Dashboard 3", "One", "Team"]


def test_a_dashboard_that_is_shared_for_editing_can_be_chosen(explore, start_broker):
    office = start_broker(users=USERS)
    for sharing in "view", "edit":
        ann = Shelf(office, "ann")
        Shelf(office, "bob").open(ann.share(ann.create(dashboard(sharing)), sharing))
    target = explore(office.url, "bob").page.get_by_label("The dashboard to add to")
    expect(target.locator("option")).to_have_text(["edit (shared)", "A new dashboard"])
    expect(target).to_have_value("")


def test_a_suggestion_mends_every_card_at_once(explore, start_broker, graph):
    graph.run("CREATE (:Client {name: 'Ann'})-[:PLACED]->(:Order {title: 'Tea'})")
    broker = start_broker()
    texts = [
        "MATCH (c:Customer) RETURN count(c)",
        "MATCH (c:Customer)-->(o), (d:`Customer`) WHERE c.name = $who RETURN '😀 Customer', d",
        "MATCH (o:Order) RETURN o.name AS Customer",
        "MATCH (a)-[:BOUGHT]->(b) WHERE NOT (b)-[:BOUGHT]->() RETURN a.name",
    ]
    cards = [card(text, str(place)) for place, text in enumerate(texts)]
    cards[1]["page"] = cards[3]["page"] = "two"
    pages = [{"id": "one", "title": "One"}, {"id": "two", "title": "Two"}]
    board = Shelf(broker).create(dashboard("Board", *cards) | {"pages": pages})
    explorer = explore(link_to(broker, board))

    def stored():
        expect(explorer.saving).to_have_text("saved")
        return [each["question"]["text"] for each in Shelf(broker).open(board)["content"]["cards"]]

    explorer.page.get_by_label("Replace Customer with").select_option("Client")
    explorer.button("On all cards").first.click()
    expect(explorer.page.get_by_text("Replaced Customer with Client on 2 cards.")).to_be_visible()
    expect(explorer.page.get_by_role("definition")).to_have_text("1")
    assert stored() == [re.sub(":`?Customer`?", ":Client", text) for text in texts]
    explorer.button("Undo").click()
    expect(explorer.page.get_by_role("definition")).to_have_text("0")
    assert stored() == texts

    explorer.page.get_by_label("Replace name with").select_option("title")
    explorer.button("On all cards").last.click()
    expect(explorer.cells(1)).to_have_text(["Tea"])
    assert stored() == [*texts[:2], "MATCH (o:Order) RETURN o.title AS Customer", texts[3]]

    explorer.button("Two").click()
    expect(explorer.page.get_by_label("Replace BOUGHT with")).to_have_value("PLACED")
    explorer.button("On this card").click()
    expect(explorer.cells(1)).to_have_text(["Ann"])
    assert stored()[3] == texts[3].replace("BOUGHT", "PLACED")


def test_chosen_columns_and_clicks_follow_a_rename(explore, start_broker, graph):
    graph.run("CREATE (:Harvest {kinds: 'clover', kg: 7})")
    broker = start_broker()
    bars = card("MATCH (h:Harvest) RETURN h.kind, sum(h.kg)", "Bars", "bars") | {
        "columns": {"category": "h.kind", "amounts": ["sum(h.kg)"]},
        "actions": [{"parameter": "kind", "value": "h.kind", "on": "h.kind"}],
    }
    picture = card("MATCH (h:Harvest) RETURN h", "Picture", "picture") | {
        "actions": [{"parameter": "kind", "value": "kind", "on": "Harvest"}]
    }
    explorer = show(explore, broker, card("RETURN $kind", "Chosen", "number"), bars, picture)
    page, chosen = explorer.page, explorer.panels.first.get_by_role("definition")

    def retype():
        page.get_by_label("$kind", exact=True).fill("heather")
        page.keyboard.press("Enter")
        expect(chosen).to_have_text("heather")

    explorer.button("On all cards").click()
    explorer.drawn("Bars of sum(h.kg) by h.kinds: clover 7").click()
    expect(chosen).to_have_text("clover")
    retype()
    page.get_by_label("Show a node").select_option(index=1)
    expect(chosen).to_have_text("clover")
    retype()
    drawing = explorer.drawn("1 node")
    # The drawing makes room for the node's details a moment after they open.
    expect(drawing.locator("canvas").first).to_have_js_property(
        "clientWidth", drawing.evaluate("frame => frame.clientWidth")
    )
    drawing.scroll_into_view_if_needed()
    page.evaluate("new Promise(requestAnimationFrame)")  # It hears of the scroll in the next frame.
    drawing.click()  # The node is chosen already.
    expect(chosen).to_have_text("clover")

    explorer.button("Undo").click()
    explorer.drawn("Bars of sum(h.kg) by h.kind: null 7")
    page.get_by_role("button", name="Apply the").click()  # A fix keeps the columns' names.
    explorer.drawn("Bars of sum(h.kg) by h.kind: clover 7")


def test_a_click_on_a_column_that_is_gone_is_told(explore, atlas):
    clicked = card("RETURN 'a' AS name") | {"actions": [{"parameter": "id", "value": "id"}]}
    expect(show(explore, atlas, clicked).panels).to_contain_text("A click needs the column id")


def test_a_typed_query_is_kept_until_it_is_applied_or_discarded(explore, atlas):
    pages = [{"id": "one", "title": "One"}, {"id": "two", "title": "Two"}]
    explorer = show(explore, atlas, card("RETURN 1"), pages=pages)
    page, query = explorer.page, explorer.page.get_by_role("textbox", name="Query")
    explorer.button("Edit").click()
    query.fill("RETURN 2")
    expect(explorer.saving).to_have_text("not applied")
    explorer.button("Two").click()
    page.reload()
    explorer.button("Show it").click()
    expect(query).to_have_value("RETURN 2")
    explorer.button("Apply").click()
    expect(page.get_by_role("definition")).to_have_text("2")
    expect(explorer.saving).to_have_text("saved")

    query.fill("RETURN 3")
    explorer.button("Close the settings").click()
    explorer.button("Discard it").click()
    expect(explorer.saving).to_have_text("saved")
    expect(page.get_by_role("definition")).to_have_text("2")


def test_a_map_loads_tiles_only_from_the_host_that_the_operator_names(explore, atlas, start_broker):
    places = card("MATCH (t:Town) RETURN t ORDER BY t.name", view="map")
    plain = show(explore, atlas, places)
    expect(plain.page.get_by_role("img", name="3 points: Bergen, Lyon, Oslo")).to_be_visible()
    expect(plain.page.locator(".land")).to_have_attribute("d", re.compile("^M"))

    # Another broker stands in for the host of tiles, and its icon for every tile.
    tile = atlas.url.replace("ws:", "http:") + "/assets/icon.svg"
    tiled = start_broker(map_tiles=tile + "?{z}/{x}/{y}", map_attribution="© The makers")
    explorer = show(explore, tiled, card("RETURN 1"))
    with explorer.page.expect_response(re.compile(r"icon.svg\?\d+/\d+/\d+$")) as response:
        explorer.page.goto(
            link_to(tiled, Shelf(tiled).create(dashboard("Map", places))).replace("ws:", "http:")
        )
    assert response.value.ok
    expect(explorer.panels.first).to_contain_text("© The makers")
    explorer.page.close()
    explorer.faults[:] = [fault for fault in explorer.faults if not fault.startswith(tile)]


@pytest.mark.parametrize(
    "tiles", ["https://a.example/", "https://a; script-src */{z}/{x}/{y}", "/{z}/{x}/{y}"]
)
def test_tiles_must_name_one_host(tiles):
    with pytest.raises(SetupError, match="map_tiles is wrong: it must name one host"):
        settings_from({"map_tiles": tiles})


@pytest.mark.parametrize(("theme", "width"), [("light", 1280), ("dark", 380)])
def test_axe_finds_nothing_in_the_new_views(explore, atlas, theme, width):
    if not AXE.exists():
        pytest.skip("needs the Node modules, which `make node` installs")
    clicked = {"actions": [{"parameter": "land", "value": "name"}], "height": 3}
    explorer = show(
        explore,
        atlas,
        card(SIZES, "Pie", "pie") | clicked,
        selector(LANDS, "land"),
        text_card("## Head\n\n- [a link](https://example.invalid)\n\n|a|b|\n|-|-|\n|1|2|"),
        card("MATCH (t:Town) RETURN t, t.name AS name", "Map", "map") | clicked,
        pages=[{"id": "one", "title": "One"}, {"id": "two", "title": "Two"}],
    )
    page = explorer.page
    page.emulate_media(color_scheme=theme)
    page.set_viewport_size({"width": width, "height": 900})
    page.evaluate(AXE.read_text())
    explorer.drawn("A pie")
    expect(page.locator(".map circle")).to_have_count(3)
    explorer.button("Edit").first.click()
    field(explorer, "land").click()
    expect(choices(explorer)).to_have_count(2)
    found = page.evaluate("axe.run({preload: false})")["violations"]
    assert [(rule["id"], node["html"]) for rule in found for node in rule["nodes"]] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
