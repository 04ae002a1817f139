import csv
import io
import json
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from nearmatch.server.tokens import hash_key
from tests.support.servers import wait_for
from tests.web.explorer import HOSTILE, REPAIR, RESPELT, RIGHT, TWO_FAULTS, WRONG


def test_a_wrong_query_is_mended_adopted_left_and_reloaded(explorer, cinema):
    page = explorer.page
    explorer.run(WRONG)
    best = explorer.panels.first
    assessment = page.locator(".assessment")
    expect(assessment).to_contain_text("The query has a mistake.The graph has no type ACTD_IN.")
    expect(best.locator("header")).to_contain_text(f"likely fix{REPAIR}")
    expect(best.locator("del, ins")).to_have_text(["ACTD_IN", "ACTED_IN"])
    expect(best.locator("footer")).to_contain_text("2 rows")
    expect(explorer.cells()).to_have_text(["Dawn", "Dusk"])

    best.get_by_role("button", name="Use this query").click()
    expect(explorer.editor).to_have_text(RIGHT)
    expect(explorer.titles.first).to_have_text("The query as written")
    expect(explorer.steps.last).to_have_text(f"{REPAIR}+0.32 rows")
    wait_for(lambda: any(v["chosen"] for v in cinema.request(type="history").of("visit")))

    explorer.steps.first.click()
    expect(explorer.editor).to_have_text(WRONG)
    page.go_back()
    expect(explorer.editor).to_have_text(RIGHT)

    explorer.write("MATCH (unsent")
    page.reload()
    expect(explorer.editor).to_have_text("MATCH (unsent")
    expect(explorer.steps).to_have_count(2)
    expect(explorer.steps.last).to_have_attribute("aria-current", "step")
    expect(explorer.cells()).to_have_text(["Dawn", "Dusk"])
    expect(explorer.titles).to_have_text(["The earlier query"])
    expect(page.locator(".earlier .cypher")).to_have_text(RIGHT)
    explorer.button("Restore the earlier one").click()
    expect(explorer.editor).to_have_text(RIGHT)
    expect(explorer.titles).to_have_text(["The query as written"])


def test_rows_say_when_a_fix_or_a_parameter_has_left_them_behind(explorer):
    earlier = explorer.page.locator(".earlier")
    explorer.button("Parameters").click()
    explorer.page.get_by_label("JSON").fill('{"n": 1}')
    explorer.run("RETURN $n")
    expect(earlier).to_have_count(0)
    explorer.page.get_by_label("JSON").fill('{"n": 2}')
    expect(earlier).to_contain_text("The parameters have changed.")
    expect(earlier.locator(".cypher")).to_have_text(["RETURN $n", 'Parameters: {"n": 1}'])

    explorer.write(WRONG)
    explorer.button("Apply the fix").click()
    expect(explorer.editor).to_have_text(RIGHT)
    expect(explorer.titles).to_have_text(["The earlier query"])
    explorer.button("Run the new query").click()
    expect(explorer.cells()).to_have_text(["Dawn", "Dusk"])
    expect(earlier).to_have_count(0)


def test_undo_brings_back_the_parameters_and_options_that_an_example_replaced(explorer):
    page, params = explorer.page, explorer.page.get_by_label("JSON")
    explorer.set(Rewrites=3)
    explorer.button("Parameters").click()
    params.fill('{"n": 1}')
    explorer.write("RETURN $n")
    explorer.button("Some Movie nodes").click()
    expect(params).to_have_value("")
    explorer.button("Undo").click()
    expect(explorer.editor).to_have_text("RETURN $n")
    expect(params).to_have_value('{"n": 1}')
    explorer.editor.press("Control+y")
    expect(params).to_have_value("")
    explorer.editor.press("Control+z")
    expect(params).to_have_value('{"n": 1}')

    page.reload()
    explorer.button("Options").click()
    expect(page.get_by_label("Rewrites", exact=True)).to_have_value("3")
    expect(explorer.button("Undo")).to_have_count(0)


