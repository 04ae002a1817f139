import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import {
  connect,
  describe,
  headline,
  type QueryError,
  type Subscription,
  show,
  type Update,
} from "../src/index.js";
import { connected, droppingAfter, firsts, given, relayed, write } from "./support.js";

const TYPO = "MATCH (p:Person)-[:ACTD_IN]->(m) RETURN m.title";
const RESPELT = "MATCH (m:MOVIE) UNWIND range(1, 150) AS n RETURN m.title, n";
const NUMBERS = "UNWIND range(1, 40) AS n RETURN n";
const FORTY = Array.from({ length: 40 }, (_, n) => n + 1);

function reader(subscription: Subscription) {
  const updates = subscription[Symbol.asyncIterator]();
  return async () => (await updates.next()).value as Update;
}

function sides({ removed, added }: Update) {
  return [removed, added].map((side) => side.map(({ row }) => show(row)));
}

test("answers carry their cost and rewrite", async (t) => {
  const answers = (await connected(t)).query(TYPO, { max_rewrites: 1, rows_per_rewrite: 1 });
  for await (const { cost, rewrite } of answers) {
    assert.deepEqual([cost, describe(rewrite)], [0.3, "replaced :ACTD_IN with :ACTED_IN"]);
  }
  assert.deepEqual([answers.columns, answers.complete], [["m.title"], false]);
  assert.equal(answers.done?.reason, "limit");
});

test("an expected row is encoded, and a diagnosis prints its steps", async (t) => {
  const broker = await connected(t);
  const text = "MATCH (m:Movie) WHERE m.title = 'Dawn' RETURN m.title, 9007199254740993 AS n";
  const why = await broker.why(text, { expect: { n: 2n ** 53n + 1n } });
  assert.equal(why.verdict, "has_rows");
  assert.match(`${await broker.why(text)}`, /\n {2}1 {2}m.title = 'Dawn'/);
  const rows = [];
  for await (const { row } of broker.query(text, { expect: { "m.title": "Dusk" } }))
    rows.push(row[0]);
  assert.deepEqual(rows, ["Dawn", "Dusk"]);
});

test("a table is the query's own, unless when allows its fix", async (t) => {
  const broker = await connected(t);
  const cases = [
    [RESPELT, undefined, 300, "sure"],
    [RESPELT, "never", 0, undefined],
    [TYPO, undefined, 0, undefined],
    [TYPO, "if_likely", 2, "likely"],
    ["MATCH (m:Movie) RETURN m.TITLE", undefined, 2, "sure"],
  ] as const;
  for (const [text, when, count, confidence] of cases) {
    const { rows, fix, assessment } = await broker.table(text, { when });
    assert.deepEqual([rows.length, fix?.confidence], [count, confidence], `${when} ${text}`);
    assert.ok(assessment.fix && !rows.flat().includes(null));
    assert.equal(headline(assessment), "The query has a mistake.");
  }
});

test("a table is never a part, nor several queries' rows", async (t) => {
  const broker = await connected(t);
  const endless = "UNWIND range(1, 2000000000) AS n WITH n WHERE n < 3 OR n % 7 = 7 RETURN n";
  await assert.rejects(broker.table(endless, { timeout: 0.5 }), /cut short/);
  await assert.rejects(broker.table(TYPO, { when: "always" as never }), RangeError);
});

test("a refused query has the table of its fix, or an error that names it", async (t) => {
  const broker = await connected(t);
  assert.deepEqual((await broker.table("RETURN 1 != 2", { when: "if_likely" })).rows, [[true]]);
  const refused = broker.table("RETURN 1 != 2", { when: "never" });
  await assert.rejects(refused, ({ code, message, event }: QueryError) => {
    assert.match(message, /Did you mean: RETURN 1 <> 2/);
    return code === "syntax" && event.line === 1;
  });
});

test("a subscription to one table has all the rows of a fix", async (t) => {
  const next = reader((await connected(t)).subscribe(RESPELT, { when: "if_sure" }));
  const { answers, complete, assessment } = await next();
  assert.deepEqual([answers.length, complete, assessment?.fix?.applied], [300, true, true]);
});

test("queries share a connection, and credit renews itself", async (t) => {
  const broker = await connected(t);
  const both = [1, 7].map((credit) => firsts(broker.query(NUMBERS, { credit })));
  assert.deepEqual(await Promise.all(both), [FORTY, FORTY]);
});

test("no more rows come than were asked for", async (t) => {
  for await (const event of (await connected(t)).query(NUMBERS, { credit: 3 }).events()) {
    if (event.type === "rows") assert.ok(event.rows.length <= 3);
  }
});

test("a refusal is thrown with its place", async (t) => {
  const refused = firsts((await connected(t)).query("RETURN\n )"));
  await assert.rejects(refused, (error: { code: string; event: { line: number } }) => {
    return error.code === "syntax" && error.event.line === 2;
  });
});

test("a request that is too large fails alone", async (t) => {
  const broker = await connected(t);
  for (const size of [5e6, 17e6]) {
    const params = { text: "x".repeat(size) };
    await assert.rejects(firsts(broker.query("RETURN $text", { params })), { code: "too_large" });
  }
  assert.deepEqual(await firsts(broker.query("RETURN 1")), [1]);
});

