import assert from "node:assert/strict";
import { test } from "node:test";
import type { Value } from "nearmatch-client";
import { huesOf } from "../src/dashboards/colours.js";
import { type Result, totalsIn } from "../src/dashboards/columns.js";
import { fitted, gathered, placesIn, project } from "../src/dashboards/places.js";
import { plotOf, viewFor } from "../src/dashboards/shapes.js";
import { rounded, textOf } from "../src/values.js";
import "./support.js";

const day = (value: string): Value => ({ $type: "date", value });
const node = (id: string): Value => ({ $type: "node", id, labels: [], properties: {} });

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
    assert.equal(viewFor({ columns, rows }), view, `${columns}`);
});

test("a line sets times at their true distances, with a series for each group", () => {
  const rows = [
    ["b", day("1970-01-04"), 3],
    ["a", day("1970-01-02"), 1],
    ["b", day("1970-01-01"), null],
    ["a", null, 9],
  ];
  const plot = plotOf("line", { columns: ["group", "day", "n"], rows }, textOf);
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
  assert.equal(plotOf("bars", { columns: ["name"], rows: [["Ann"]] }, textOf), undefined);
});

test("a time in several columns, or packed into one number, is one axis", () => {
  const points = (columns: string[], rows: Value[][]) => {
    assert.equal(viewFor({ columns, rows }), "line");
    return plotOf("line", { columns, rows }, textOf)?.series.map((one) =>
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
  assert.equal(viewFor({ columns: ["product", "units"], rows: [["Tea", 1928]] }), "bars");
});

const labelsOf = (result: Result) =>
  plotOf("line", result, textOf)?.series[0]?.points.map(({ label }) => label);

test("weeks and quarters are named as such, and keep the query's order", () => {
  const weeks = [
    [1997, 5, 1],
    [1997, 13, 1],
    [1998, 2, 1],
  ];
  const inOrder = ["1997-W05", "1997-W13", "1998-W02"];
  const columns = ["year", "week", "n"];
  assert.deepEqual(labelsOf({ columns, rows: weeks, isOrdered: true }), inOrder);
  assert.deepEqual(labelsOf({ columns, rows: weeks.toReversed() }), inOrder);
  const fiscal = {
    columns: ["year", "quarter", "n"],
    rows: [
      [1997, 4, 1],
      [1997, 1, 1],
    ],
    isOrdered: true,
  };
  assert.deepEqual(labelsOf(fiscal), ["1997-Q4", "1997-Q1"]);
  for (const packed of [
    ["1997-05", "1997-13", "1998-02"],
    [199705, 199713, 199802],
  ])
    assert.deepEqual(
      labelsOf({ columns: ["week", "n"], rows: packed.map((week) => [week, 1]) }),
      inOrder,
    );
  const text = {
    columns: ["period", "n"],
    rows: [
      ["1997-13", 1],
      ["1998-05", 1],
    ],
  };
  assert.deepEqual(labelsOf(text), ["1997-13", "1998-05"]);
  const bySeries = [
    ["b", 1997, 2, 1],
    ["a", 1997, 1, 1],
    ["a", 1997, 2, 1],
  ];
  const plot = plotOf(
    "line",
    { columns: ["city", ...columns], rows: bySeries, isOrdered: true },
    textOf,
  );
  assert.deepEqual(
    plot?.series[1]?.points.map(({ label }) => label),
    ["1997-W01", "1997-W02"],
  );
});

test("an amount between 1800 and 2100 is no year", () => {
  const viewOf = (name: string, totals: string[] = []) =>
    viewFor({
      columns: ["name", name],
      rows: [
        ["a", 1900],
        ["b", 2000],
      ],
      totals,
    });
  for (const name of [
    "updates",
    "births",
    "yearly",
    "salesPerYear",
    "year_total",
    "count(m.released)",
  ])
    assert.equal(viewOf(name), "bars", name);
  for (const name of ["born", "releaseYear", "year_of_birth", "min(m.released)"])
    assert.equal(viewOf(name), "table", name);
  const totals = totalsIn("RETURN p.name, count(DISTINCT id(m)) AS released, min(x) AS born");
  assert.deepEqual([totals, viewOf("released", totals)], [["released"], "bars"]);
});

test("chosen columns make the chart, and no row hides another", () => {
  const columns = ["role", "movie", "people", "other"];
  const rows = [
    ["act", "A", 3, 9],
    ["act", "B", 2, 9],
    ["direct", "B", 1, 9],
    ["act", "A", 4, 9],
  ];
  const chosen = { category: "movie", series: "role", amounts: ["people"] };
  const plot = plotOf("stacked", { columns, rows }, textOf, chosen);
  assert.deepEqual(
    plot?.series.map(({ name, points }) => [
      name,
      ...points.map(({ x, label, y }) => `${x} ${label} ${y}`),
    ]),
    [
      ["act", "0 A 3", "1 B 2", "2 A 4"],
      ["direct", "1 B 1"],
    ],
  );
  assert.equal(plotOf("bars", { columns, rows }, textOf, { amounts: ["movie"] }), undefined);
});

test("a pie is of the whole, and has no negative slice", () => {
  const pie = (amounts: number[]) =>
    plotOf("pie", { columns: ["name", "n"], rows: amounts.map((n) => [`${n}`, n]) }, textOf)
      ?.series[0]?.points;
  const slices = pie(Array.from({ length: 14 }, (_, n) => n + 1));
  assert.deepEqual([slices?.length, slices?.at(-1)?.label, slices?.at(-1)?.y], [12, "3 others", 6]);
  assert.equal(pie([2, -1]), undefined);
});

test("a map finds points in columns and in nodes, and only those on the Earth", () => {
  const point = (srid: number): Value => ({ $type: "point", srid, coordinates: [90, 0] });
  const town: Value = { $type: "node", id: "1", labels: [], properties: { lat: 0, lon: -90 } };
  const found = placesIn({ columns: ["at"], rows: [[point(4326)], [point(7203)], [town], [null]] });
  assert.deepEqual(
    found.map(({ row, x, y }) => [row, x, y]),
    [
      [0, 0.75, 0.5],
      [2, 0.25, 0.5],
    ],
  );
  const pairs = placesIn({
    columns: ["t.latitude", "lng"],
    rows: [
      [0, 0],
      [91, 0],
      [0, null],
    ],
  });
  assert.deepEqual(
    pairs.map(({ row }) => row),
    [0],
  );
  assert.deepEqual(fitted(found, 600, 300), { x: 0.5, y: 0.5, zoom: 2 });
  assert.ok(project(0, 60).y < 0.3);
});

test("one value is exact, or says that it is rounded", () => {
  const exact = [0.999999, 0.9996, 99.996, 1999, -198, 0, 1234567.89, 2n ** 60n + 1n];
  assert.deepEqual(
    exact.map((number) => rounded(number).replaceAll(",", "")),
    exact.map(String),
  );
  assert.deepEqual([0.999999999, 200 / 3, -1 / 3].map(rounded), ["≈1", "≈66.67", "≈-0.333"]);
});

test("times that the query has put in another order are no line", () => {
  const viewOf = (columns: string[], ...rows: Value[][]) =>
    viewFor({ columns, rows, isOrdered: true });
  const months = ["year", "month", "n"];
  assert.equal(viewOf(months, [2025, 3, 9], [2024, 12, 5], [2025, 1, 2]), "bars");
  assert.equal(viewOf(months, [2025, 3, 9], [2025, 1, 5]), "bars");
  assert.equal(viewOf(months, [2024, 12, 5], [2025, 1, 2], [2025, 3, 9]), "line");
  assert.equal(viewOf(["year", "n"], [2001, 9], [1999, 5], [2003, 2]), "bars");
  assert.equal(viewOf(["year", "n"], [2003, 2], [2001, 9], [1999, 5]), "line");
  const split = ["city", "year", "n"];
  assert.equal(viewOf(split, ["a", 2001, 1], ["a", 2002, 1], ["b", 2001, 1]), "line");
  assert.equal(viewOf(split, ["a", 2002, 3], ["a", 2001, 2], ["a", 2003, 1]), "table");
});

test("missing periods take their room on a line", () => {
  const daysBetween = (columns: string[], ...periods: Value[][]) => {
    const rows = periods.map((period) => [...period, 1]);
    const plot = plotOf("line", { columns: [...columns, "n"], rows, isOrdered: true }, textOf);
    const days = plot?.series[0]?.points.map(({ x }) => x / 864e5) ?? [];
    return days.slice(1).map((one, place) => one - (days[place] as number));
  };
  assert.deepEqual(daysBetween(["year", "week"], [2025, 15], [2025, 16], [2025, 31]), [7, 105]);
  assert.deepEqual(daysBetween(["year", "week"], [2021, 53], [2022, 1]), [1]);
  assert.deepEqual(daysBetween(["year", "month"], [2024, 12], [2025, 1], [2025, 4]), [31, 90]);
  assert.deepEqual(daysBetween(["period"], ["2025-Q1"], ["2025-Q2"], ["2025-Q4"]), [90, 183]);
  assert.deepEqual(daysBetween(["month", "day"], [1, 30], [1, 31], [2, 9]), [1, 9]);
  assert.deepEqual(daysBetween(["day", "hour"], [9, 0], [9, 12], [11, 0]), [0.5, 1.5]);
});

test("several amounts are stacked only if they are chosen", () => {
  const result = { columns: ["land", "colour", "n", "kg"], rows: [["Fiji", "red", 2, 90]] };
  const plot = plotOf("stacked", result, textOf);
  assert.deepEqual(
    plot?.series.map(({ points }) => points[0]?.y),
    [2],
  );
  assert.match(plot?.remark ?? "", /^Only n is drawn/);
  assert.equal(plotOf("stacked", result, textOf, { amounts: ["n", "kg"] })?.series.length, 2);
});

test("a series keeps its colour, and shares it with none beside it", () => {
  assert.deepEqual(huesOf(["kind"], ["a", "b", "c"]), [0, 1, 2]);
  assert.deepEqual(huesOf(["kind"], ["d", "c", "a"]), [3, 2, 0]);
  assert.deepEqual(huesOf(["kind"], ["b"]), [1]);
  huesOf(["kind"], [..."efghijklmnop"]);
  assert.equal(new Set(huesOf(["kind"], [..."aabcdefghijklmnop"])).size, 17);
});

test("points on both sides of the 180th meridian stay together", () => {
  const longitudes = (...all: number[]) =>
    gathered(all.map((one) => project(one, 0))).map(({ x }) => Math.round(3600 * (x - 0.5)) / 10);
  assert.deepEqual(longitudes(179.5, -179.8), [179.5, 180.2]);
  assert.deepEqual(longitudes(-120, 10, 140), [-120, 10, 140]);
});
