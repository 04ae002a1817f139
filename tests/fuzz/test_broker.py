"""Odd requests, all the way through a broker. It may refuse them, and must not fail."""

import json

import pytest
from hypothesis import HealthCheck, given, settings

from tests.fuzz.damage import damaged
from tests.support.sizes import GRAPH, query

WRONG = "MATCH (a:Aa {n: 1})-[:R]->(b) RETURN b.n"
QUERIES = [
    "MATCH (a:A {s: 'A1'})<-[r:R*1..2]-(b:B) WHERE b.n > 99 RETURN a.s, count(r) AS `n` LIMIT 2",
    "MATCH (a:A|C) WHERE NOT (a)-[:S]->() AND a.n IN ['1', 2.5] WITH a RETURN a {.t, k: $p}",
    "MATCH p = APPROX((a:A {n: 1})-[:S]->+(b)) RETURN length(p)",
]
ODD = [
    *(query(WRONG, options={name: 1e308}) for name in ("timeout", "rewrite_timeout", "budget")),
    *(query(WRONG, options={name: 5e-324}) for name in ("timeout", "rewrite_timeout", "max_cost")),
    *(query(WRONG, options={name: 10**40}) for name in ("max_rewrites", "rows_per_rewrite")),
    query(WRONG, options={"max_cost": 1e308, "max_rewrites": 1}, credit=10**40),
    query(WRONG, options={"profile": "why_empty", "budget": 1e308, "timeout": 1e308}),
    query(f"`{WRONG}`", options={"focus": [{"start": 10**40, "end": 0}]}),
    query("MATCH (a:`\\ud83d\\ude00`:`\\ud800`:A {`\\udc00`: '\\ud800'}) RETURN a.n AS `\\ud800`"),
    query("MATCH (a:A)-[*99999999999999999999]->() RETURN a"),
    query("MATCH (a:A {n: 1e999}) RETURN a"),
    query("MATCH (a:A) WHERE a.n = 'nan' OR a.s = 9223372036854775807 RETURN a"),
    query("MATCH (a:A) RETURN reduce(x = [], i IN range(1, 300) | [x])"),
    query("MATCH (a:Aa) RETURN reduce(x = [], i IN range(1, 300) | [x])"),
    query("MATCH (a:A) RETURN reduce(x = [], i IN range(1, 1500) | [x])"),
    query("MATCH (a:A {s: $p}) RETURN a", params={"p": {"$type": "bytes", "value": "AA=="}}),
    query("RETURN $p", params={"p": {"$type": "duration", "months": 10**30}}),
    query("RETURN $p", params={"p": {"$type": "duration", "days": 1.5}}),
    query("RETURN $p", params={"p": {"$type": "time", "value": "01:00+23:59:59"}}),
    query("RETURN $p", params={"p": {"$type": "datetime", "value": "0001-01-01T00:00+05:00[UTC]"}}),
    query("RETURN $p", params={"p": {"$type": "point", "srid": 4326, "coordinates": [0, 999]}}),
    query("RETURN $p", params={"p": {"$type": []}, "": 1}),
    query("RETURN {`$path`: true, nodes: 1, relationships: null}"),
    query("SELECT * { ?a ?b ?c } LIMIT 99999999999999999999", language="sparql"),
    json.dumps({"type": "history", "id": "q", "limit": 10**40}),
    json.dumps({"type": "resume", "id": "q", "token": "\0", "after": 0}),
]


@pytest.fixture
def ending(graph, broker):
    graph.run(GRAPH)

    def ending(message):
        with broker.connect() as wire:
            wire.websocket.send(message)
            return wire.finish().last

    return ending


def test_extremes(ending):
    endings = {message: ending(message).get("code") for message in ODD}
    assert {*endings.values()} <= {None, "syntax", "too_large", "invalid_request", "resume_lost"}, (
        endings
    )


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(damaged(QUERIES))
def test_damaged_queries(ending, text):
    message = query(text, params={"p": 1}, options={"max_rewrites": 2, "max_cost": 1})
    assert ending(message).get("code") != "internal"
