import assert from "node:assert/strict";
import { test } from "node:test";
import type { protocol, Value } from "nearmatch-client";
import {
  blankDashboard,
  newCard,
  withCardAt,
  withCardChanged,
  withNewCard,
  withoutCard,
} from "../src/dashboards/changes.js";
import { merge } from "../src/dashboards/merging.js";
import { withParameters } from "../src/dashboards/parameters.js";
import { plotOf, viewFor } from "../src/dashboards/shapes.js";
import { BLANK, readParams } from "../src/state/question.js";
import { textOf } from "../src/values.js";
import "./support.js";

const card = (id: string) => ({ ...newCard(id, { ...BLANK, text: `RETURN '${id}'` }), id });
const BASE = blankDashboard("Board", ["a", "b", "c"].map(card));
const titles = (dashboard?: protocol.Dashboard) => dashboard?.cards.map(({ title }) => title);
const day = (value: string): Value => ({ $type: "date", value });
const node = (id: string): Value => ({ $type: "node", id, labels: [], properties: {} });

test("changes to different things are merged, whoever saves first", () => {
  const one = withCardAt(withCardChanged(BASE, "a", { title: "A" }), card("d"), 3);
  const other = { ...withoutCard(withCardAt(BASE, card("c"), 0), "b"), title: "New" };
  for (const { dashboard, hasClash } of [
    merge(BASE, one, other, "mine"),
    merge(BASE, other, one, "mine"),
  ]) {
    assert.deepEqual(
      [hasClash, dashboard.title, titles(dashboard)],
      [false, "New", ["c", "A", "d"]],
    );
  }
});

test("changes to the same thing clash, unless they are equal", () => {
  const clash = (mine: protocol.Dashboard, theirs: protocol.Dashboard) =>
    merge(BASE, mine, theirs, "mine").hasClash;
  const renamed = withCardChanged(BASE, "a", { title: "A" });
  assert.ok(!clash(renamed, structuredClone(renamed)));
  assert.ok(clash(renamed, withCardChanged(BASE, "a", { view: "bars" })));
  assert.ok(clash(renamed, withoutCard(BASE, "a")));
  assert.ok(clash({ ...BASE, title: "1" }, { ...BASE, title: "2" }));
  assert.ok(clash(withCardAt(BASE, card("c"), 0), withCardAt(BASE, card("b"), 0)));
});

test("the winner of a clash leaves the other's further changes alone", () => {
  const mine = withoutCard(withCardChanged(BASE, "a", { title: "Mine" }), "b");
  const theirs = withCardAt(withCardChanged(BASE, "a", { title: "Theirs" }), card("d"), 3);
  assert.deepEqual(titles(merge(BASE, mine, theirs, "mine").dashboard), ["Mine", "c", "d"]);
  assert.deepEqual(titles(merge(BASE, mine, theirs, "theirs").dashboard), ["Theirs", "c", "d"]);
});

test("a new card gives its parameters to the dashboard, and gets the same values back", () => {
  const text = "RETURN $text, $whole, $float, $day, $list, $`a b`";
  const params = `{"text": "\\"7", "whole": 7, "float": 2.0, "list": [1, "x"], "a b": null,
    "day": {"$type": "date", "value": "2024-02-29"}}`;
  const { parameters, cards } = withNewCard(blankDashboard(""), { ...BLANK, text, params });
  assert.deepEqual(
    parameters.map(({ type }) => type),
    ["text", "number", "number", "date", "json", "json"],
  );
  assert.equal(cards[0]?.question.params, "");
  const followed = withParameters({ ...BLANK, text }, parameters);
  assert.deepEqual(readParams(followed.params), readParams(params));
});

test("a card keeps a value that differs from the dashboard's, and is added only once", () => {
  const asking = (city: string) => ({
    ...BLANK,
    text: "RETURN $city",
    params: `{"city": "${city}"}`,
  });
  const both = withNewCard(withNewCard(blankDashboard(""), asking("Oslo")), asking("Rome"));
  assert.deepEqual(
    both.cards.map(({ question }) => question.params),
    ["", asking("Rome").params],
  );
  assert.deepEqual(withParameters(asking("Rome"), both.parameters), asking("Rome"));
  assert.throws(() => withNewCard(both, asking("Oslo")), /already/);
});

