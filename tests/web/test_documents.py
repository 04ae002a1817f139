"""Dashboards and saved queries are shared, never lost unnoticed, and carried over."""

import json

import pytest
from playwright.sync_api import expect

from tests.support import redises
from tests.support.documents import USERS, Shelf, card, dashboard, link_to, question
from tests.support.relay import relay_to


@pytest.fixture
def office(start_broker):
    return start_broker(users=USERS)


def shared_board(office, sharing):
    ann = Shelf(office, "ann")
    board = ann.create(dashboard("Board", card("RETURN 1", "One"), card("RETURN 2", "Two")))
    return ann.share(board, sharing)


def titles(explorer):
    return explorer.page.get_by_label("Title", exact=True)


def stored_titles(shelf, board):
    return [card["title"] for card in shelf.open(board)["content"]["cards"]]


def import_report(explorer):
    return explorer.page.get_by_role("region", name="Report of the import")


def test_the_dashboards_of_others_are_listed_while_they_may_be_opened(
    explore, office, start_broker
):
    Shelf(start_broker()).create(dashboard("Early", card("RETURN 3")))
    board, ann = shared_board(office, "view"), Shelf(office, "ann")
    ann.share(ann.create(dashboard("Link never given")), "view")
    bob = explore(link_to(office, board), "bob")
    picker = bob.page.get_by_label("Open a dashboard")
    expect(picker.locator("[label='Shared with you'] option")).to_have_text(["Board (ann)"])
    ann.share(board, "private")
    expect(picker.locator("optgroup option")).to_have_text(["Early"])
    picker.select_option(label="Early")
    expect(bob.page.get_by_role("definition")).to_have_text(["3"])


def test_a_dashboard_is_private_until_shared_and_then_read_only(explore, office):
    ann = explore(link_to(office, shared_board(office, "private")), "ann")
    ann.button("Share").click()
    ann.button("Copy its link").click()
    bob = explore(ann.copied(), "bob")
    expect(bob.page.get_by_role("alert")).to_contain_text("or not shared with you")

    ann.page.get_by_label("Who has access").select_option("view")
    expect(bob.titles).to_have_text(["One", "Two"])
    expect(bob.saving).to_have_text("read-only, from ann")
    expect(bob.button("Edit")).to_have_count(0)
    bob.button("More").click()
    bob.button("Make a copy").click()
    expect(bob.page.get_by_label("Title of the dashboard")).to_have_value("Board (copy)")


@pytest.mark.parametrize(
    ("choice", "kept"), [("Use theirs", "Ann's"), ("Overwrite theirs", "Bob's again")]
)
def test_two_editors_changes_are_merged_or_else_shown_to_clash(explore, office, choice, kept):
    board, ann = shared_board(office, "edit"), Shelf(office, "ann")
    with relay_to(office.url) as relay:
        bob = explore(link_to(relay, board), "bob")

        def edit_at_once(place, anns, bobs):
            expect(bob.saving).to_have_text("saved")
            relay.target = None
            relay.cut()
            titles(bob).nth(1).fill(bobs)
            expect(bob.saving).to_have_text("not saved")
            latest = ann.open(board)
            latest["content"]["cards"][place]["title"] = anns
            ann.save(latest, latest["content"])
            relay.target = office.url

        edit_at_once(0, "First", "Bob's")
        expect(bob.saving).to_have_text("saved")
        assert stored_titles(ann, board) == ["First", "Bob's"]

        edit_at_once(1, "Ann's", "Bob's again")
        expect(bob.page.get_by_role("alert")).to_contain_text("ann has changed the same part")
        assert stored_titles(ann, board) == ["First", "Ann's"]
        bob.button(choice).click()
        expect(bob.saving).to_have_text("saved")
        expect(titles(bob).nth(1)).to_have_value(kept)
        assert stored_titles(ann, board) == ["First", kept]