@pytest.mark.parametrize(
    ("text", "confidence", "name"), [(RESPELT, "sure", "sure fix"), (WRONG, "likely", "likely fix")]
)
def test_a_fix_is_named_by_its_confidence_on_the_page_and_in_files(
    explorer, text, confidence, name
):
    explorer.run(text)
    expect(explorer.panels.first.locator(".cost")).to_have_text(name)
    expect(explorer.steps.last).to_contain_text(f"has a {name}")
    file, table = explorer.download("CSV")
    assert file == f"{confidence}-fix.csv"
    assert table.startswith('"cost","change","m.title"')
    assert json.loads(explorer.download("JSON")[1])["rewrites"][0]["confidence"] == confidence


def test_a_guess_stands_below_the_querys_own_rows(explorer, graph):
    graph.run("CREATE (:Cancelled:Canceled)")
    graph.run("MATCH (c:Cancelled) REMOVE c:Cancelled")
    explorer.run("MATCH (c:Cancelled) RETURN count(c)")
    expect(explorer.panels.locator(".cost")).to_have_text(["exact", "guess"])
    expect(explorer.panels.get_by_role("cell")).to_have_text(["0", "1"])
    assert explorer.download("CSV") == ("answers.csv", '"count(c)"\r\n0\r\n')
    assert explorer.download("CSV", place=1)[0] == "guess.csv"


def test_a_findings_own_fix_is_taken_with_a_click(explorer):
    explorer.write(TWO_FAULTS)
    explorer.button("Apply the guess").click()
    expect(explorer.editor).to_contain_text("(m:Movie) RETURN m.title")

    explorer.run(TWO_FAULTS)
    expect(explorer.panels.locator(".cost")).to_have_text(["likely fix", "guess"])
    explorer.button("Use this query").last.click()
    expect(explorer.cells()).to_have_text(["Dawn", "Dusk"])
    expect(explorer.titles).to_have_text(["The query as written"])


@pytest.mark.parametrize("when", ["if_wrong", "if_sure", "if_likely", "never"])
def test_a_link_for_one_table_shows_the_fix_and_looks_nearby_when_asked(explore, cinema, when):
    link = urlencode({"v": 1, "q": WRONG, "options": json.dumps({"when": when})})
    explorer = explore(f"{cinema.url}/#{link}")
    expect(explorer.panels.first).to_contain_text(f"likely fix{REPAIR}")
    explorer.button("Options").click()
    expect(explorer.page.get_by_label("Look nearby").locator(":checked")).to_have_text("never")
    explorer.button("Look nearby").click()
    expect(explorer.page.get_by_text("The search ended at cost 2")).to_be_visible()


def test_a_marked_path_says_when_it_was_kept_to_its_exact_rows(explore, cinema):
    text = "MATCH APPROX((m:Movie)-[:ACTED_IN]->(p:Person)) RETURN p.name"
    link = urlencode({"v": 1, "q": text, "options": json.dumps({"when": "if_sure"})})
    explorer = explore(f"{cinema.url}/#{link}")
    expect(explorer.page.get_by_text("Nearby queries were not tried.")).to_be_visible()
    explorer.button("Look nearby").click()
    expect(explorer.cells().first).to_have_text("Ann")
    assert explorer.download("CSV")[0] == "nearby.csv"


def test_a_query_and_its_diagnosis_keep_to_the_parameters_only_if_asked(explore, cinema):
    explorer = explore(cinema.url)
    page, sent = explorer.page, []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.reload()
    explorer.button("Parameters").click()
    page.get_by_label("JSON").fill('{"title": "dawn"}')
    explorer.button("Options").click()
    for is_kept in False, True:
        page.get_by_label("Keep to the rows that the parameters select").set_checked(is_kept)
        explorer.run("MATCH (m:Movie {title: $title}) RETURN m.title")
        explorer.button("Why is it empty?").click()
        expect(page.get_by_role("region", name="Diagnosis")).to_be_visible()
    asked = [each for each in map(json.loads, sent) if each["type"] in ("query", "why")]
    assert [each["options"]["keep_params"] for each in asked] == [False, False, True, True]
    expect(page.get_by_role("region", name="Answers")).not_to_contain_text("Dawn")


