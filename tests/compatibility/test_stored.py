"""What any release stored still opens, whole."""

import json
import time
from pathlib import Path

import pytest
import redis

from nearmatch.embedded.data_dir import open_data_dir
from nearmatch.embedded.redis_server import private_redis
from nearmatch.schema.summary import Count, Group, Triple
from nearmatch.server.tokens import hash_key
from nearmatch.service.sessions import session
from nearmatch.service.sessions.records import Head
from nearmatch.store.connection import open_store
from nearmatch.store.counts import get_counts
from nearmatch.store.summaries import get_summary
from nearmatch.store.transcripts import get_transcript
from nearmatch_client import protocol
from tests.compatibility import samples
from tests.support.documents import Shelf, card, dashboard, export
from tests.support.wire import Stream

RELEASES = sorted(Path(__file__).with_name("releases").glob("*"))
NAMES = [["p2"], ["p3"], ["p4"], ["p5"]]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def recorded(request):
    return json.loads((request.param / "redis.json").read_text())


@pytest.fixture
def url(recorded):
    with private_redis() as url:
        samples.restore(recorded["keys"], url)
        yield url


@pytest.fixture
def broker(url, graph, start_broker):
    graph.run(samples.GRAPH)
    # The samples are older than anything may be.
    return start_broker(url, **samples.SETTINGS, session_lifetime=10**9)


@pytest.fixture
def empty_url():
    with private_redis() as url:
        yield url


@pytest.fixture
def shelf(empty_url, start_broker):
    return Shelf(start_broker(empty_url))


def keys_of(recorded, kind):
    keys = [key for key in recorded["keys"] if key.split(":")[2] == kind]
    assert keys
    return keys


def test_an_ended_search_is_sent_again_as_it_was_and_goes_further(recorded, broker):
    ended = Stream(recorded["ended"])
    again = broker.request(type="resume", token=ended.token, after=0)
    assert again.answers == ended.answers
    assert all(
        new.items() >= old.items() for new, old in zip(again.events, ended.events, strict=True)
    )
    assert (
        ended.rows() + broker.request(type="extend", token=ended.token, rewrite=1).rows() == NAMES
    )


def test_its_events_are_still_read(recorded):
    for event in recorded["ended"]:
        assert protocol.REPLIES.validate_python(event).model_dump().items() >= {
            (name, value) for name, value in event.items() if not isinstance(value, list | dict)
        }


def test_a_search_from_before_assessments_says_if_it_has_missed_rows(
    graph, start_broker, monkeypatch
):
    """A rewrite that it has passed as empty has rows now, as when a later release finds more."""
    graph.run("CREATE (:Person {name: 'Ann', age: 1})")
    broker, text = start_broker(), "MATCH (p:Person {name: 'Bob'}) WHERE p.age = 2 RETURN p.name"
    with monkeypatch.context() as earlier:
        earlier.setattr(session, "Head", lambda is_assessed, **fields: Head(**fields))
        ended = broker.ask(text, profile="default", max_cost=1)
    assert ended.of("assessment") == []
    graph.run("CREATE (:Person {name: 'Bob', age: 3})")
    further = broker.request(type="extend", token=ended.token, options={"max_cost": 3})
    assert ("earlier_release" in further.warnings, further.complete) == (True, False)


def test_a_paused_search_goes_on(recorded, broker):
    stream = broker.resume(recorded["paused"])
    assert stream.rows()[:4] == NAMES
    assert stream.complete


def test_the_history_is_listed_with_its_choice(recorded, broker, monkeypatch):
    monkeypatch.setattr("nearmatch.service.sessions.history.LIFETIME", 10**9)
    _, visit = broker.request(type="history").of("visit")
    assert (visit["text"], visit["params"]) == (samples.TEXT, samples.PARAMS)
    assert [choice["description"] for choice in visit["chosen"]] == ["dropped :Star from (p)"]


