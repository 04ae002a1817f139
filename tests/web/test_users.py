"""Users who share a browser see nothing of each other's, and lose nothing of their own."""

import json
import time

import jwt
import pytest
from playwright.sync_api import expect

from tests.support.documents import USERS, Shelf, card, dashboard, link_to, question
from tests.support.relay import relay_to

SECRET = "s" * 32
OLD_STEPS = [
    {"id": 1, "parent": None, "question": question("RETURN 1"), "change": "Root", "cost": None},
    {"id": 2, "parent": 1, "question": question("RETURN 2"), "change": "Child", "cost": 0.5},
]


@pytest.fixture
def office(start_broker):
    return start_broker(users=USERS, jwt_secret=SECRET)


def token_for_an_hour(user):
    return jwt.encode({"sub": user, "exp": time.time() + 3600}, SECRET)


def work_on_secrets(explorer):
    for n in (1, 2):
        explorer.run(f"RETURN 'secret {n}'")
        expect(explorer.cells()).to_have_text([f"secret {n}"])
    explorer.write("RETURN 'secret draft'")


def expect_no_secret(explorer):
    expect(explorer.page.get_by_text("secret")).to_have_count(0)
    explorer.page.wait_for_url(lambda url: "secret" not in url)


def sign_out(explorer, user):
    with explorer.page.expect_event("load"):
        explorer.button(f"Sign out {user}").click()


@pytest.mark.parametrize("ending", ["sign-out", "expiry", "refusal"])
def test_the_next_user_sees_nothing_of_the_last(explore, office, start_broker, ending):
    Shelf(office, "ann").create({"kind": "query", "title": "secret", "question": question("")})
    with relay_to(office.url) as relay:
        explorer = explore(relay.url)
        page = explorer.page
        explorer.sign_in(token_for_an_hour("ann"))
        expect(explorer.button("secret")).to_be_visible()
        work_on_secrets(explorer)
        with page.expect_event("load"):
            if ending == "sign-out":
                explorer.button("Sign out ann").click()
            elif ending == "expiry":
                page.evaluate("Date.now = () => 1e15; null")
            else:
                relay.target = start_broker(users=USERS).url
                relay.cut()
        expect(page.get_by_label("Token")).to_be_visible()
        expect(page.get_by_role("alert")).to_have_count(0 if ending == "sign-out" else 1)
        expect_no_secret(explorer)

        explorer.sign_in("bob")
        expect(explorer.editor).to_be_visible()
        expect_no_secret(explorer)
        for move in page.go_back, page.go_forward:
            move()
            expect_no_secret(explorer)
        assert office.request("bob", type="history").of("visit") == []

        sign_out(explorer, "bob")
        explorer.sign_in("ann")
        expect(explorer.cells()).to_have_text(["secret 2"])
        expect(explorer.editor).to_have_text("RETURN 'secret draft'")
        expect(explorer.steps).to_have_count(2)


def test_signing_out_clears_the_users_other_tabs(explore, office):
    one, other = explore(office.url, "ann"), explore(office.url, "ann")
    work_on_secrets(other)
    sign_out(one, "ann")
    expect(other.page.get_by_label("Token")).to_be_visible()
    expect_no_secret(other)


def test_unsaved_changes_wait_for_their_user(explore, start_broker):
    broker = start_broker(users=USERS, user_document_bytes=400)
    board = Shelf(broker, "ann").create(dashboard("Board", card("RETURN 1")))
    explorer = explore(link_to(broker, board), "ann")
    explorer.page.on("dialog", lambda dialog: dialog.accept())
    title, too_long = explorer.page.get_by_label("Title", exact=True), "secret" + "😀" * 90
    title.fill(too_long)
    expect(explorer.saving).to_have_text("not saved")
    sign_out(explorer, "ann")
    explorer.sign_in("ann")
    expect(title).to_have_value(too_long)


def store_version_1(explorer, board, user):
    """Leave in the browser one of each item of that version, and load the page again."""
    changed = {"user": user, "base": board, "content": board["content"] | {"title": "Unsaved"}}
    areas = {
        "localStorage": {
            "trail": OLD_STEPS,
            "captions": [["Movie", "year"]],
            "cards": [{"id": 1, "title": "Old", "question": question("RETURN 7")}],
        },
        "sessionStorage": {"draft": question("RETURN 'unsent'"), "step": 2, "unsaved": [changed]},
    }
    for area, values in areas.items():
        items = {
            f"nearmatch.{k}": json.dumps({"version": 1, "value": v}) for k, v in values.items()
        }
        explorer.page.evaluate(f"items => Object.assign({area}, items) && null", items)
    explorer.page.reload()


def expect_version_1(explorer, shelf):
    expect(explorer.editor).to_have_text("RETURN 'unsent'")
    expect(explorer.steps).to_contain_text(["Root", "Child"])
    expect(explorer.page.locator(".branch .step")).to_contain_text(["Child"])
    explorer.run("MATCH (m:Movie) RETURN m")
    expect(explorer.cells()).to_contain_text(["1999"])
    explorer.go("Dashboard")
    expect(explorer.page.get_by_label("Open a dashboard").get_by_role("option")).to_have_text(
        ["Cards from this browser", "Unsaved"]
    )
    assert len(shelf.list()["documents"]) == 2


def test_without_sign_in_version_1_opens_whole(explore, graph, broker):
    graph.run("CREATE (:Movie {title: 'Dawn', year: 1999})")
    explorer = explore(broker.url)
    expect(explorer.editor).to_be_visible()
    store_version_1(explorer, Shelf(broker).create(dashboard()), "")
    expect(explorer.editor).to_have_text("RETURN 'unsent'")
    explorer.page.on("dialog", lambda dialog: dialog.accept())
    explorer.page.reload()
    expect_version_1(explorer, Shelf(broker))


def test_with_sign_in_version_1_opens_only_for_the_user_who_claims_it(explore, graph, office):
    graph.run("CREATE (:Movie {title: 'Dawn', year: 1999})")
    explorer, ann = explore(office.url, "bob"), Shelf(office, "ann")
    store_version_1(explorer, ann.create(dashboard()), "ann")
    explorer.button("Not mine").click()
    expect(explorer.steps).to_have_count(0)
    expect(explorer.editor).not_to_contain_text("unsent")
    explorer.go("Dashboard")
    expect(explorer.page.get_by_text("No cards yet")).to_be_visible()

    sign_out(explorer, "bob")
    explorer.sign_in("ann")
    explorer.button("They are mine").click()
    expect_version_1(explorer, ann)
    expect(explorer.button("They are mine")).to_have_count(0)
    assert Shelf(office, "bob").list()["documents"] == []
