"""Who may do what to a document, and what two editors are told."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import redis

from nearmatch.embedded.redis_server import private_redis
from nearmatch.store import documents
from tests.support.documents import USERS, Shelf, card, dashboard, question

BOARD = dashboard("</b> 😀", card("RETURN $x"))
QUERY = {"kind": "query", "title": "Two", "question": question("RETURN $x", '{"x": 2.0}')}


@pytest.fixture
def url():
    with private_redis() as url:
        yield url


@pytest.fixture
def broker(start_broker, url):
    return start_broker(url, users=USERS, user_document_bytes=3000)


@pytest.fixture
def ann(broker):
    return Shelf(broker, "ann")


@pytest.fixture
def bob(broker):
    return Shelf(broker, "bob")


def test_documents_are_kept_as_given_and_never_expire(ann, bob, url):
    later = BOARD | {"of_a_later_release": [1]}
    board, query = ann.create(later), ann.create(QUERY)
    assert (ann.open(board)["content"], ann.open(query)["content"]) == (later, QUERY)
    assert ann.list()["documents"] == [query["head"], board["head"]]
    assert bob.list()["documents"] == []
    with redis.Redis.from_url(url) as client:
        kept = client.keys("*:documents:*") + client.keys("*:contents:*")
        assert [client.ttl(key) for key in kept] == [-1, -1]
    assert ann.delete(board)["type"] == "done"
    assert (ann.open(board)["code"], ann.list()["documents"]) == ("not_found", [query["head"]])


@pytest.mark.parametrize(
    ("sharing", "opening", "saving", "owning"),
    [
        ("private", "not_found", "not_found", "not_found"),
        ("view", None, "forbidden", "forbidden"),
        ("edit", None, None, "forbidden"),
    ],
)
def test_a_link_allows_what_its_owner_says(ann, bob, sharing, opening, saving, owning):
    board = ann.share(ann.create(BOARD), sharing)
    opened = bob.open(board)
    assert (opened.get("code"), opened.get("can_edit", False)) == (opening, sharing == "edit")
    assert bob.share(board, "edit").get("code") == owning
    bob.delete(board)
    assert bob.save(board, dashboard("Bob's")).get("code") == saving
    head = ann.open(board)["head"]
    assert (head["sharing"], head["saved_by"]) == (sharing, "ann" if saving else "bob")


def test_a_broker_without_sign_in_opens_no_users_document(ann, start_broker, url):
    anyone = Shelf(start_broker(url))
    assert anyone.open(ann.share(ann.create(BOARD), "edit"))["code"] == "not_found"
    assert ann.open(anyone.create(BOARD))["can_edit"]


def test_a_shared_document_is_listed_only_for_who_has_had_its_link_and_may_use_it(ann, bob):
    board, other, private = (ann.create(dashboard(title)) for title in "ABC")
    board, other = ann.share(board, "view"), ann.share(other, "edit")
    bob.open(private)
    ann.share(private, "view")
    assert bob.list()["shared"] == []
    for opened in (board, other, board):
        bob.open(opened)
        ann.open(opened)
    assert (bob.list()["shared"], ann.list()["shared"]) == ([other["head"], board["head"]], [])
    ann.share(board, "private")
    other = ann.save(other, dashboard("Renamed"))
    assert bob.list()["shared"] == [other["head"]]
    ann.delete(other)
    assert bob.list()["shared"] == []


def test_what_was_made_before_sign_in_is_listed_until_anyone_deletes_it(
    ann, bob, start_broker, url
):
    anyone = Shelf(start_broker(url))
    board, hidden = anyone.create(BOARD), anyone.share(anyone.create(QUERY), "private")
    locked = anyone.share(anyone.create(BOARD), "view")
    ann.open(board)
    assert ann.list()["shared"] == bob.list()["shared"] == [locked["head"], board["head"]]
    assert (anyone.list()["shared"], ann.open(hidden)["code"]) == ([], "not_found")
    assert (ann.delete(board)["type"], ann.delete(locked)["code"]) == ("done", "forbidden")
    assert bob.list()["shared"] == [locked["head"]]


def test_a_shared_document_opens_when_redis_is_full(ann, bob, url):
    board = ann.share(ann.create(BOARD), "view")
    with redis.Redis.from_url(url) as client:
        client.config_set("maxmemory", 1)
    assert bob.open(board)["content"] == BOARD


def test_of_many_editors_of_one_revision_one_wins_and_the_others_are_told(ann, bob):
    board = ann.share(ann.create(BOARD), "edit")
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda n: bob.save(board, dashboard(f"{n}")), range(8)))
    [won] = [reply for reply in replies if reply["type"] == "document"]
    assert [reply["code"] for reply in replies if reply is not won] == ["conflict"] * 7
    assert ann.open(board)["content"] == won["content"]
    assert ann.delete(board)["message"] == "bob has saved this dashboard since you opened it."


def test_a_request_that_is_sent_twice_acts_once(ann):
    board, again = (ann.create(BOARD, nonce="n" * 16) for _ in range(2))
    assert board["head"] == again["head"]
    assert [ann.save(board, dashboard("New"))["head"]["revision"] for _ in range(2)] == [2, 2]
    saved = ann.create(BOARD, nonce="n" * 16)
    assert saved["content"] == dashboard("New")
    assert [ann.delete(saved)["type"] for _ in range(2)] == ["done", "done"]


def test_the_quota_is_the_owners_and_a_refused_save_changes_nothing(ann, bob):
    large = dashboard("Large", card("x" * 2000))
    first, second = ann.create(large), ann.share(ann.create(BOARD), "edit")
    assert ann.create(large)["code"] == "over_quota"
    assert bob.save(second, large)["message"].startswith("Its owner's dashboards")
    assert ann.open(second)["content"] == BOARD
    assert bob.create(large)["type"] == "document"
    ann.delete(first)
    assert bob.save(second, large)["type"] == "document"
    assert 2000 < ann.list()["used_bytes"] < ann.list()["quota_bytes"] == 3000


def test_a_user_has_only_so_many_documents(ann, url):
    ann.create(QUERY)
    with redis.Redis.from_url(url) as client:
        [heads] = client.keys("*:documents:*")
        client.hset(heads, mapping=dict.fromkeys(range(documents.MAX_DOCUMENTS - 1), "{}"))
    assert "quota of 1,000" in ann.create(QUERY)["message"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (dashboard("Twins", card("a"), card("b")), "two cards have the same id"),
        (dashboard("Radar", card("a", view="radar")), "cards.0.view"),
        (dashboard("Huge", card("x" * 2**20)), "may take 1 MiB"),
        (QUERY, "is a dashboard, not a query"),
    ],
)
def test_bad_content_is_refused_with_its_cause(ann, content, cause):
    assert cause in ann.save(ann.create(BOARD), content)["message"]


def test_a_document_of_a_later_release_is_left_alone(ann, url):
    board = ann.create(BOARD)
    with redis.Redis.from_url(url) as client:
        [heads] = client.keys("*:documents:*")
        client.hset(heads, board["head"]["document"], '{"format": 3}')
        assert "later release" in ann.save(board, dashboard())["message"]
        assert client.hvals(heads) == [b'{"format": 3}']