def test_documents_open_as_they_were_saved_and_can_be_saved_again(recorded, url, start_broker):
    broker = start_broker(url, **samples.SETTINGS | {"limits": {}})
    shelf, documents = Shelf(broker), recorded.get("documents", [])  # Release 0.1 had none.
    assert len(shelf.list()["documents"]) == len(documents)
    for document in documents:
        opened = shelf.open(document)
        assert opened["head"].items() >= document["head"].items()
        assert opened["content"] == document["content"]
        renamed = shelf.save(opened, opened["content"] | {"title": "Renamed"})
        assert renamed["head"]["title"] == "Renamed"


@pytest.mark.parametrize(
    "path", [p for r in RELEASES for p in r.glob("export.json")], ids=lambda p: p.parent.name
)
def test_an_export_is_imported_whole(path, shelf):
    imported = shelf.import_file(path.read_bytes())["documents"]
    contents = [shelf.open(each)["content"] for each in imported]
    assert contents == json.loads(path.read_bytes())["documents"]


@pytest.mark.parametrize("content", [samples.DASHBOARD, samples.PAGED], ids=["1", "2"])
def test_a_program_gets_back_the_document_of_either_version_that_it_created(content, shelf):
    assert shelf.open(shelf.create(content))["content"] == content


def test_a_programs_own_fields_outlast_version_2_taking_their_names(shelf, empty_url):
    own = {"height": "tall", "columns": ["a", "b"], "page": "kept", "colour": "red"}
    old = dashboard("Old", card("RETURN 1") | own) | {"pages": 3}
    kept = {"height_v1": "tall", "columns_v1": ["a", "b"], "page": "kept", "colour": "red"}
    new = dashboard("Old", card("RETURN 1") | kept) | {"pages_v1": 3}
    stored = shelf.create(dashboard("Old"))
    id = stored["head"]["document"]
    with redis.Redis.from_url(empty_url) as client:
        [heads], [contents] = client.keys("*:documents:*"), client.keys("*:contents:*")
        assert json.loads(client.hget(heads, id))["format"] == 2
        client.hset(heads, id, json.dumps({"format": 1, "head": stored["head"]}))
        client.hset(contents, id, json.dumps(old))
    [imported] = shelf.import_file(export(old, version=1))["documents"]
    assert shelf.open(stored)["content"] == shelf.open(imported)["content"] == new
    assert "cards.0.height" in shelf.import_file(export(old))["message"]


def test_a_rate_that_was_spent_stays_spent(recorded, url, broker):
    [key] = keys_of(recorded, "rate")
    digits = recorded["keys"][key][1].partition(".")[2]
    with redis.Redis.from_url(url) as client:
        client.set(key, f"{time.time() + 3600:.0f}.{digits}")
    assert broker.request(type="history").last["code"] == "overloaded"


async def test_what_is_cached_is_read(recorded, url, broker):
    async with open_store(url) as store:
        summary = await get_summary(store, broker.engine.database.identity)
        counts = await get_counts(store, summary.version, keys_of(recorded, "count"))
        search = await get_transcript(store, *keys_of(recorded, "transcript"))
        live = await get_transcript(store, *keys_of(recorded, "live"))
    triple = Triple(frozenset(["Person"]), "ACTED_IN", frozenset(["Movie"]))
    assert summary.relationships == {triple: Group(5, frozenset())}
    assert Count(4, exact=True) in counts.values()
    for transcript, row in (search, ["p2"]), (live, ["m1"]):
        events = map(protocol.REPLIES.validate_json, transcript.events)
        assert row in next(event.rows for event in events if event.type == "rows")


def test_a_data_directory_of_format_1_opens(tmp_path):
    (tmp_path / "nearmatch.json").write_text(
        '{"format": 1, "graphs": {"0a1b": {"title": "mine", "synthetic": false}}, "last": "0a1b"}'
    )
    with open_data_dir(tmp_path) as directory:
        source = directory.last_source()
        assert (source.title, directory.home(source)) == ("mine", tmp_path / "graphs" / "0a1b")


def test_a_stored_key_still_signs_in():
    stored = "sha256:ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    assert hash_key("abc") == stored
