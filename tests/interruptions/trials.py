"""Run operations in this process, and interrupt them at random, as a seed says."""

import json
from collections import Counter
from contextlib import asynccontextmanager
from random import Random

import anyio
from pydantic_core import to_json

from nearmatch.engine.engine import open_engine
from nearmatch.runtime.tasks import task_group
from nearmatch.server.requests import read_request
from nearmatch.server.tokens import open_tokens
from nearmatch.service.service import Router, open_service
from tests.interruptions import verdicts
from tests.interruptions.cases import CASES, GRAPH
from tests.interruptions.faults import KINDS, Faults
from tests.support.servers import settings_for
from tests.support.upsets import CHURN

INTERRUPTIONS = ("a cancel", "a time-out", "a lost connection")
_ENDS = ("done", "error")
_CHANCES = (0.05, 0.3, 0.6)
"""That an event is followed by an interruption. Each trial has one of these."""
_CHANCE_OF_FAULT = 0.3
_CHANCE_OF_CHURN = 0.03
_TICKS = (
    "MATCH (c:Clock) SET c.tick = $tick",
    "MATCH (c:Clock) DETACH DELETE c CREATE (:Clock {tick: $tick})",
    "MATCH (c:Clock) REMOVE c:Clock, c.tick SET c:Junk CREATE (:Clock {tick: $tick})",
)
_WRITES = 3
"""How often a subscription's result is changed."""
_MOST_LEGS = 6
_PATIENCE = 60


class Line:
    """One connection to the service."""

    def __init__(self, service, user, tasks):
        self._sent, self._received = anyio.create_memory_object_stream(0)
        self._router = Router(service, self._send)
        self._user, self._tasks = user, tasks

    async def send(self, **message):
        request = read_request(json.dumps({"id": "q", **message}))
        await self._router.route(request, self._user, self._tasks)

    async def receive(self):
        with anyio.fail_after(_PATIENCE):
            return await self._received.receive()

    def time_out(self):
        if running := self._router._running.get("q"):
            (getattr(running, "_operation", None) or running)._stream.clock.cancel()

    def close(self):
        self._tasks.cancel_scope.cancel()
        self._sent.close()
        self._received.close()

    async def _send(self, event, frame=None):
        await self._sent.send(json.loads(frame or to_json(event)))