def test_hostile_strings_stay_text(explore, cinema, graph):
    name = f"`{HOSTILE[0]}`"
    graph.run(
        f"UNWIND $texts AS text CREATE (:Note {{text: text}})-[:{name}]->(:{name})", texts=HOSTILE
    )
    explorer = explore(cinema.url)
    page = explorer.page
    explorer.run(f"MATCH p = (n:Notes)-[:{name}]->() RETURN n.text AS `=1`, p ORDER BY n.text")
    expect(explorer.panels.first.locator("td:first-child")).to_have_text(sorted(HOSTILE))
    header, *rows = csv.reader(io.StringIO(explorer.download("CSV")[1]))
    assert header[:3] == ["cost", "change", "'=1"]
    assert [row[2] for row in rows[:3]] == [HOSTILE[1], HOSTILE[0], f"'{HOSTILE[2]}"]
    saved = json.loads(explorer.download("JSON")[1])["rewrites"][0]
    assert [row[0] for row in saved["rows"]] == sorted(HOSTILE)

    explorer.cells().first.click()
    expect(page.get_by_role("definition").first).to_have_text(HOSTILE[1])
    explorer.button("Picture").first.click()
    expect(page.get_by_role("img", name="6 nodes and 3").locator("canvas").first).to_be_visible()
    assert page.locator("main img, main script").count() == 0
    explorer.go("Graph")
    expect(page.locator("canvas").first).to_be_visible()
    expect(page.get_by_role("region", name="Nodes")).to_contain_text(f"(:{name})3")
    assert (page.locator("main img, main script").count(), page.title()) == (0, "nearmatch")


def test_the_editor_completes_and_marks_faults_in_place(explorer):
    page = explorer.page
    explorer.go("Graph")
    expect(page.get_by_text("3 nodes and 2 relationships")).to_be_visible()
    explorer.go("Explore")
    explorer.editor.press_sequentially("MATCH (m:Mo")
    expect(page.get_by_role("option")).to_have_text(["Movie2"])
    page.get_by_role("option").click()
    expect(explorer.editor).to_have_text("MATCH (m:Movie)")

    explorer.run("MATCH (m:Movie) RETURN '😀', m.titel")
    expect(page.locator(".cm-lintRange-warning")).to_have_text("titel")
    explorer.button("Use this query").click()
    expect(explorer.editor).to_have_text("MATCH (m:Movie) RETURN '😀', m.title AS `m.titel`")

    explorer.run("RETURN 1,\n'😀', nobody")
    expect(page.get_by_role("alert")).to_contain_text("`nobody` not defined")
    expect(page.locator(".cm-lintRange-error")).to_have_text("nobody")


@pytest.mark.parametrize(
    ("typed", "keys", "text"),
    [
        ("RETURN m.title", ["Enter"], "RETURN m.title\nLIMIT 3"),
        ("RETURN m.ti", ["Tab", "Enter"], "RETURN m.title\nLIMIT 3"),
        ("RETURN m.ti", ["ArrowDown", "Enter", "Enter"], "RETURN m.title\nLIMIT 3"),
        ("WITH m ORDER BY co", ["Enter"], "WITH m ORDER BY co\nLIMIT 3"),
    ],
)
def test_enter_accepts_only_a_completion_that_was_chosen(explorer, typed, keys, text):
    page = explorer.page
    expect(page.get_by_role("region", name="Examples")).to_be_visible()
    explorer.editor.press_sequentially(f"MATCH (m:Movie) {typed}")
    expect(page.get_by_role("option").first).to_be_visible()
    page.wait_for_timeout(300)  # CodeMirror ignores keys that come as the list opens.
    for key in keys:
        page.keyboard.press(key)
    page.keyboard.type("LIMIT 3")
    expect(page.locator(".cm-line")).to_have_text(f"MATCH (m:Movie) {text}".split("\n"))


