"""Make one of everything that is stored in Redis, and put such samples back."""

import base64

import redis

from tests.support.documents import Shelf, card, dashboard, question
from tests.support.servers import wait_for

GRAPH = """
UNWIND range(1, 5) AS n
CREATE (:Person {name: 'p' + n})-[:ACTED_IN]->(:Movie {title: 'm' + n, year: 2000 + n})
"""
SETTINGS = {"graph_name": "samples", "limits": {"rate": 10}}
TEXT = "MATCH (p:Person:Star)-[:ACTED_IN]->(m) WHERE m.year > $year RETURN p.name ORDER BY p.name"
PARAMS = {"year": 2001}
DASHBOARD = dashboard("Films", card(TEXT, "Stars", "table"), card("RETURN $year", "Year")) | {
    "parameters": [{"name": "year", "type": "number", "value": "2001"}]
}
PAGED = dashboard(
    "Paged",
    card("", "Note", "text") | {"markdown": "# $name", "width": 5, "height": 2, "page": "b"},
    card("RETURN $input", "Who", "selector") | {"selector": {"parameter": "p", "multiple": True}},
    card("RETURN 'a' AS a, 1 AS b", "Share", "pie")
    | {"columns": {"category": "a", "amounts": ["b"]}}
    | {"actions": [{"parameter": "name", "value": "a"}]},
) | {"pages": [{"id": "a", "title": "First"}, {"id": "b", "title": "Second"}]}
SAVED_QUERY = {"kind": "query", "title": "Stars", "question": question(TEXT, '{"year": 2001}')}


def make(broker, url):
    """A search that has ended and was chosen from, a paused one, a subscription and documents."""
    shelf = Shelf(broker)
    board = shelf.save(shelf.create(dashboard("Draft")), DASHBOARD)
    documents = [board, shelf.create(PAGED), shelf.create(SAVED_QUERY)]
    ended = broker.ask(TEXT, PARAMS, rows_per_rewrite=3)
    broker.request(type="choose", token=ended.token, rewrite=1)
    with broker.connect() as wire, redis.Redis.from_url(url) as client:
        wire.query("live", "MATCH (m:Movie) RETURN m.title", type="subscribe", max_cost=0)
        wire.until("ready", "live")
        wire.query("q", TEXT, PARAMS, credit=2)
        wire.until("rows")
        wait_for(lambda: client.keys("*:summary:*"))
        return {
            "ended": ended.events,
            "paused": [event for event in wire.events if event["id"] == "q"],
            "documents": documents,
            "keys": {key.decode(): _dump(client, key) for key in sorted(client.keys())},
        }


def restore(keys, url):
    with redis.Redis.from_url(url) as client:
        for key, (kind, value) in keys.items():
            match kind:
                case "string":
                    client.set(key, _bytes(value))
                case "list":
                    client.rpush(key, *map(_bytes, value))
                case "hash":
                    client.hset(key, mapping={name: _bytes(v) for name, v in value.items()})
                case "zset":
                    client.zadd(key, value)


def _dump(client, key):
    match kind := client.type(key).decode():
        case "string":
            return kind, _text(client.get(key))
        case "list":
            return kind, list(map(_text, client.lrange(key, 0, -1)))
        case "hash":
            return kind, {name.decode(): _text(v) for name, v in client.hgetall(key).items()}
    return kind, {name.decode(): s for name, s in client.zrange(key, 0, -1, withscores=True)}


def _text(data):
    try:
        return data.decode() if b"\0" not in data else {"base64": base64.b64encode(data).decode()}
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(data).decode()}


def _bytes(value):
    return value.encode() if isinstance(value, str) else base64.b64decode(value["base64"])
