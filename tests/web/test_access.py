"""The explorer can be used with the keyboard alone, and passes axe's checks."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.documents import Shelf, card, dashboard, link_to
from tests.web.explorer import RIGHT, TWO_FAULTS, WRONG

AXE = Path(__file__).parents[2] / "clients/node_modules/axe-core/axe.min.js"


def tab_to(target):
    """Press Tab until the element has the focus, as one who has no pointer must."""
    expect(target).to_be_visible()
    for _ in range(80):
        if target.evaluate("element => element.matches(':focus')"):
            return
        target.page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {target}")


def test_from_a_query_to_an_arranged_dashboard_by_keyboard(explore, cinema):
    Shelf(cinema).create(dashboard("Board", card("RETURN 7", "Seven")))
    explorer = explore(cinema.url)
    page = explorer.page

    def press(target, *keys):
        tab_to(target)
        for key in keys or ["Enter"]:
            page.keyboard.press(key)

    tab_to(explorer.editor)
    page.keyboard.type("MATCH (m:Movei) RETURN m LIMIT 9")
    press(explorer.button("Apply the fix"))
    page.keyboard.press("Control+Enter")
    press(explorer.button("m"), "Enter", "Enter")
    expect(explorer.cells()).to_have_text(["Dusk", "Dawn"])
    press(explorer.button("Picture").first)
    press(page.get_by_label("Show a node"), "ArrowDown")
    press(explorer.button("Add 1"))
    explorer.drawn("3 nodes and 2 relationships")

    press(explorer.button("Add to dashboard"))
    expect(explorer.toast).to_contain_text("Added to")
    press(page.get_by_role("link", name="Dashboard"))
    press(explorer.button("Move").last, "ArrowLeft")
    expect(explorer.panels.last).to_have_accessible_name("Seven")
    expect(explorer.button("Move").first).to_be_focused()
    press(explorer.button("Edit").first)
    press(page.get_by_label("Show as"), "End")
    explorer.drawn("2 nodes and 0 relationships")
    press(explorer.button("Remove"))
    expect(explorer.button("Undo")).to_be_focused()


@pytest.mark.parametrize(("theme", "width"), [("light", 1280), ("dark", 380)])
def test_axe_finds_nothing_in_any_view(explore, cinema, theme, width):
    if not AXE.exists():
        pytest.skip("needs the Node modules, which `make node` installs")
    cards = [
        card(WRONG, "Rotted"),
        card(TWO_FAULTS, "Guessed"),
        card("RETURN $n", "Number"),
        card("MATCH (m:Movie) RETURN m, 1 AS n", "Bars"),
        card("MATCH p = ()-->() RETURN p", "Picture"),
    ]
    board = dashboard("Board", *cards) | {
        "parameters": [{"name": "n", "type": "number", "value": "1"}]
    }
    explorer = explore(link_to(cinema, Shelf(cinema).create(board)))
    page = explorer.page
    page.emulate_media(color_scheme=theme)
    page.set_viewport_size({"width": width, "height": 900})
    page.evaluate(AXE.read_text())

    def check():
        found = page.evaluate("axe.run({preload: false})")["violations"]
        assert [(rule["id"], node["html"]) for rule in found for node in rule["nodes"]] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width

    explorer.drawn("Bars")
    explorer.drawn("3 nodes")
    for name in "Share", "More", "Edit":
        explorer.button(name).first.click()
        check()
    explorer.go("Graph")
    explorer.drawn("2 nodes")
    check()
    explorer.go("Explore")
    explorer.write(WRONG)
    explorer.button("Save").click()
    expect(explorer.button("Apply the fix")).to_be_visible()
    check()
    explorer.run(RIGHT.replace("m.title", "p, m", 1))
    explorer.button("Options").click()
    check()
    explorer.button("Picture").first.click()
    page.get_by_label("Show a node").select_option(label="Ann")
    expect(explorer.button("All drawn")).to_be_visible()
    check()
