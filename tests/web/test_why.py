"""The explorer's funnel, its questions about one row, and its breakdowns."""

import pytest
from playwright.sync_api import expect

from tests.client.crimes import DRUGS, GRAPH, NOBODY
from tests.support.documents import Shelf, card, dashboard, link_to
from tests.web.test_access import AXE


@pytest.fixture
def crimes(graph, start_broker):
    graph.run(GRAPH)
    return start_broker(interval=0.05)


@pytest.fixture
def explorer(explore, crimes):
    return explore(crimes.url)


def ask_for(explorer, name):
    explorer.page.get_by_label("Expected p.name").fill(name)
    explorer.page.keyboard.press("Enter")
    return explorer.page.get_by_role("region", name="One row")


def test_each_step_of_a_query_with_rows_points_at_its_place(explorer):
    explorer.run(f"/* 😀 */ {DRUGS}")
    explorer.button("Why these rows?").click()
    step = explorer.page.get_by_role("list", name="Steps").get_by_role("button", name="c.type =")
    expect(step).to_contain_text("2 rows")
    step.focus()
    marked = explorer.page.locator(".is-pointed-at")
    expect(marked.first).to_be_visible()
    assert "".join(marked.all_text_contents()) == "c.type = 'Drugs'"
    step.press("Enter")
    explorer.page.keyboard.type("true")
    expect(explorer.editor).to_contain_text("WHERE true RETURN")


def test_a_missing_row_has_its_culprits_and_a_query_to_take(explorer):
    explorer.run(DRUGS)
    explorer.button("Column").click()
    explorer.page.get_by_label("Expected p.born").fill("1990-01-05")
    answer = ask_for(explorer, "Bob")
    expect(answer.locator("li p code").last).to_have_text("c.type = 'Drugs'")
    expect(explorer.page.locator(".cm-lintRange-error").first).to_be_visible()
    expect(answer.get_by_role("cell", name="Bob").first).to_be_visible()
    answer.get_by_role("button", name="Use this query").first.click()
    expect(answer).to_have_count(0)
    expect(explorer.cells().filter(has_text="Bob")).to_have_count(2)
    assert "expect" not in explorer.page.url


def test_an_empty_query_can_be_asked_for_a_row_that_nothing_has(explorer):
    explorer.run(DRUGS.replace("Drugs", "Arson"))
    answer = ask_for(explorer, "<img src=x>")
    expect(answer).to_contain_text("The row with p.name = <img src=x>")
    expect(answer).to_contain_text("No query within cost 2")
    explorer.button("Close").click()
    expect(answer).to_have_count(0)


def test_a_row_is_explained_by_its_usable_values(explorer):
    explorer.run(DRUGS.replace("p.born", "p, 2.0 AS n, {a: 1} AS map, [null] AS list"))
    explorer.cells().first.click()
    explorer.button("Why is this here?").click()
    explorer.drawn("3 nodes and 2 relationships")


def test_a_breakdown_stands_before_the_rows_of_a_nearby_query(explorer):
    explorer.set(Rows_for_each=1)
    explorer.run(NOBODY)
    explorer.unfold("nearby")
    panel = explorer.panels.filter(has_text="dropped the condition c.type").first
    expect(panel.get_by_role("listitem")).to_have_text(["Theft 2"])
    expect(panel.locator("footer")).to_contain_text("over 1 new row")
    panel.get_by_role("button", name="Table").click()
    expect(panel.get_by_role("cell")).to_have_count(1)


def test_a_card_counts_the_new_rows_of_its_nearby_queries(explore, crimes):
    board = Shelf(crimes).create(dashboard("Board", card(NOBODY, "Nobody")))
    explorer = explore(link_to(crimes, board))
    explorer.unfold("Nearby")
    expect(explorer.panels.first).to_contain_text("2 new rows")
    expect(explorer.panels.first).to_contain_text("Matches by c.type")


@pytest.mark.parametrize(("theme", "width"), [("light", 1280), ("dark", 380)])
def test_axe_finds_nothing_in_the_answers_to_why(explorer, theme, width):
    if not AXE.exists():
        pytest.skip("needs the Node modules, which `make node` installs")
    page = explorer.page
    page.emulate_media(color_scheme=theme)
    page.set_viewport_size({"width": width, "height": 900})
    page.evaluate(AXE.read_text())
    explorer.run(DRUGS.replace("RETURN", "AND p.name = 'Bob' RETURN"))
    explorer.unfold("nearby")
    explorer.button("Why is it empty?").click()
    expect(page.get_by_role("list", name="Steps")).to_be_visible()
    expect(ask_for(explorer, "Ann")).to_have_attribute("aria-busy", "false")
    found = page.evaluate("axe.run({preload: false})")["violations"]
    assert [(rule["id"], node["html"]) for rule in found for node in rule["nodes"]] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
