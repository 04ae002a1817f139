import assert from "node:assert/strict";
import { test } from "node:test";
import { difference, follow, placed, pointAt, spanOf } from "../src/cypher/positions.js";
import { suggest } from "../src/cypher/suggestions.js";
import { tokenize } from "../src/cypher/tokens.js";
import "./support.js";

const UNKNOWN = { types: {}, filled: {}, samples: {} };
const GRAPH = {
  nodes: [
    { labels: ["Person"], count: 3, keys: ["name", "born in"] },
    { labels: ["Movie"], count: 2, keys: ["title"] },
  ].map((group) => ({ ...group, ...UNKNOWN })),
  relationships: [
    { start: ["Movie"], type: "SEQUEL", end: ["Movie"], count: 9, keys: [] },
    { start: ["Person"], type: "ACTED_IN", end: ["Movie"], count: 1, keys: ["role"] },
  ].map((group) => ({ ...group, ...UNKNOWN })),
};

/** What is offered at the caret, `‸`, the likeliest first. */
function offered(marked: string): string[] {
  const { options } = suggest(marked.replace("‸", ""), marked.indexOf("‸"), GRAPH, ["who"]);
  options.sort((one, other) => (other.boost ?? 0) - (one.boost ?? 0));
  return options.map(({ label, apply }) => apply ?? label);
}

test("a name's role comes from its place", () => {
  const tokens = tokenize("match (n:A|B {end: x, k: '//'})-[*1..2]-() // c\nRETURN n.limit, $p");
  assert.equal(
    tokens.flatMap(({ kind }) => (kind === "sign" ? [] : kind)).join(" "),
    "keyword name label label key name key string number number comment keyword name key parameter",
  );
});

for (const [marked, expected] of [
  ["MATCH (p:‸", ["Person", "Movie"]],
  ["MATCH (p:Pe‸)", ["Person", "Movie"]],
  ["MATCH (:Person)-[:‸]", ["ACTED_IN", "SEQUEL"]],
  ["MATCH (p:Person), (m:Movie) RETURN p.‸", ["name", "`born in`"]],
  ["MATCH ()-[r:ACTED_IN]-() WHERE r.‸", ["role"]],
  ["MATCH (:Movie {‸})", ["title"]],
  ["MATCH (:Movie {title: $‸})", ["$who"]],
  ["MATCH (p:Person) RETURN p.`bo‸", ["`name`", "`born in`"]],
  ["MATCH (`a b`) RETURN `a‸", ["`a b`"]],
  ["RETURN $`w‸", ["$`who`"]],
  ["RETURN 'a:‸", []],
  ["// n.‸", []],
] as const) {
  test(`completing ${marked}`, () => assert.deepEqual(offered(marked), expected));
}

test("functions are offered with their brackets, and not as variables", () => {
  const counts = (marked: string) => offered(marked).filter((text) => /^count/.test(text));
  assert.deepEqual(counts("RETURN count(*), co‸"), ["count()"]);
  assert.deepEqual(counts("RETURN co‸llect(n)"), ["count"]);
  for (const marked of ["co‸", "MATCH (n) co‸", "WHERE n IS NULL co‸", "WITH n co‸"])
    assert.deepEqual(counts(marked), []);
  assert.equal(offered("RETURN duration.‸")[0], "between()");
  assert.deepEqual(offered("MATCH (duration:Movie) RETURN duration.‸"), ["title"]);
});

test("a completion takes the place of the whole word, and of nothing else", () => {
  const words = {
    "MATCH (p:Pe‸rsn) RETURN p": "Persn",
    "RETURN p.`bo‸rn at`, 1": "`born at`",
    "RETURN p.`bo‸rn, 1": "`born",
    "RETURN p.`bo‸, p.`a b`": "`bo",
    "RETURN $w‸ho + 1": "$who",
    "MATCH (p:‸)": "",
  };
  for (const [marked, word] of Object.entries(words)) {
    const text = marked.replace("‸", "");
    const { from, to } = suggest(text, marked.indexOf("‸"), GRAPH, []);
    assert.equal(text.slice(from, to), word);
  }
});

test("any place in any text can be completed", () => {
  const text = 'MATCH (`a``b`:𝒜 {k: "\\"", 1e3})-/* 😀 */-[$`p`..] } ) \'x\\';
  for (let end = 0; end <= text.length; end++) {
    for (let cursor = 0; cursor <= end; cursor++) {
      assert.ok(suggest(text.slice(0, end), cursor, GRAPH, []).from <= cursor);
    }
  }
});

test("positions count code points", () => {
  assert.deepEqual(spanOf("😀a😀b", { start: 1, end: 3 }), { from: 2, to: 5 });
  assert.equal(pointAt("😀\r\nab", 2, 2), 4);
  assert.deepEqual(difference("😀😀x", "😀😁x"), { start: 1, end: 2, text: "😁" });
  const changes = [
    { start: 0, end: 3, text: "😀" },
    { start: 5, end: 5, text: "ab" },
  ];
  assert.deepEqual(placed(changes), [
    { start: 0, end: 1 },
    { start: 3, end: 5 },
  ]);
});

test("a part follows the changes before it and within it", () => {
  const after = (start: number, end: number) =>
    follow([{ start: 4, end: 8 }], [{ start, end, text: "xx" }]).map(Object.values);
  assert.deepEqual(
    [after(0, 1), after(4, 4), after(5, 6), after(8, 8), after(7, 9)],
    [[[5, 9]], [[6, 10]], [[4, 9]], [[4, 8]], []],
  );
});
