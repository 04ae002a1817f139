import assert from "node:assert/strict";
import { test } from "node:test";
import type { Value } from "nearmatch-client";
import { areRelated, editInWords } from "../src/cypher/comparing.js";
import { captionKey, groupingKey } from "../src/graph/keys.js";
import { startersFor } from "../src/graph/starters.js";
import { MOST_DOTS, subgraphIn } from "../src/pictures/drawing.js";
import { overlap, placeLabels, separated } from "../src/pictures/spacing.js";
import { sortedPlaces } from "../src/values.js";
import "./support.js";

function key(name: string, distinct: number, sample: Value = "text") {
  return { key: name, distinct, variety: distinct / 100, samples: [sample] };
}

test("an edit by hand is told with what it concerns", () => {
  const query = (rest: string) => `MATCH (p:Person)-[:ACTED_IN]->(m:Movie) ${rest}`;
  const edits = [
    ["RETURN p LIMIT 1", "RETURN p LIMIT 2", "changed LIMIT 1 to LIMIT 2"],
    ["WHERE p.age >= 30 RETURN p", "WHERE p.age >= 40 RETURN p", "changed age >= 30 to age >= 40"],
    ["RETURN p.name", "RETURN p.age", "changed name to age"],
    ["RETURN p LIMIT 1", "RETURN p", "removed LIMIT 1"],
  ] as const;
  for (const [before, after, words] of edits)
    assert.equal(editInWords(query(before), query(after)), words);
});

test("a query is related to one that it was made of", () => {
  const first = "MATCH (c:Customer) RETURN c.city, count(*)";
  const others = {
    "MATCH (c:Custmer) RETURN c.city, count(*)": true,
    "MATCH (c:Customer)-[:PURCHASED]->(o) RETURN c.city, count(o) LIMIT 5": true,
    "MATCH (s:Supplier) RETURN s.city, count(*)": false,
    "MATCH (n) RETURN n LIMIT 25": false,
    "RETURN 2.0": false,
  };
  for (const [text, expected] of Object.entries(others))
    assert.equal(areRelated(first, text), expected, text);
});

test("a caption tells the nodes apart, and reads like a name if it can", () => {
  assert.equal(
    captionKey([key("shipName", 11), key("freight", 99), key("orderID", 100)]),
    "orderID",
  );
  assert.equal(captionKey([key("name", 60), key("id", 100)]), "name");
  assert.equal(captionKey([key("title", 100, "x".repeat(200)), key("year", 40, 1999)]), "year");
  assert.equal(captionKey([]), undefined);
  assert.equal(
    groupingKey([key("name", 90), key("sex", 2), key("city", 12), key("age", 20, 30)]),
    "city",
  );
});

test("starter queries quote the graph's names", () => {
  const nodes = [
    {
      labels: ["a`b"],
      count: 9,
      keys: ["born on"],
      types: { "born on": ["DATE"] },
      filled: {},
      samples: {},
    },
  ];
  const relationships = [
    { start: ["a`b"], type: "x y", end: [], count: 3, keys: [], types: {}, filled: {} },
  ];
  const starters = startersFor({ nodes, relationships }, () => [key("the city", 3)]);
  assert.deepEqual(
    starters.map(({ text }) => text.split("\n")[0]),
    [
      "MATCH (n:`a``b`)",
      "MATCH p = (:`a``b`)-[:`x y`]->()",
      "MATCH (:`a``b`)-[:`x y`]->(n)",
      "MATCH (n:`a``b`)",
      "MATCH (n:`a``b`) WHERE n.`born on` IS NOT NULL",
    ],
  );
  assert.deepEqual(
    startersFor({ nodes: [], relationships: [] }, () => []),
    [],
  );
});

test("values sort by what they mean, with nulls last either way", () => {
  const at = (value: string): Value => ({ $type: "datetime", value });
  const ordered = [
    ...[-1, { $type: "whole_float", value: "2.0" }, 10, 2n ** 62n, 2n ** 62n + 1n],
    ...[
      at("2024-01-01T10:00:00+05:00"),
      at("2024-01-01T06:00:00Z[Europe/London]"),
      "a2",
      "a10",
      "B",
    ],
  ];
  const values = [null, ...ordered.toReversed()];
  const sorted = (isDescending: boolean) =>
    sortedPlaces(values, isDescending).map((place) => values[place]);
  assert.deepEqual(sorted(false), [...ordered, null]);
  assert.deepEqual(sorted(true), [...ordered.toReversed(), null]);
});

test("a picture is cut only when something new has no room", () => {
  const node = (id: number): Value => ({ $type: "node", id: `${id}`, labels: [], properties: {} });
  const full = Array.from({ length: MOST_DOTS }, (_, id) => node(id));
  assert.equal(subgraphIn([full, node(0)]).isCut, false);
  const { isCut, ends } = subgraphIn([full, node(-1)]);
  assert.deepEqual([isCut, ends.size], [true, MOST_DOTS]);
});

test("captions take the first spot that is free, and crowded nodes are pushed apart", () => {
  const size = { width: 40, height: 10 };
  const spots = [0, 20, 50, 100].map((x) => ({ x, y: 0 }));
  const labels = [0, 1, 2].map(() => ({ ...size, spots }));
  assert.deepEqual(placeLabels(labels, [{ ...size, x: 0, y: 0 }]), [spots[2], spots[3], undefined]);
  const boxes = separated([0, 1, 2, 3, 4].map((n) => ({ ...size, x: n, y: 0 })));
  assert.ok(boxes.every((one) => boxes.every((other) => one === other || !overlap(one, other))));
});