def test_a_completion_replaces_the_whole_word(explorer):
    page = explorer.page
    expect(page.get_by_role("region", name="Examples")).to_be_visible()
    for marked, option, text in [
        ("MATCH (m:Mo‸vei) RETURN m", "Movie", "MATCH (m:Movie‸) RETURN m"),
        ("MATCH (m:`Mo‸) RETURN m", "`Movie`", "MATCH (m:`Movie`‸) RETURN m"),
        ("RETURN toUp‸", "toUpper", "RETURN toUpper(‸)"),
    ]:
        before, after = marked.split("‸")
        explorer.write(before + after)
        for _ in after:
            page.keyboard.press("ArrowLeft")
        page.keyboard.press("Control+Space")
        page.get_by_role("option").get_by_text(option, exact=True).click()
        page.keyboard.insert_text("‸")
        expect(explorer.editor).to_have_text(text)


def test_a_mistake_is_marked_while_typing_and_mended_with_a_click(explorer, cinema):
    findings = explorer.page.get_by_role("region", name="Findings")
    explorer.write(WRONG)
    expect(explorer.page.locator(".cm-lintRange-warning")).to_have_text("ACTD_IN")
    expect(findings).to_contain_text(f"likely fix{REPAIR}")
    explorer.button("Apply the fix").click()
    expect(explorer.editor).to_have_text(RIGHT)
    expect(findings).to_be_empty()
    expect(explorer.page.locator(".cm-lintRange-warning")).to_have_count(0)
    assert cinema.request(type="history").of("visit") == []


def test_the_first_page_runs_its_placeholder_and_offers_starters(explorer):
    explorer.button("Run").click()
    expect(explorer.cells()).to_have_text(["Ann", "Dawn", "Dusk"])
    explorer.button("Person nodes with the most ACTED_IN").click()
    expect(explorer.cells()).to_have_text(["Ann", "2"])
    explorer.run("RETURN 2.0 AS n, 2 AS m")
    expect(explorer.cells()).to_have_text(["2.0", "2"])
    assert explorer.download("CSV") == ("answers.csv", '"n","m"\r\n2.0,2\r\n')
    assert '"rows":[[2.0,2]]' in explorer.download("JSON")[1]
    expect(explorer.steps).to_have_count(3)
    expect(explorer.page.locator(".branch")).to_have_count(0)


def test_a_column_sorts_up_then_down_and_then_not(explorer):
    explorer.run("UNWIND [9, null, 10, 1.5] AS n RETURN n")
    for order in "1.5 9 10 null", "10 9 1.5 null", "9 null 10 1.5":
        explorer.button("n").click()
        expect(explorer.cells()).to_have_text(order.split())
        values = [json.loads(value) for value in order.split()]
        saved = json.loads(explorer.download("JSON")[1])["rewrites"][0]
        assert saved["rows"] == [[value] for value in values]
        assert explorer.download("CSV")[1].splitlines()[1:] == order.replace("null", "").split(" ")


def test_the_graph_view_tells_each_keys_type_share_and_samples(explore, cinema, graph):
    graph.run("MATCH (m {title: 'Dawn'}) SET m.rating = 4.0")
    explorer = explore(cinema.url)
    explorer.go("Graph")
    keys = explorer.page.get_by_role("table", name="Keys of (:Movie)")
    expect(keys.locator("tbody > tr > *")).to_have_text(
        ["rating", "float", "50%", "4.0", "title", "string", "100%", '"Dawn", "Dusk"']
    )


def test_a_part_is_pinned_or_focused_on(explorer):
    explorer.run("MATCH (p:Person {name: '😀'})-[:ACTED_IN]->(m:Movie) RETURN m.title")
    expect(explorer.page.get_by_text("no fault was found")).to_be_visible()
    expect(explorer.panels).to_have_count(0)
    explorer.unfold("nearby")
    expect(explorer.titles.first).to_contain_text("😀")
    explorer.button("(p:Person {name: '😀'})").click()
    explorer.button("Pin it").click()
    expect(explorer.page.get_by_text("Your pins or your focus rule out")).to_be_visible()
    expect(explorer.page.locator(".is-pin").first).to_be_visible()

    explorer.button("Only edits to it").click()
    explorer.unfold("nearby")
    expect(explorer.titles.first).to_contain_text("😀")
    expect(explorer.page.locator(".is-pin")).to_have_count(0)
    expect(explorer.steps).to_have_count(1)