test("a request is serialised once", async (t) => {
  const broker = await connected(t);
  const { mock } = t.mock.method(JSON, "stringify");
  assert.deepEqual(await firsts(broker.query("RETURN 1")), [1]);
  assert.equal(mock.calls.filter((call) => call.arguments[0]?.type === "query").length, 1);
});

test("a signal or a break frees the operation", async (t) => {
  const broker = await connected(t, given("GUARDED"), { token: "one at a time" });
  const endless = "UNWIND range(1, 2000000000) AS n WITH n WHERE n % 7 = 7 RETURN n";
  const waitForRoom = async () => {
    while (!(await firsts(broker.query("RETURN 1")).catch(() => false))) await sleep(20);
  };
  const signal = AbortSignal.timeout(200);
  await assert.rejects(firsts(broker.query(endless, { signal })), { name: "TimeoutError" });
  await assert.rejects(firsts(broker.query(endless, { signal })), { name: "TimeoutError" });
  await waitForRoom();
  for await (const _ of broker.query(NUMBERS, { credit: 1 })) break;
  await waitForRoom();
});

test("why names a culprit", async (t) => {
  const { culprits } = await (await connected(t)).why(TYPO);
  assert.deepEqual(
    culprits.map(({ text }) => text),
    ["-[:ACTD_IN]->"],
  );
});

test("a first result keeps its order", async (t) => {
  const next = reader((await connected(t)).subscribe("UNWIND [1, 2, 1, 2] AS n RETURN n"));
  assert.deepEqual(
    (await next()).answers.flatMap(({ row }) => row),
    [1, 2, 1, 2],
  );
});

test("values go there and back", async (t) => {
  const date = { $type: "date", value: "2020-02-29" };
  const odd = { $type: "map", value: { $type: "integer", value: "x" } };
  const p = [2n ** 62n, Number.NaN, -Infinity, Uint8Array.of(0, 255), date, odd, { a: [null] }];
  const broker = await connected(t);
  assert.deepEqual(await firsts(broker.query("UNWIND $p AS v RETURN v", { params: { p } })), p);
  const year = broker.query("RETURN $when.year", { params: { when: new Date(0) } });
  assert.deepEqual(await firsts(year), [1970]);
  const [path] = await firsts(broker.query("MATCH p = ({title: 'Dawn'})<--() RETURN p"));
  assert.equal(show(path ?? null), '(:Movie {title: "Dawn"})<-[:ACTED_IN]-(:Person)');
});

test("a query goes on through cuts", async (t) => {
  const relay = await relayed(t);
  const found = [];
  for await (const { row } of (await connected(t, relay.url)).query(NUMBERS, { credit: 4 })) {
    if (found.push(row[0]) % 7 === 0) relay.cut();
  }
  assert.deepEqual(found, FORTY);
});

test("why is asked again after a drop", async (t) => {
  const relay = await droppingAfter(t, "started");
  const { culprits } = await (await connected(t, relay.url)).why(TYPO);
  assert.deepEqual([relay.drops, culprits.map(({ text }) => text)], [1, ["-[:ACTD_IN]->"]]);
});

test("summary is asked again after a drop", async (t) => {
  const relay = await droppingAfter(t, "started");
  const summary = await (await connected(t, relay.url)).summary();
  assert.equal(relay.drops, 1);
  assert.deepEqual(summary, await (await connected(t)).summary());
});

test("history is asked again after a drop, and lists no visit twice", async (t) => {
  const relay = await droppingAfter(t, "visit");
  const broker = await connected(t, relay.url);
  for (const text of ["RETURN 1", "RETURN 2"]) await firsts(broker.query(text));
  const visits = await broker.history(2);
  assert.deepEqual([relay.drops, visits.map(({ text }) => text)], [1, ["RETURN 2", "RETURN 1"]]);
});

test("outline is asked again after a drop, and lists no part twice", async (t) => {
  const relay = await droppingAfter(t, "parts");
  const parts = await (await connected(t, relay.url)).outline(TYPO);
  assert.deepEqual([relay.drops, parts], [1, await (await connected(t)).outline(TYPO)]);
});

test("choose is asked again after a drop, and is noted once", async (t) => {
  const relay = await droppingAfter(t, "started");
  const broker = await connected(t);
  const search = broker.query(TYPO, { max_rewrites: 1 });
  await firsts(search);
  await (await connected(t, relay.url)).choose(search, 1);
  const [visit] = await broker.history(1);
  assert.deepEqual([relay.drops, visit?.chosen.length], [1, 1]);
});

test("a question fails if the client may not reconnect", async (t) => {
  const relay = await droppingAfter(t, "started");
  const broker = await connected(t, relay.url, { reconnect: 0 });
  await assert.rejects(broker.summary(), /Lost the connection/);
});

