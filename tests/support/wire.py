"""Speak the protocol over a bare websocket, and check the stream's promises on the way."""

import json
import urllib.error
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from jsonschema import Draft202012Validator
from websockets.sync.client import connect

from nearmatch_client.protocol import json_schema

PLENTY = 10**9
NO_LIMITS = {"max_rewrites": None, "rows_per_rewrite": None, "rewrite_timeout": 60, "timeout": 300}
"""Options under which an answer does not depend on how busy the machine is."""


@dataclass
class Broker:
    url: str
    engine: object = None
    listener: object = None

    @contextmanager
    def connect(self, token=None, **how):
        with connect(f"{self.url}/ws", subprotocols=["nearmatch.v1"], **how) as websocket:
            wire = Wire(websocket)
            if token:
                assert wire.hello(token)["type"] == "welcome", wire.events
            yield wire

    def ask(self, text, params=None, token=None, **options):
        """Run a query to its end. Unless told otherwise: `paper`, cost 1, and no limits."""
        with self.connect(token) as wire:
            wire.query("q", text, params, **options)
            return wire.finish()

    def request(self, user=None, /, **message):
        """Run any other operation to its end."""
        with self.connect(user) as wire:
            wire.send(id="q", **message)
            return wire.finish()

    def resume(self, events, token=None, credit=PLENTY):
        """The whole stream, of which `events` came on another connection."""
        with self.connect(token) as wire:
            wire.resume(events, credit=credit)
            return wire.finish()

    def get(self, path, **headers):
        """The status and the body."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        request = urllib.request.Request(self.url.replace("ws", "http") + path, headers=headers)
        try:
            response = opener.open(request)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.status, response.read().decode()


class Wire:
    def __init__(self, websocket):
        self.websocket = websocket
        self.events = []

    def send(self, **message):
        self.websocket.send(json.dumps(message))

    def hello(self, token):
        self.send(type="hello", token=token)
        return self.receive()

    def resume(self, events, **more):
        self.events += events
        first, last = events[0], events[-1]
        self.send(type="resume", id=first["id"], token=first["resume"], after=last["seq"], **more)

    def query(self, id, text, params=None, credit=None, type="query", **options):
        options = {"profile": "paper", "max_cost": 1, **NO_LIMITS, **options}
        self.send(type=type, id=id, text=text, params=params, options=options, credit=credit)

    def receive(self, timeout=120):
        event = json.loads(self.websocket.recv(timeout))
        check_schema(event)
        self.events.append(event)
        return event

    def until(self, type, id="q"):
        while (event := self.receive()).get("id") != id or event["type"] != type:
            assert event["type"] not in ("done", "error") or event["id"] != id, event
        return event

    def finish(self, id="q"):
        def own():
            return [event for event in self.events if event.get("id") == id]

        while not own() or own()[-1]["type"] not in ("done", "error"):
            self.receive()
        return Stream(own())


class Stream:
    """All the events of one operation."""

    def __init__(self, events):
        self.events = events
        self.last = events[-1]
        self.rewrites = {event["rewrite"]: event for event in self.of("rewrite")}
        self._check()

    def of(self, type):
        return [event for event in self.events if event["type"] == type]

    @property
    def token(self):
        return self.events[0]["resume"]

    @property
    def answers(self):
        return [(event["cost"], row) for event in self.of("rows") for row in event["rows"]]

    def rows(self, cost=None):
        return [row for at, row in self.answers if cost in (None, at)]

    @property
    def by_cypher(self):
        """Each announced rewrite's rows, in the order of announcement."""
        rows = {number: [] for number in self.rewrites}
        for event in self.of("rows"):
            rows[event["rewrite"]] += event["rows"]
        return {self.rewrites[number]["cypher"]: found for number, found in rows.items()}

    @property
    def stats(self):
        return self.last["stats"]

    @property
    def warnings(self):
        return [event["code"] for event in self.of("warning")]

    @property
    def complete(self):
        return self.last.get("reason") == "exhausted" and self.of("tier")[-1]["complete"]

    def _check(self):
        assert [event["seq"] for event in self.events] == list(range(1, len(self.events) + 1))
        assert len(self.of("done") + self.of("error")) == 1
        assert self.events[0]["type"] == "started" or [self.last] == self.of("error") == self.events
        costs = [event["cost"] for event in self.events if "cost" in event]
        assert costs == sorted(costs)
        announced, barrier = {}, -1
        for event in self.events:
            if event["type"] == "tier":
                assert event["cost"] > barrier
                barrier = event["cost"]
            elif event["type"] == "rewrite":
                announced[event["rewrite"]] = event
            elif event["type"] == "rows":
                rewrite = announced[event["rewrite"]]
                assert event["cost"] == rewrite["cost"] > barrier
                assert all(len(row) == len(rewrite["columns"]) for row in event["rows"])


def check_schema(event):
    sample = event | {"rows": event["rows"][:1]} if "rows" in event else event
    _validators()[event["type"]].validate(sample)


@cache
def _validators():
    """By a reply's type. Trying every branch of `Reply` gives the same verdict, but slowly."""
    definitions = json_schema()["$defs"]
    return {
        type: Draft202012Validator({"$ref": reference, "$defs": definitions})
        for type, reference in definitions["Reply"]["discriminator"]["mapping"].items()
    }