def test_a_failed_save_says_so_and_outlasts_a_reload(explore, start_broker):
    broker = start_broker(user_document_bytes=800)
    shelf = Shelf(broker)
    filler = shelf.create(dashboard("x" * 200))
    board = shelf.create(dashboard("Board", card("RETURN 1")))
    explorer = explore(link_to(broker, board))
    page = explorer.page
    page.on("dialog", lambda dialog: dialog.accept())
    titles(explorer).fill("😀" * 100)
    expect(page.get_by_role("alert")).to_contain_text("not saved. Your dashboards and saved")
    page.reload()
    expect(explorer.saving).to_have_text("not saved")
    shelf.delete(filler)
    expect(explorer.saving).to_have_text("saved")
    assert stored_titles(shelf, board) == ["😀" * 100]


def test_a_refused_save_names_the_setting_and_is_made_once_redis_is_safe(
    explore, start_broker, tmp_path
):
    with redises.Node(tmp_path, *redises.DURABLE, "maxmemory 64mb") as server:
        broker = start_broker(server.url)
        board = Shelf(broker).create(dashboard("Board", card("RETURN 1")))
        explorer = explore(link_to(broker, board))
        page = explorer.page
        page.on("dialog", lambda dialog: dialog.accept())
        server.client.config_set("maxmemory-policy", "allkeys-lru")
        titles(explorer).fill("Edited")
        expect(page.get_by_role("alert")).to_contain_text("Change its maxmemory-policy")
        page.reload()
        expect(explorer.saving).to_have_text("not saved")
        expect(page.get_by_text("maxmemory-policy")).to_have_count(1)
        server.client.config_set("maxmemory-policy", "volatile-lru")
        expect(explorer.saving).to_have_text("saved")
        assert stored_titles(Shelf(broker), board) == ["Edited"]


@pytest.mark.parametrize("doing", ["reading", "copying", "clashing"])
def test_a_dashboard_that_is_unshared_leaves_the_screen(explore, office, doing):
    board, ann = shared_board(office, "edit"), Shelf(office, "ann")
    bob = explore(link_to(office, board), "bob")
    expect(bob.page.get_by_role("definition")).to_have_text(["1", "2"])
    bob.button("More").click()
    if doing != "reading":
        bob.page.evaluate("Object.defineProperty(document, 'hidden', {get: () => window.away})")
        bob.page.evaluate("window.away = true")  # A hidden tab does not look for changes.
    if doing == "clashing":
        board["content"]["cards"][0]["title"] = "Ann's"
        ann.save(board, board["content"])
        titles(bob).first.fill("Bob's")
        expect(bob.button("Use theirs")).to_be_visible()
        bob.page.evaluate("window.away = false")
    ann.share(board, "private")
    if doing == "copying":
        bob.button("Make a copy").click()
    expect(bob.page.get_by_role("alert")).to_contain_text("or not shared with you")
    expect(bob.panels).to_have_count(0)
    expect(bob.page.get_by_role("button", name="copy")).to_have_count(0)
    assert "RETURN" not in bob.page.evaluate("JSON.stringify(sessionStorage)")
    assert Shelf(office, "bob").list()["documents"] == []


def test_all_is_exported_and_another_user_imports_it(explore, office, tmp_path):
    board = shared_board(office, "private")
    Shelf(office, "ann").create({"kind": "query", "title": "Q", "question": question("RETURN 3")})
    ann = explore(link_to(office, board), "ann")
    ann.button("More").click()
    _, exported = ann.download("Export all of mine")
    assert json.loads(exported)["nearmatch_documents"] == 2

    bob = explore(f"{office.url}/#view=dashboard", "bob")
    bob.button("More").click()

    def upload(text):
        (tmp_path / "all.json").write_text(text, "utf-16")
        bob.page.locator("[type=file]").set_input_files(tmp_path / "all.json")

    upload(exported[:50])
    expect(bob.page.get_by_role("alert")).to_contain_text("all.json was not imported. It is not")
    upload(exported)
    expect(import_report(bob)).to_contain_text("Imported 1 dashboard and 1 saved query.")
    expect(bob.page.get_by_role("definition")).to_have_text(["1", "2"])