test("it gives up in the end, and comes back when next used", async (t) => {
  const relay = await relayed(t);
  const states: string[] = [];
  const onState = (state: string) => states.push(state);
  const broker = await connected(t, relay.url, { reconnect: 300, onState });
  await assert.rejects(async () => {
    for await (const _ of broker.query(NUMBERS, { credit: 1 })) {
      relay.isUp = false;
      relay.cut();
    }
  }, /Cannot reach/);
  relay.isUp = true;
  assert.deepEqual(await firsts(broker.query("RETURN 1")), [1]);
  assert.deepEqual(states, ["reconnecting", "lost", "reconnecting", "open"]);
});

test("a live result follows writes, and a lost connection is one more change", async (t) => {
  const relay = await relayed(t);
  await write("CREATE (:Tick {z: 1, a: 1}), (:Tick {z: 2}), (:Tick {z: 2})");
  const text = "MATCH (t:Tick) RETURN {z: t.z, a: t.a}";
  const next = reader((await connected(t, relay.url)).subscribe(text, { max_cost: 0, credit: 1 }));
  assert.equal((await next()).added.length, 3);
  await write("MATCH (t:Tick {z: 1}) SET t.z = 3");
  const changed = await next();
  assert.deepEqual(
    [changed.removed.length, changed.added.length, changed.answers.length],
    [1, 1, 3],
  );
  relay.isUp = false;
  relay.cut();
  assert.match((await next()).stalled ?? "", /Lost the connection/);
  await write("MATCH (t:Tick {z: 2}) WITH t LIMIT 1 DELETE t");
  relay.isUp = true;
  const back = await next();
  assert.deepEqual([sides(back).map((side) => side.length), back.stalled], [[1, 0], undefined]);
  assert.ok(back.answers.includes(changed.added[0] as never));
});

test("a search is extended, chosen from and reopened", async (t) => {
  const broker = await connected(t);
  const search = broker.query(TYPO, { max_rewrites: 1, rows_per_rewrite: 1 });
  const first = await firsts(search);
  const rest = await firsts(broker.extend(search, { rewrite: 1 }));
  assert.deepEqual([...first, ...rest].sort(), ["Dawn", "Dusk"]);
  await broker.choose(search, 1);
  const [visit] = await broker.history(1);
  assert.equal(visit?.chosen[0]?.cypher, TYPO.replace("ACTD", "ACTED"));
  assert.deepEqual(await firsts(broker.reopen(visit as never)), first);
});

test("an extension has what a loop left unread", async (t) => {
  const broker = await connected(t);
  const search = broker.query(NUMBERS, { credit: 9 });
  for await (const _ of search) break;
  assert.deepEqual(await firsts(broker.extend(search)), FORTY.slice(1));
});

test("a wrong token is refused, and a function keeps one fresh", async (t) => {
  await assert.rejects(connect(given("GUARDED"), { token: "wrong" }), { code: "unauthorized" });
  const lives = [2, 600];
  const token = () => {
    const claims = { sub: "ann", exp: Date.now() / 1000 + (lives.shift() ?? 0) };
    const parts = [{ alg: "HS256" }, claims].map((part) => Buffer.from(JSON.stringify(part)));
    const body = parts.map((part) => part.toString("base64url")).join(".");
    return `${body}.${createHmac("sha256", given("SECRET")).update(body).digest("base64url")}`;
  };
  const broker = await connected(t, given("GUARDED"), { token });
  while ((broker.welcome.expires_in ?? 0) < 500) await sleep(50);
  assert.deepEqual(await firsts(broker.query("RETURN 1")), [1]);
});

test("a whole float is told from an integer only on request", async (t) => {
  const text = "RETURN [2.0, 2, 2.5, '3.0', {a: -0.0}]";
  const rowOf = async (wholeFloats: boolean) =>
    show((await firsts((await connected(t, undefined, { wholeFloats })).query(text)))[0] ?? null);
  assert.equal(await rowOf(true), '[2.0, 2, 2.5, "3.0", {a: -0.0}]');
  assert.equal(await rowOf(false), '[2, 2, 2.5, "3.0", {a: 0}]');
});

test("a subscription keeps its order when rows only change places", async (t) => {
  await write("CREATE (:Runner {name: 'a', time: 1}), (:Runner {name: 'b', time: 2})");
  const text = "MATCH (r:Runner) RETURN r.name ORDER BY r.time";
  const next = reader((await connected(t)).subscribe(text, { keep_order: true, max_cost: 0 }));
  const names = async () => (await next()).answers.map(({ row }) => row[0]);
  assert.deepEqual(await names(), ["a", "b"]);
  await write("MATCH (r:Runner {name: 'a'}) SET r.time = 3");
  assert.deepEqual(await names(), ["b", "a"]);
});

test("a document is saved only over the revision that was read", async (t) => {
  const { documents } = await connected(t);
  const question = { text: "RETURN 1", params: "", options: {} };
  const titled = (title: string) => ({ kind: "query", title, question }) as const;
  const { head } = await documents.create(titled("First"));
  const saved = await documents.save(head, titled("Second"));
  await assert.rejects(documents.save(head, titled("Third")), { code: "conflict" });
  assert.deepEqual((await documents.list()).documents, [saved.head]);
  await documents.delete(saved.head);
  await assert.rejects(documents.open(head.document), { code: "not_found" });
});