test("what is typed for a parameter cannot become another parameter", () => {
  for (const type of ["number", "date", "json"] as const) {
    const parameters = [{ name: "n", type, value: '1, "m": 2' }];
    assert.throws(() => withParameters({ ...BLANK, text: "RETURN $n" }, parameters), /\$n must be/);
  }
});

test("the view suits the shape of the rows", () => {
  const cases: [string, string[], Value[][]][] = [
    ["number", ["n"], [[{ $type: "whole_float", value: "2.0" }]]],
    [
      "bars",
      ["city", "n"],
      [
        ["Oslo", 2],
        [null, 1],
      ],
    ],
    [
      "bars",
      ["p", "count(*)"],
      [
        [node("1"), 1999],
        [node("2"), 2000],
      ],
    ],
    [
      "line",
      ["day", "n"],
      [
        [day("2024-01-02"), 2],
        [day("2024-01-01"), 1],
      ],
    ],
    [
      "line",
      ["m.released", "n"],
      [
        [1999, 2],
        [2003, 1],
      ],
    ],
    [
      "line",
      ["month", "city", "n"],
      [
        ["2024-01", "Oslo", 2],
        ["2024-02", "Oslo", 1],
      ],
    ],
    ["picture", ["a", "b"], [[node("1"), node("2")]]],
    ["table", ["a"], [[node("1")]]],
    [
      "table",
      ["city", "n"],
      [
        ["Oslo", 2],
        ["Oslo", 1],
      ],
    ],
    [
      "table",
      ["title", "released"],
      [
        ["Dawn", 1999],
        ["Dusk", 2003],
      ],
    ],
    [
      "table",
      ["name", "p.orderID"],
      [
        ["Ann", 7],
        ["Bob", 8],
      ],
    ],
    ["table", ["city", "n"], Array.from({ length: 31 }, (_, n) => [`${n}`, n])],
    ["table", ["n"], []],
  ];
  for (const [view, columns, rows] of cases)
    assert.equal(viewFor(columns, rows), view, `${columns}`);
});

test("a line sets times at their true distances, with a series for each group", () => {
  const rows = [
    ["b", day("1970-01-04"), 3],
    ["a", day("1970-01-02"), 1],
    ["b", day("1970-01-01"), null],
    ["a", null, 9],
  ];
  const plot = plotOf("line", ["group", "day", "n"], rows, textOf);
  const days = plot?.series.map(({ name, points }) => [
    name,
    points.map(({ x, y }) => [x / 864e5, y]),
  ]);
  assert.deepEqual(days, [
    [
      "b",
      [
        [0, null],
        [3, 3],
      ],
    ],
    ["a", [[1, 1]]],
  ]);
  assert.equal(plot?.remark, "Rows with no day are not drawn.");
  assert.equal(plotOf("bars", ["name"], [["Ann"]], textOf), undefined);
});

test("a time in several columns, or packed into one number, is one axis", () => {
  const points = (columns: string[], rows: Value[][]) => {
    assert.equal(viewFor(columns, rows), "line");
    return plotOf("line", columns, rows, textOf)?.series.map((one) =>
      one.points.map(({ label }) => label),
    );
  };
  const months = [
    [10, 2024, 5],
    [1, 2025, 6],
    [9, 2024, 7],
  ];
  assert.deepEqual(points(["month", "d.year", "n"], months), [["2024-09", "2024-10", "2025-01"]]);
  assert.deepEqual(
    points(
      ["month", "n"],
      [
        [202412, 1],
        [202501, 2],
      ],
    ),
    [["2024-12", "2025-01"]],
  );
  assert.equal(viewFor(["product", "units"], [["Tea", 1928]]), "bars");
});
