"""What a dashboard's cards show, and how they follow the data and the parameters."""

import re

import pytest
from playwright.sync_api import expect

from nearmatch.engine.execute import sizing
from tests.support.documents import Shelf, card, dashboard, link_to, question
from tests.support.relay import relay_to
from tests.web.explorer import HOSTILE, REPAIR, RESPELT, RIGHT, TWO_FAULTS

BY_LENGTH = "MATCH (m:Movie) RETURN m.title AS title, size(m.title) AS letters ORDER BY title"


def open_cards(explore, broker, *cards):
    return explore(link_to(broker, Shelf(broker).create(dashboard("Board", *cards))))


def test_a_card_follows_writes_through_a_lost_connection(explore, cinema, graph):
    with relay_to(cinema.url) as relay:
        explorer = explore(relay.url)
        explorer.write(RESPELT)
        explorer.add_card()
        explorer.go("Dashboard")
        explorer.page.reload()
        card = explorer.panels.first
        expect(card).to_contain_text("sure fixNot as written: replaced :actedIn with :ACTED_IN")

        graph.run("MATCH (m {title: 'Dusk'}) SET m.title = 'Cave'")
        expect(card.locator("tr.added")).to_have_text("Cave")
        expect(card.locator("tr.removed")).to_have_text("Dusk")
        expect(explorer.cells()).to_have_text(["Cave", "Dawn", "Dusk"])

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


def test_rows_that_went_push_no_current_one_out_of_sight(explore, cinema, graph):
    graph.run("UNWIND range(1, 20) AS n CREATE (:Task {n: n})")
    explorer = open_cards(explore, cinema, card("MATCH (t:Task) RETURN t.n ORDER BY t.n"))
    expect(explorer.cells().first).to_have_text("1")
    graph.run("MATCH (t:Task) WHERE t.n < 19 DELETE t")
    expect(explorer.panels.locator("tbody tr:not(.removed)")).to_have_text(["19", "20"])


def test_rows_that_only_change_places_are_shown_in_their_new_order(explore, cinema, graph):
    graph.run("MATCH (m:Movie) SET m.rank = CASE m.title WHEN 'Dawn' THEN 1 ELSE 2 END")
    explorer = open_cards(explore, cinema, card("MATCH (m:Movie) RETURN m.title ORDER BY m.rank"))
    expect(explorer.cells()).to_have_text(["Dawn", "Dusk"])
    graph.run("MATCH (m {title: 'Dawn'}) SET m.rank = 3")
    expect(explorer.cells()).to_have_text(["Dusk", "Dawn"])


def test_a_card_that_rots_says_so_and_takes_the_guess(explore, cinema, graph):
    explorer = open_cards(explore, cinema, card(BY_LENGTH))
    explorer.drawn("Dawn 4, Dusk 4")
    graph.run("MATCH (m:Movie) SET m:Movies REMOVE m:Movie")
    assessment = explorer.page.locator(".assessment")
    expect(assessment).to_contain_text("Movie")
    expect(explorer.panels.first).to_contain_text("0 exact rows")
    explorer.unfold("Its rows")
    expect(explorer.page.locator(".fix td")).to_have_text(["Dawn", "4", "Dusk", "4"])
    explorer.button("Apply the guess").click()
    expect(assessment).to_have_count(0)
    expect(explorer.saving).to_have_text("saved")
    explorer.page.reload()
    expect(explorer.panels.first).to_contain_text("2 exact rows")


def test_a_count_is_zero_once_the_last_incident_is_resolved(explore, cinema, graph):
    graph.run("CREATE (:Incident:Unresolved), (:Incident:Resolved), (:Incident:Resolved)")
    explorer = open_cards(explore, cinema, card("MATCH (i:Incident:Unresolved) RETURN count(i)"))
    number = explorer.page.get_by_role("definition")
    expect(number).to_have_text("1")
    graph.run("MATCH (i:Unresolved) SET i:Resolved REMOVE i:Unresolved")
    expect(number).to_have_text("0")
    explorer.page.reload()
    expect(number).to_have_text("0")
    expect(explorer.cells()).to_have_count(0)
    expect(explorer.button("Apply the fix")).to_have_count(0)


@pytest.mark.parametrize("options", [{}, {"when": "if_likely"}])
def test_a_likely_fix_leads_but_the_number_stays_the_querys(explore, cinema, options):
    counted = card("MATCH (:Person)-[:ACTD_IN]->(m:Movie) RETURN count(m)")
    counted["question"]["options"] = options
    explorer = open_cards(explore, cinema, counted)
    number = explorer.page.get_by_role("definition")
    headings = explorer.panels.get_by_role("heading", level=4)
    expect(headings).to_have_text(["The query has a mistake.", REPAIR, "The query as written"])
    expect(explorer.page.locator(".fix")).to_contain_text("likely fix")
    expect(explorer.page.locator(".fix td")).to_have_text("2")
    expect(number).to_have_text("0")
    explorer.button("Apply the fix").click()
    expect(number).to_have_text("2")
    expect(headings).to_have_count(0)


def test_a_sure_fix_has_all_its_rows_whatever_the_card_has_stored(explore, cinema):
    text = "MATCH (m:MOVIE) UNWIND range(1, 150) AS n RETURN m.title, n"
    stored = [{}, {"when": "always", "rows_per_rewrite": 5}, {"when": "if_empty", "max_cost": 0}]
    cards = [card(text, str(options)) for options in stored]
    for each, options in zip(cards, stored, strict=True):
        each["question"]["options"] = options
    explorer = open_cards(explore, cinema, *cards)
    expect(explorer.panels.locator("footer")).to_have_text(["live300 rows of the fix"] * 3)


