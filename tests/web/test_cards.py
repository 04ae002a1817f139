"""What a dashboard's cards show, and how they follow the data and the parameters."""

import re

from playwright.sync_api import expect

from tests.support.documents import Shelf, card, dashboard, link_to, question
from tests.support.relay import relay_to
from tests.web.explorer import HOSTILE, REPAIR, RIGHT, WRONG

BY_LENGTH = "MATCH (m:Movie) RETURN m.title AS title, size(m.title) AS letters ORDER BY title"


def open_cards(explore, broker, *cards):
    return explore(link_to(broker, Shelf(broker).create(dashboard("Board", *cards))))


def test_a_card_follows_writes_through_a_lost_connection(explore, cinema, graph):
    with relay_to(cinema.url) as relay:
        explorer = explore(relay.url)
        explorer.write(WRONG)
        explorer.add_card()
        explorer.go("Dashboard")
        explorer.page.reload()
        card = explorer.panels.first
        expect(card).to_contain_text(f"the fix Not as written: {REPAIR}")

        graph.run("MATCH (m {title: 'Dusk'}) SET m.title = 'Cave'")
        expect(card.locator("tr.added")).to_have_text("Cave")
        expect(card.locator("tr.removed")).to_have_text("Dusk")
        expect(explorer.cells()).to_have_text(["Dusk", "Cave", "Dawn"])

        relay.target = None
        relay.cut()
        expect(explorer.connection).to_have_text("reconnecting")
        expect(card.locator(".lamp")).to_have_text("out of date")
        graph.run("MATCH (m {title: 'Dawn'}) DETACH DELETE m")
        relay.target = cinema.url
        expect(card.locator("tr.removed")).to_have_text("Dawn")
        expect(card.locator(".lamp")).to_have_text("live")


def test_each_shape_gets_its_view_and_the_chart_library_loads_only_for_a_chart(explore, cinema):
    plain = open_cards(explore, cinema, card("MATCH (m:Movie) RETURN count(m)", "n"), card(RIGHT))
    expect(plain.page.get_by_role("definition")).to_have_text("2")
    expect(plain.cells(1)).to_have_text(["Dawn", "Dusk"])
    fetched = plain.page.evaluate("performance.getEntriesByType('resource').map(r => r.name)")
    assert not [name for name in fetched if name.endswith(("chart.js", "canvas.js"))]

    explorer = open_cards(
        explore,
        cinema,
        card(BY_LENGTH, "bars"),
        card("UNWIND [3, 1] AS n RETURN date({year: 2024, month: n}) AS day, n", "line"),
        card("MATCH (p)-->(m) RETURN p, m", "picture"),
        card(RIGHT, "unfit", view="bars"),
    )
    explorer.drawn("Bars of letters by title: Dawn 4, Dusk 4")
    explorer.drawn("A line of n by day: 2024-01-01 1, 2024-03-01 3")
    explorer.drawn("3 nodes and 2 relationships")
    expect(explorer.panels.last).to_contain_text("Bars need a column of numbers")
    expect(explorer.cells(3)).to_have_text(["Dawn", "Dusk"])


def test_rows_that_only_change_places_are_shown_in_their_new_order(explore, cinema, graph):
    graph.run("MATCH (m:Movie) SET m.rank = CASE m.title WHEN 'Dawn' THEN 1 ELSE 2 END")
    explorer = open_cards(explore, cinema, card("MATCH (m:Movie) RETURN m.title ORDER BY m.rank"))
    expect(explorer.cells()).to_have_text(["Dawn", "Dusk"])
    graph.run("MATCH (m {title: 'Dawn'}) SET m.rank = 3")
    expect(explorer.cells()).to_have_text(["Dusk", "Dawn"])


def test_a_card_that_rots_says_so_and_takes_the_fix(explore, cinema, graph):
    explorer = open_cards(explore, cinema, card(BY_LENGTH))
    explorer.drawn("Dawn 4, Dusk 4")
    graph.run("MATCH (m:Movie) SET m:Movies REMOVE m:Movie")
    assessment = explorer.page.get_by_role("region", name="Assessment")
    expect(assessment).to_contain_text("The graph has no label Movie.")
    explorer.button("Apply the fix").click()
    expect(assessment).to_have_count(0)
    expect(explorer.saving).to_have_text("saved")
    explorer.page.reload()
    expect(explorer.panels.first).to_contain_text("2 exact rows")


