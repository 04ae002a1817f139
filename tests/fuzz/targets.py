"""All that reads a user's input before Neo4j does. Each may refuse it, and must not fail."""

import json
from contextlib import suppress

from pydantic_core import to_json

from nearmatch.config.settings import Settings
from nearmatch.config.text_files import decode, lines_of
from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.splices import apply
from nearmatch.engine.admission import admit
from nearmatch.engine.output.event_stream import error_event
from nearmatch.loading.scripts import split_statements
from nearmatch.runtime.errors import NearmatchError
from nearmatch.server.requests import id_in, read_request
from nearmatch_client import protocol
from tests.cypher.test_guard import REFUSED
from tests.cypher.test_parser import READS
from tests.cypher.test_pasting import PASTED

SETTINGS = Settings(pin=("tenant",))
VALUES = [
    {"$type": "datetime", "value": "2020-10-25T01:30:00.123456789+01:00[Europe/London]"},
    {"$type": "time", "value": "01:30+01:00"},
    {"$type": "duration", "months": 1, "days": 2, "seconds": 3, "nanoseconds": 4},
    {"$type": "point", "srid": 4326, "coordinates": [1, 2.5]},
    {"$type": "integer", "value": "9007199254740993"},
    {"$type": "map", "value": {"$type": {"$type": "bytes", "value": "AA=="}}},
    {"$type": "node", "id": "1", "labels": [], "properties": {}},
]
SEEDS = {
    "cypher": [
        *READS,
        *REFUSED,
        *PASTED,
        "MATCH p = APPROX((a:A {k: 1})-[:R|S]->+(b)<-[:!T*1..2]-(:C)) RETURN p, length(p)",
        "MATCH FLEX((a) (()-[:R]->(:B&!C)){1,2} ({k: 'x'})), (a)--(c) WITH * RETURN *",
        "MATCH (a {tenant: $t}) WHERE sim(a.name, 'x') > 0.5 RETURN sim(a.name, $p)",
    ],
    "sparql": [
        "PREFIX : <http://x/> SELECT DISTINCT ?a { APPROX(?a :p/^:q* ?b) . ?b a :C } LIMIT 3",
        "SELECT * { { ?a <p>|!<q> [] } UNION { RELAX(?a _ 'x'@en) } FILTER sim(?a, 'b') > 0.7 }",
        "SELECT ?a { ?a ?p ?b FILTER(!BOUND(?c) || -?b / 2 IN (1, 2e0) && REGEX(STR(?a), 'a')) }",
    ],
    "message": [
        json.dumps({"id": "q", **fields})
        for fields in (
            *({"type": "query", "text": "RETURN $p", "params": {"p": [v]}} for v in VALUES),
            {
                "type": "subscribe",
                "text": "MATCH (a {k: ‘v’}) RETURN a",
                "credit": 1,
                "options": {
                    "costs": {"remove_label": 0.5},
                    "pin": ["k", {"start": 7, "end": 9}],
                    "focus": [{"start": 1, "end": 99}],
                },
            },
            {"type": "extend", "token": "t", "after": 1, "options": {"max_cost": 3}},
        )
    ],
    "file": ["CREATE (:A {n: 'Zoë'});\r\n:commit\n", "<?xml version='1.0' encoding='latin-1'?>é"],
}


def cypher(text):
    _admit(protocol.Query(id="q", text=text))


def sparql(text):
    _admit(protocol.Query(id="q", text=text, language="sparql"))


def message(frame):
    try:
        request = read_request(frame)
    except NearmatchError as error:
        to_json(error_event(error).model_copy(update={"id": id_in(frame)}))
    else:
        assert id_in(frame) == getattr(request, "id", None)
        if isinstance(request, protocol.Question | protocol.Why):
            _admit(request)


def file(data):
    with suppress(NearmatchError):
        text = decode(data, "the file")
        assert b"\0" not in text.encode()
        assert all(text.startswith(line, start) for start, line in split_statements(text))


def _admit(request):
    try:
        admitted = admit(request, SETTINGS)
    except NearmatchError as error:
        to_json(event := error_event(error, request.text))
        assert not event.line or event.column <= len(lines_of(request.text)[event.line - 1]) + 1
        return
    source, query = admitted.source, admitted.query
    assert apply(source.sent, source.changes([])) == source.text
    if query.has_answers and (printed := print_rewrite(query, query.pattern)):
        assert printed.cypher == query.text
