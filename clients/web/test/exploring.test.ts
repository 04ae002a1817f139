import assert from "node:assert/strict";
import { test } from "node:test";
import type { Value } from "nearmatch-client";
import { areRelated, editInWords } from "../src/cypher/comparing.js";
import { captionKey, groupingKey } from "../src/graph/keys.js";
import { startersFor } from "../src/graph/starters.js";
import { MOST_DOTS, subgraphIn } from "../src/pictures/drawing.js";
import { overlap, placeLabels, separated } from "../src/pictures/spacing.js";
import { surrounded } from "../src/pictures/surroundings.js";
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
      "MATCH ()-[:`x y`]->(n)",
      "MATCH (n:`a``b`)",
      "MATCH (n:`a``b`) WHERE n.`born on` IS NOT NULL",
    ],
  );
  assert.deepEqual(
    startersFor({ nodes: [], relationships: [] }, () => []),
    [],
  );
});

test("a starter names the direction that it counts, and no two have one title", () => {
  const unknown = { keys: [], types: {}, filled: {}, samples: {} };
  const nodes = [["A"], ["A", "B"]].map((labels) => ({ labels, count: 9, ...unknown }));
  const relationships = [{ start: ["A"], type: "T", end: ["A"], count: 3, ...unknown }];
  assert.deepEqual(
    startersFor({ nodes, relationships }, () => [key("city", 3)]).map(({ title }) => title),
    [
      "Some A nodes",
      "T from A nodes to A nodes",
      "A nodes with the most outgoing T",
      "A nodes by city",
    ],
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

test("text sorts by the number that it begins with, and as times only if all of it is", () => {
  for (const ordered of [
    ["-20", "-3", ".5", "1.25", "1.5", "+2", "1e3", "9007199254740992", "9007199254740993", "n/a"],
    ["-20 °C", "-3 °C", "1.25 °C", "1.5 °C"],
    ["1.2.0", "1.9.1", "1.10.0"],
    ["1997-05", "1997-13", "1998-02"],
    ["2024-01-01T10:00:00+05:00", "2024-01-01T06:00:00Z"],
  ]) {
    const values = ordered.toReversed();
    assert.deepEqual(
      sortedPlaces(values, false).map((place) => values[place]),
      ordered,
    );
  }
});

const node = (id: number): Value => ({ $type: "node", id: `${id}`, labels: [], properties: {} });
const full = Array.from({ length: MOST_DOTS }, (_, id) => node(id));

function link(id: string, start: number, end: number): Value {
  return { $type: "relationship", id, type: "T", start: `${start}`, end: `${end}`, properties: {} };
}

test("what has no room takes no relationship out of a picture", () => {
  const own = subgraphIn([full, node(-1), link("of the rows", 0, 1)]);
  const found = [link("out", 0, -2), node(-2), link("joining", 1, 2)];
  const whole = surrounded(own, [{ link: "out", near: "0", far: "-2" }], found);
  assert.deepEqual([...own.relationships.keys()], ["of the rows"]);
  assert.deepEqual([...whole.relationships.keys()], ["of the rows", "joining"]);
  assert.deepEqual([whole.isCut, whole.ends.size], [true, MOST_DOTS]);
});

test("an expansion goes with the relationship or the node that it hangs on", () => {
  const expansions = [
    { link: "a", near: "0", far: "1" },
    { link: "b", near: "1", far: "2" },
  ];
  const drawn = (root: number, ...links: Value[]) => [
    ...surrounded(subgraphIn(node(root)), expansions, [node(1), node(2), links]).ends,
  ];
  assert.deepEqual(drawn(0, link("a", 1, 0), link("b", 1, 2)), ["0", "1", "2"]);
  assert.deepEqual(drawn(0, link("b", 1, 2)), ["0"]);
  assert.deepEqual(drawn(0, link("a", 7, 8), link("b", 1, 2)), ["0"]);
  assert.deepEqual(drawn(9, link("a", 1, 0), link("b", 1, 2)), ["9"]);
});

test("a picture is cut only when something new has no room", () => {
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