def test_approximate_rows_stay_out_of_a_chart(explore, cinema, graph):
    graph.run("MATCH (p:Person) CREATE (p)-[:DIRECTED]->(:Movie {title: 'Noon'})")
    text = "MATCH APPROX((p:Person)-[:ACTED_IN]->(m:Movie)) RETURN m.title AS title, 1 AS n"
    mixed = card(text, view="bars")
    mixed["question"]["options"] = {"when": "always", "max_rewrites": 5}
    explorer = open_cards(explore, cinema, mixed)
    expect(explorer.drawn("Bars")).to_have_accessible_name(re.compile(r": D... 1, D... 1$"))
    expect(explorer.cells().first).to_have_text("Noon")


def test_cards_follow_the_dashboards_parameters(explorer, explore):
    page = explorer.page
    explorer.button("Parameters").click()
    page.get_by_label("JSON").fill('{"start": "Da", "n": 2.0}')
    explorer.write("MATCH (m:Movie) WHERE m.title STARTS WITH $start RETURN m.title, [$n / 4]")
    explorer.add_card()
    explorer.go("Dashboard")
    expect(explorer.cells()).to_have_text(["Dawn", "[0.5]"])
    page.get_by_label("$start").fill("Du")
    page.keyboard.press("Enter")
    expect(explorer.cells()).to_have_text(["Dusk", "[0.5]"])
    expect(explore(page.url).cells().first).to_have_text("Dusk")
    expect(explore(page.url.split("&p.")[0]).cells().first).to_have_text("Dawn")

    explorer.button("Save as the defaults").click()
    expect(explorer.saving).to_have_text("saved")
    assert "&p." not in page.url
    expect(explore(page.url).cells().first).to_have_text("Dusk")
    page.get_by_label("$n").fill("two")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("The parameter $n must be a number")


def test_a_card_tells_its_own_values_and_keeps_a_true_zero_above_a_guess(explore, cinema):
    text = "MATCH (m:Movie {title: $title}) RETURN count(m)"
    own = card(text, "Own") | {"question": question(text, '{"title": "Dawnn"}')}
    explorer = open_cards(explore, cinema, own)
    expect(explorer.panels.first).to_contain_text("On this card, $title = Dawnn.")
    expect(explorer.panels.first).to_contain_text("perhaps Not as written")
    expect(explorer.page.get_by_role("definition")).to_have_text("0")

    explorer.button("Follow the dashboard").click()
    explorer.page.get_by_label("$title").fill("Dusk")
    explorer.page.keyboard.press("Enter")
    expect(explorer.page.get_by_role("definition")).to_have_text("1")


def test_cards_are_dragged_removed_and_put_back(explore, cinema):
    explorer = open_cards(explore, cinema, *(card(f"RETURN {n}", str(n)) for n in (1, 2, 3)))
    numbers = explorer.page.get_by_role("definition")
    expect(numbers).to_have_text(["1", "2", "3"])
    explorer.button("Move").last.drag_to(explorer.panels.first)
    expect(numbers).to_have_text(["3", "1", "2"])
    explorer.button("Edit").nth(1).click()
    explorer.button("Remove").click()
    expect(numbers).to_have_text(["3", "2"])
    explorer.button("Undo").click()
    expect(explorer.saving).to_have_text("saved")
    explorer.page.reload()
    expect(numbers).to_have_text(["3", "1", "2"])


def test_hostile_titles_captions_and_chart_labels_stay_text(explore, cinema, graph):
    graph.run("UNWIND $texts AS text CREATE (:Note {name: text})", texts=HOSTILE)
    bars = card(f"MATCH (n:Note) RETURN n, 1 AS `{HOSTILE[0]}` ORDER BY n.name", HOSTILE[1])
    picture = card(f"MATCH (n:Note) RETURN n, $`{HOSTILE[0]}`", HOSTILE[2], view="picture")
    broken = card("RETURN 1", "broken")
    broken["question"]["options"] = {"pin": HOSTILE[0]}
    board = dashboard(HOSTILE[0], bars, picture, broken)
    board["parameters"] = [{"name": HOSTILE[0], "type": "text", "value": HOSTILE[1]}]
    explorer = explore(link_to(cinema, Shelf(cinema).create(board)))
    page = explorer.page

    explorer.drawn(f"Bars of {HOSTILE[0]} by n: {HOSTILE[1]} 1").hover()
    explorer.drawn("3 nodes")
    page.get_by_label("Show a node").select_option(label=HOSTILE[0])
    expect(page.get_by_role("definition")).to_have_text(HOSTILE[0])
    expect(page.get_by_label("Title of the dashboard")).to_have_value(HOSTILE[0])
    expect(page.get_by_label("Title", exact=True).first).to_have_value(HOSTILE[1])
    expect(explorer.panels.last).to_contain_text("options that the explorer does not know")
    assert (page.locator("main img, main script").count(), page.title()) == (0, "nearmatch")
