import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import type { protocol } from "nearmatch-client";
import { toCsv } from "../src/exports.js";
import { BLANK, DEFAULTS, fromLink, isSparql, readParams, toLink } from "../src/state/question.js";
import { MOST_STEPS, type Step, visit } from "../src/state/trail.js";

function under(parent: number | null, text: string) {
  return { parent, question: { ...BLANK, text }, change: "", cost: null };
}

test("the defaults are the protocol's", () => {
  const { $defs } = JSON.parse(readFileSync("../../docs/protocol.schema.json", "utf8"));
  const collections = ["costs", "pin", "focus", "expect", "insertions", "substitutions"];
  const defaults = Object.entries<{ default: unknown }>($defs.Options.properties)
    .filter(([name]) => !collections.includes(name))
    .map(([name, option]) => [name, option.default]);
  assert.deepEqual(DEFAULTS, Object.fromEntries(defaults));
});

test("SPARQL is told within a code fence too", () => {
  const texts = ["```sparql\nSELECT * {}\n```", "```cypher\nMATCH (base) RETURN 1\n```"];
  assert.deepEqual(texts.map(isSparql), [true, false]);
});

test("a link holds the whole question", () => {
  const options = {
    keep_params: true,
    max_rewrites: null,
    costs: { swap_hops: null },
    pin: [{ start: 0, end: 2 }],
  };
  const question = { text: "RETURN '#&+ 😀'\n", params: '{"a": 1.0}', options };
  assert.deepEqual(fromLink(new URLSearchParams(`${toLink(question)}`)), question);
});

test("a link that cannot be trusted is refused", () => {
  for (const options of ['{"max', "[]", '{"pin": 5}', '{"credit": 1}', '{"order": {}}']) {
    assert.throws(() => fromLink(new URLSearchParams({ q: "x", options })), /damaged/);
  }
  assert.throws(() => fromLink(new URLSearchParams("v=2&q=x")), /later release/);
});

test("parameters are a JSON object", () => {
  assert.deepEqual([readParams(" "), readParams('{"n": [1, 0.5]}')], [{}, { n: [1, 0.5] }]);
  assert.throws(() => readParams("{n: 1}"), /not valid JSON/);
  assert.throws(() => readParams("[1]"), /must be an object/);
});

test("a query is under its parent once, and the oldest step makes room", () => {
  let [trail] = visit([], under(null, "root"));
  for (const text of ["a", "b", "a"]) [trail] = visit(trail, under(1, text));
  assert.deepEqual(
    trail.map(({ question }) => question.text),
    ["root", "a", "b"],
  );
  for (let n = 3; n <= MOST_STEPS; n++) [trail] = visit(trail, under(n, `${n}`));
  const { id, parent } = trail[0] as Step;
  assert.deepEqual([trail.length, id, parent], [MOST_STEPS, 2, null]);
});

test("a cell of a CSV is changed only if it would be a formula", () => {
  const rewrite = {
    rewrite: 1,
    cost: 0,
    columns: ["=c"],
    edits: [],
  } as unknown as protocol.Rewrite;
  const rows = ["=1+1", " @x", "a; -b", "a\n- b", '-"q"', "-1.5", "-1+1", -1, null].map((value) => [
    value,
  ]);
  const lines = toCsv({ rewrite, rows, truncated: false }).trimEnd().split("\r\n");
  assert.deepEqual(
    lines.map((line) => line.split(",")[2]),
    [
      `"'=c"`,
      `"'=1+1"`,
      `"' @x"`,
      `"a; -b"`,
      `"a\n- b"`,
      `"'-""q"""`,
      `"-1.5"`,
      `"'-1+1"`,
      "-1",
      "",
    ],
  );
});