class Trials:
    def __init__(self, graph, service, user, faults):
        self._graph, self._service, self._user, self._faults = graph, service, user, faults
        self._undisturbed = {}
        self._tick = 0
        self._chance = 0
        self.interrupted = Counter()
        """By the interruption, and the type of the event that it followed."""
        self.outcomes = Counter()
        """By the case, and whether it ended whole."""

    @property
    def count(self):
        return self.interrupted.total() + self._faults.struck.total()

    @property
    def struck(self):
        return self._faults.struck

    async def run(self, seed):
        random = Random(seed)
        name = list(CASES)[seed % len(CASES)]
        case, events, self._chance = CASES[name], [], random.choice(_CHANCES)
        try:
            if case["type"] == "subscribe":
                is_whole = await self._follow(case, random, events)
            else:
                if name not in self._undisturbed:
                    self._undisturbed[name] = await self._read(case, [], None)
                    assert verdicts.check(*[self._undisturbed[name]] * 2)
                if random.random() < 0.8:
                    async with self._service.engine.store.asking() as redis:
                        await redis.flushall()
                await self._search(case, random, events)
                is_whole = verdicts.check(events, self._undisturbed[name])
        except (AssertionError, TimeoutError) as error:
            error.add_note(f"Seed {seed}, {name}:\n" + "\n".join(map(json.dumps, events)))
            raise
        finally:
            self._faults.arm(None)
            self._graph.run("MATCH (n:Junk) DELETE n")
        self.outcomes[name, is_whole] += 1

    async def _search(self, case, random, events):
        """Go on after each interruption as a client would, by `resume` or by `extend`."""
        self._maybe_arm(random)
        request, leg = case, []
        for legs_left in reversed(range(_MOST_LEGS)):
            arrived = await self._read(request, events, random if legs_left else None)
            leg = leg + arrived if request["type"] == "resume" else arrived
            token, last = leg[0].get("resume"), leg[-1]
            if last["type"] not in _ENDS and token:
                request = {"type": "resume", "token": token, "after": last["seq"], "credit": 2}
            elif last.get("reason") in ("cancelled", "timeout") and token and _is_open(case):
                # The `done` of a cancelled resume is not on record.
                after = last["seq"] - (last["reason"] == "cancelled")
                request = {"type": "extend", "token": token, "after": after, "credit": 2}
            else:
                return

    async def _read(self, request, events, random):
        """Add to `events` until the operation ends or the connection is lost. Return the new."""
        first = len(events)
        async with self._line() as line:
            await line.send(**request, **({"credit": 2} if request["type"] == "query" else {}))
            while True:
                events.append(event := await line.receive())
                if event["type"] in _ENDS:
                    break
                if event["type"] == "rows":
                    await line.send(type="more", rows=max(len(event["rows"]), 1))
                if random and not await self._disturb(line, event, random):
                    break
        return events[first:]

    async def _disturb(self, line, event, random):
        """Return whether the connection is still there."""
        self._maybe_arm(random)
        if random.random() < _CHANCE_OF_CHURN:
            self._faults.struck["deletes, a label swap and an index"] += 1
            for write in CHURN:
                self._graph.run(write)
        if random.random() > self._chance:
            return True
        how = random.choice(INTERRUPTIONS)
        self.interrupted[how, event["type"]] += 1
        await anyio.sleep(random.choice([0, 0, 0.001, 0.005]))
        if how == "a cancel":
            await line.send(type="cancel")
        elif how == "a time-out":
            line.time_out()
        return how != "a lost connection"

    async def _follow(self, case, random, events):
        """Write a few times, and read until the subscription shows each or says that it may not."""
        rows, writes, waits_for_diff = [], 0, random.random() < 0.6
        if not waits_for_diff:
            self._maybe_arm(random)
        async with self._line() as line:
            await line.send(**case)
            while True:
                events.append(event := await line.receive())
                if event["type"] in _ENDS or event.get("complete") is False:
                    return False
                if event["type"] == "rows":
                    rows += event["rows"]
                elif event["type"] == "diff":
                    for entry in event["removed"]:
                        rows.remove(entry["row"])
                    rows += [entry["row"] for entry in event["added"]]
                if event["type"] in ("ready", "diff"):
                    if verdicts.is_unsure(events):
                        return False
                    assert rows in ([[self._tick]], [[self._tick - bool(writes)]])
                    if rows == [[self._tick]]:
                        if writes == _WRITES:
                            return True
                        self._tick, writes = self._tick + 1, writes + 1
                        self._graph.run(random.choice(_TICKS), tick=self._tick)
                if waits_for_diff and event["type"] == "diff":
                    waits_for_diff, self._chance = False, max(_CHANCES)
                if not (waits_for_diff or await self._disturb(line, event, random)):
                    return False

    def _maybe_arm(self, random):
        if random.random() < _CHANCE_OF_FAULT:
            self._faults.arm(random.choice(KINDS), random.choice([0, 0, 1, 2, 4]))

    @asynccontextmanager
    async def _line(self):
        async with task_group() as tasks:
            line = Line(self._service, self._user, tasks)
            try:
                yield line
            finally:
                line.close()


def _is_open(case):
    """Whether an extension goes on with the same search. It would look beyond a lone fix."""
    return case["options"].get("when") not in ("if_wrong", "if_sure")


@asynccontextmanager
async def open_trials(graph, redis_url):
    graph.run(GRAPH)
    settings = settings_for(graph.endpoint, interval=0.02)
    with Faults().installed() as faults:
        async with (
            open_engine(settings, redis_url) as engine,
            open_service(engine, None) as service,
            open_tokens(settings) as tokens,
        ):
            user, _ = await tokens.verify(None)
            yield Trials(graph, service, user, faults)