def test_the_rows_of_a_fix_leave_no_trace_once_the_query_has_its_own(explore, cinema, graph):
    graph.run("CREATE (:BoxOffice {name: 'old'})")
    explorer = open_cards(explore, cinema, card("MATCH (b:BOX_OFFICE) RETURN b.name"))
    expect(explorer.cells()).to_have_text(["old"])
    graph.run("CREATE (:BOX_OFFICE {name: 'new'})")
    expect(explorer.cells()).to_have_text(["new"])
    expect(explorer.page.locator(".fix")).to_have_count(0)


def test_a_card_takes_a_findings_own_fix(explore, cinema):
    explorer = open_cards(explore, cinema, card(TWO_FAULTS))
    expect(explorer.page.locator(".fix .cost")).to_have_text(["likely fix", "guess"])
    explorer.button("Apply the guess").click()
    expect(explorer.cells()).to_have_text(["Dawn", "Dusk"])


def test_a_refused_card_offers_its_fix(explore, cinema):
    explorer = open_cards(explore, cinema, card("MATCH (movie:Movie) RETURN count(movei)"))
    expect(explorer.page.get_by_role("alert")).to_contain_text("`movei` not defined")
    explorer.page.get_by_role("button", name="Apply the").click()
    expect(explorer.page.get_by_role("definition")).to_have_text("2")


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


def test_a_card_tells_its_own_values(explore, cinema):
    text = "MATCH (m:Movie {title: $title}) RETURN count(m)"
    own = card(text, "Own") | {"question": question(text, '{"title": "Dawnn"}')}
    explorer = open_cards(explore, cinema, own)
    expect(explorer.panels.first).to_contain_text("On this card, $title = Dawnn.")
    expect(explorer.page.get_by_role("definition")).to_have_text("0")

    explorer.button("Follow the dashboard").click()
    explorer.page.get_by_label("$title").fill("Dusk")
    explorer.page.keyboard.press("Enter")
    expect(explorer.page.get_by_role("definition")).to_have_text("1")


def test_the_explorer_looks_beyond_a_parameter_and_its_card_does_not(explorer, cinema):
    page = explorer.page
    explorer.button("Parameters").click()
    page.get_by_label("JSON").fill('{"title": "dawn"}')
    explorer.run("MATCH (m:Movie {title: $title}) RETURN m.title")
    expect(explorer.cells().first).to_have_text("Dawn")
    explorer.add_card()
    shelf = Shelf(cinema)
    [head] = shelf.list()["documents"]
    [added] = shelf.open({"head": head})["content"]["cards"]
    assert added["question"]["options"] == {}

    explorer.go("Dashboard")
    explorer.unfold("Nearby queries")
    expect(page.get_by_text("Nothing matches at present.")).to_have_count(2)
    expect(explorer.panels.first).not_to_contain_text("Dawn")


@pytest.mark.parametrize("profile", ["paper", "why_empty"])
def test_a_card_keeps_to_its_parameters_under_any_profile(explore, cinema, profile):
    text = "MATCH (p:Person {name: $name})-[:ACTED_IN]->(m:Movie) RETURN m.title"
    asked = question(text, '{"name": "Zed"}') | {"options": {"profile": profile}}
    explorer = open_cards(explore, cinema, card(text) | {"question": asked})
    expect(explorer.page.get_by_text("Nothing matches at present.")).to_be_visible()
    expect(explorer.panels.first).not_to_contain_text("Dawn")


def test_no_card_can_turn_off_keep_params(explore, cinema):
    text = "MATCH (m:Movie {title: $title}) RETURN m.title"
    lax = question(text, '{"title": "dawn"}') | {"options": {"keep_params": False}}
    explorer = open_cards(explore, cinema, card(text) | {"question": lax})
    explorer.unfold("Nearby queries")
    expect(explorer.page.get_by_text("Nothing matches at present.")).to_have_count(2)
    expect(explorer.panels.first).not_to_contain_text("Dawn")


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


def test_a_card_recovers_when_a_bad_value_is_mended(explore, cinema, graph):
    graph.run("CREATE (:Gauge {parts: 0})")
    explorer = open_cards(explore, cinema, card("MATCH (g:Gauge) RETURN 12 / g.parts AS each"))
    lamp, number = explorer.panels.first.locator(".lamp"), explorer.page.get_by_role("definition")
    expect(lamp).to_have_text("failing")
    for parts, state, shown in (3, "live", "4"), (0, "out of date", "4"), (2, "live", "6"):
        graph.run("MATCH (g:Gauge) SET g.parts = $parts", parts=parts)
        expect(lamp).to_have_text(state)
        expect(number).to_have_text(shown)


def test_a_fix_that_is_held_back_runs_only_on_request(explore, cinema, graph, monkeypatch):
    monkeypatch.setattr(sizing, "STEPS", 1)
    text = "MATCH (m:Movei) WITH collect(m) AS all RETURN size([a IN all | [b IN all | 1]]) AS n"
    explorer = open_cards(explore, cinema, card(text))
    expect(explorer.panels.first).to_contain_text("runs only once applied")
    expect(explorer.panels.first.locator(".fix table")).to_have_count(0)

    explorer = explore(cinema.url)
    explorer.run(text)
    fix = explorer.panels.first
    expect(fix).to_contain_text("Not run, to spare the database: it takes in over 1 match")
    fix.get_by_role("button", name="Run it").click()
    expect(explorer.cells()).to_have_text(["2"])