def test_a_query_is_saved_shared_and_never_overwritten_unnoticed(explore, office):
    ann = explore(office.url, "ann")
    ann.write("RETURN 'first'")
    ann.button("Save").click()
    ann.page.get_by_label("Title of the query").fill("Greeting")
    ann.button("Save the query").click()
    ann.page.get_by_label("Who has access").select_option("edit")
    expect(ann.page.get_by_role("region", name="Saved queries")).to_contain_text("Greeting")
    ann.button("Copy its link").click()

    bob = explore(ann.copied(), "bob")
    expect(bob.cells()).to_have_text(["first"])
    bob.page.reload()
    expect(bob.cells()).to_have_text(["first"])
    bob.write("RETURN 'second'")
    bob.button("Save").click()
    bob.button("Save over “Greeting”").click()
    expect(bob.toast).to_have_text("Saved.")

    ann.write("RETURN 'third'")
    ann.button("Save over “Greeting”").click()
    expect(ann.page.get_by_role("alert")).to_contain_text("bob has saved this query")
    ann.button("Open theirs").click()
    expect(ann.cells()).to_have_text(["second"])


def test_enter_does_not_save_another_query_over_the_last(explorer, cinema):
    explorer.button("Save").click()
    for text, title in ("MATCH (m:Movie) RETURN m", "Movies"), ("RETURN 1, 2", "Numbers"):
        explorer.write(text)
        explorer.page.get_by_label("Title of the query").fill(title)
        explorer.page.keyboard.press("Enter")
        expect(explorer.button(title)).to_be_visible()
    assert len(Shelf(cinema).list()["documents"]) == 2


def test_a_query_that_was_changed_while_one_typed_is_not_overwritten(explore, office):
    board, ann = shared_board(office, "edit"), Shelf(office, "ann")
    bob = explore(link_to(office, board), "bob")
    bob.button("Edit").first.click()
    bob.page.get_by_role("textbox", name="Query").fill("RETURN 3")
    board["content"]["cards"][0]["question"]["text"] = "RETURN 4"
    ann.save(board, board["content"])
    expect(bob.page.get_by_role("alert")).to_contain_text("was changed to RETURN 4")
    expect(bob.button("Apply")).to_be_disabled()
    bob.button("Overwrite theirs").click()
    expect(bob.page.get_by_role("definition")).to_have_text(["3", "2"])

    bob.button("New").click()
    expect(bob.page.get_by_text("No cards yet")).to_be_visible()
    bob.page.go_back()
    expect(bob.page.get_by_role("definition")).to_have_text(["3", "2"])


def test_the_first_releases_cards_are_carried_over_once(explore, start_broker):
    broker = start_broker(temporary=True)
    explorer = explore(broker.url)
    page = explorer.page
    page.on("dialog", lambda dialog: dialog.accept())
    cards = [{"id": 1, "title": "Old", "question": question("RETURN $n", '{"n": 7}')}]
    old = json.dumps({"version": 1, "value": cards})
    page.evaluate("old => { localStorage['nearmatch.cards'] = old }", old)
    explorer.go("Dashboard")
    for _ in range(2):
        page.reload()
        expect(titles(explorer)).to_have_value("Old")
        expect(page.get_by_role("definition")).to_have_text("7")
    assert len(Shelf(broker).list()["documents"]) == 1
    expect(page.get_by_role("note").first).to_contain_text("started with --temporary")

    explorer.button("More").click()
    explorer.button("Delete").click()
    expect(page.get_by_text("No cards yet")).to_be_visible()
    page.reload()
    expect(page.get_by_text("No cards yet")).to_be_visible()
    assert page.evaluate("localStorage['nearmatch.cards']") == old