def test_why_underlines_the_culprits_and_draws_the_pattern(explorer):
    page = explorer.page
    explorer.run("MATCH (m:Movie {title: 'Dawn'})<--() WHERE m.title > 'Do' RETURN m.title")
    explorer.button("Why is it empty?").click()
    why = page.get_by_role("region", name="Diagnosis")
    expect(why.locator("li p code")).to_have_text(["title: 'Dawn'", "m.title > 'Do'"])
    expect(page.locator(".cm-lintRange-error").first).to_be_visible()
    expect(why.get_by_role("img", name="2 nodes and 1 rel").locator("canvas").first).to_be_visible()
    why.get_by_text("without m.title > 'Do'").click()
    why.get_by_role("button", name="Show them").click()
    expect(explorer.cells().first).to_have_text("Dawn")


def test_sparql_is_told_by_its_first_word(explore, rdf, start_broker):
    rdf(':ann :knows :bob. :bob :name "Bob".')
    explorer = explore(start_broker().url)
    explorer.run(
        "PREFIX : <http://x.example/> SELECT ?n { APPROX(:ann :knows ?n) FILTER isLiteral(?n) }"
    )
    expect(explorer.cells()).to_have_text(["Bob"])
    expect(explorer.panels.first.locator(".cypher")).to_have_count(0)
    explorer.unfold("As Cypher")
    expect(explorer.panels.first.locator(".cypher")).to_contain_text("MATCH")
    explorer.button("Use this query").first.click()
    expect(explorer.titles.first).to_have_text("The query as written")


def test_an_edit_by_hand_is_named_and_one_that_was_never_run_can_be_undone_to(explorer):
    explorer.run(RIGHT)
    explorer.run(f"{RIGHT} LIMIT 1")
    expect(explorer.steps.last).to_contain_text("added LIMIT 1")
    explorer.page.reload()
    explorer.editor.press("Control+z")
    expect(explorer.editor).to_have_text(f"{RIGHT} LIMIT 1")
    explorer.write("RETURN 'unsent'")
    explorer.go("Graph")
    explorer.page.get_by_role("button", name="(:Movie) 2").first.click()
    expect(explorer.editor).to_contain_text("LIMIT 25")
    explorer.editor.press("Control+z")
    expect(explorer.editor).to_have_text("RETURN 'unsent'")


def test_what_was_cut_short_is_said_and_can_be_taken_further(explorer, graph):
    graph.run("CREATE (:Movie {title: 'Noon'})")  # Only a second rewrite finds it.
    explorer.set(Rewrites=1, Rows_for_each=1)
    explorer.run(RIGHT.replace("Person", "Person {name: 'Zed'}"))
    explorer.unfold("1 nearby query")
    expect(explorer.panels.first).to_contain_text("cut short")
    explorer.panels.first.get_by_role("button", name="Table").click()
    explorer.button("More rows").click()
    expect(explorer.cells()).to_have_text(["Dawn", "Dusk"])
    explorer.button("More rewrites").click()
    expect(explorer.panels).to_have_count(2)


def test_a_whole_result_is_not_called_cut_short_for_its_nearby_queries(explorer, graph):
    graph.run("CREATE (:Movie {title: 'Noon'})")
    explorer.set(Rewrites=1, Rows_for_each=1)
    explorer.run("MATCH (m:Movie {title: 'Dawn'}) RETURN m.title")
    answers = explorer.page.get_by_role("region", name="Answers")
    expect(answers).to_contain_text("1 nearby query")
    explorer.wait()
    expect(answers).not_to_contain_text("cut short")
    explorer.unfold("1 nearby query")
    expect(answers).to_contain_text("Some nearby queries were cut short.")


@pytest.mark.parametrize(("text", "file"), [(RIGHT, "answers"), (WRONG, "likely-fix")])
def test_a_download_does_not_wait_for_nearby_queries(explorer, text, file):
    page = explorer.page

    def hold_back_the_look_nearby(socket):
        broker = socket.connect_to_server()
        socket.on_message(lambda frame: json.loads(frame)["type"] == "extend" or broker.send(frame))

    page.route_web_socket(lambda url: True, hold_back_the_look_nearby)
    page.reload()
    explorer.start(text)
    expect(page.get_by_text("Searching past cost")).to_be_visible()
    name, table = explorer.download("CSV")
    assert (name, table.count("\n")) == (f"{file}.csv", 3)
    expect(explorer.button("Cancel")).to_be_visible()


def test_a_link_reproduces_the_query(explorer, explore):
    explorer.set(Highest_cost=0.05)
    explorer.button("Parameters").click()
    explorer.page.get_by_label("JSON").fill('{"big": 9007199254740993, "half": 1.0}')
    explorer.write("RETURN $big, $half / 2, '#&😀'")
    explorer.button("Copy link").click()
    other = explore(explorer.copied())
    expect(other.cells()).to_have_text(["9007199254740993", "0.5", "#&😀"])
    expect(other.page.get_by_text("The search ended at cost 0.05")).to_be_visible()


def test_escape_cancels(explorer, graph):
    explorer.start("UNWIND range(1, 2000000000) AS n WITH n WHERE n % 7 = 7 RETURN n")
    wait_for(lambda: any("range(1, 2" in text for [text] in graph.busy()))
    explorer.page.get_by_role("heading", name="Visited").click()
    explorer.page.keyboard.press("Escape")
    expect(explorer.page.get_by_text("Cancelled before the end")).to_be_visible()
    expect(explorer.page.locator(".assessment")).not_to_contain_text("wrong")
    wait_for(lambda: not graph.busy())


def test_of_many_rows_only_those_in_sight_are_in_the_page(explorer):
    explorer.page.set_viewport_size({"width": 360, "height": 800})
    explorer.run("UNWIND range(1, 100000) AS n RETURN n")
    rows = explorer.page.get_by_role("group", name="Rows")
    rows.press("End")
    expect(explorer.cells()).to_have_text([str(n) for n in range(99_989, 100_001)])
    rows.press("ArrowUp")
    rows.press("ArrowUp")
    expect(explorer.page.get_by_role("definition")).to_have_text("99988")
    assert explorer.page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_file_that_lacks_rows_says_so_in_its_name(explorer):
    explorer.start("UNWIND range(1, 400000) AS n RETURN n")
    name, table = explorer.download("CSV")
    assert (name, table.count("\n") < 400_000) == ("answers-partial.csv", True)


def test_signing_in_and_out(explore, start_broker):
    explorer = explore(start_broker(users={"ann": {"keys": [hash_key("key")]}}).url)
    page = explorer.page
    for token, seen in ("wrong", page.get_by_role("alert")), ("key", explorer.editor):
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        expect(seen).to_be_visible()
    page.reload()
    explorer.run("RETURN 7")
    expect(explorer.cells()).to_have_text(["7"])
    assert "key" not in page.url + page.evaluate("JSON.stringify(localStorage)")
    explorer.button("Sign out ann").click()
    expect(page.get_by_label("Token")).to_be_focused()


def test_what_is_stored_opens_or_is_left_alone(explorer):
    page = explorer.page
    question = {"text": "RETURN 1", "params": "", "options": {}}
    step = {"id": 1, "parent": None, "question": question, "change": "Kept", "cost": None}
    items = {
        "nearmatch.trail": json.dumps({"version": 1, "value": [step]}),
        "nearmatch.theme": json.dumps({"version": 1, "value": "dark"}),
        "nearmatch.cards": json.dumps({"version": 99, "value": "of a later release"}),
    }
    page.evaluate("items => Object.assign(localStorage, items) && null", items)
    page.reload()
    explorer.steps.filter(has_text="Kept").click()
    explorer.add_card()
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    assert page.evaluate("localStorage['nearmatch.cards']") == items["nearmatch.cards"]
