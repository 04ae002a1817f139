/** Which view suits a result, and what a chart of it shows. */
import type { protocol, Value } from "nearmatch-client";
import { numberOf, textOf, timeOf } from "../values.js";
import {
  type Column,
  columnsOf,
  isAmount,
  isNumbers,
  isPeriod,
  keyOf,
  type Result,
  startOf,
  withPeriodsJoined,
} from "./columns.js";

export type View = Exclude<protocol.Card["view"], "auto">;

export interface Point {
  /** The place along the axis: a time, a number, or that of its bar or slice. */
  x: number;
  label: string;
  y: number | null;
  /** The row that it is of. The slice that sums up the rest has none. */
  row?: number;
}

export interface Series {
  name: string;
  /** The result's columns that it is drawn from. */
  sources: string[];
  points: Point[];
}

export interface Plot {
  view: "bars" | "stacked" | "line" | "pie";
  /** The name of the column that the values are set against. */
  against: string;
  series: Series[];
  /** Says what was left out, if anything was. */
  remark: string;
}

const MOST_BARS = 30;
const MOST_SERIES = 8;
const MOST_SLICES = 12;
const collator = new Intl.Collator("en", { numeric: true });

export function viewFor(result: Result): View {
  const { rows } = result;
  const columns = withPeriodsJoined(columnsOf(result));
  const count = (holds: Column["holds"]) =>
    columns.filter((column) => column.holds === holds).length;
  if (
    count("nodes") + count("links") === columns.length &&
    (count("links") || count("nodes") > 1)
  ) {
    return "picture";
  }
  const amounts = columns.filter(isAmount);
  if (rows.length === 1 && columns.length === 1 && columns.some(isNumbers)) return "number";
  const keys = columns.filter((column) => !amounts.includes(column));
  if (!amounts.length || amounts.length > 4 || !keys.length) return "table";
  if (new Set(rows.map((_, row) => keyAt(keys, row))).size < rows.length) return "table";
  const time = keys.find(isPeriod);
  const others = keys.filter((column) => column !== time);
  if (time && (!result.isOrdered || isInOrderOfTime(time, others))) {
    const [group, ...rest] = others;
    const groups = new Set(group?.values.map(textOf)).size;
    const fits =
      !group ||
      (!rest.length && amounts.length === 1 && groups <= MOST_SERIES && groups < rows.length);
    return fits && rows.length > 1 ? "line" : "table";
  }
  const isNamed = keys.length === 1 && (time || ["text", "nodes"].includes(keys[0]?.holds ?? ""));
  return isNamed && rows.length <= MOST_BARS ? "bars" : "table";
}

/** Dates and numbers may also come latest first, since a line sets them forwards all the same. */
function isInOrderOfTime(time: Column, grouping: Column[]): boolean {
  const places = placesAlong(time, false);
  const series = Map.groupBy(places.keys(), (row) => keyAt(grouping, row));
  const runs = [...series.values()].map((rows) => rows.flatMap((row) => places[row] ?? []));
  return (
    runs.every(isRising) ||
    (time.holds !== "periods" && runs.every((run) => isRising(run.toReversed())))
  );
}

function isRising(numbers: number[]): boolean {
  return numbers.every((number, place) => number > (numbers[place - 1] ?? -Infinity));
}

/** Undefined unless there is a column of numbers, and another to set it against. */
export function plotOf(
  view: Plot["view"],
  result: Result,
  nameOf: (value: Value) => string,
  chosen: protocol.Columns = {},
): Plot | undefined {
  const roles = rolesOf(view, columnsOf(result), chosen);
  if (!roles) return undefined;
  const { naming, grouping } = roles;
  // A stack adds up, and only the user can tell that two columns are of one unit.
  const amounts =
    view === "stacked" && !chosen.amounts?.length ? roles.amounts.slice(0, 1) : roles.amounts;
  const [axis] = naming;
  const wordsOf = (among: Column[], row: number) =>
    among.map(({ values }) => nameOf(values[row] ?? null));
  const rows = result.rows.map((_, row) => row);
  const places =
    view === "line" ? placesAlong(axis, !!result.isOrdered) : slotsOf(naming, grouping, rows);
  const isBars = view === "bars" || view === "stacked";
  const drawn = rows.filter((row) =>
    isBars ? (places[row] ?? 0) < MOST_BARS : places[row] !== undefined,
  );
  const groups = [...Map.groupBy(drawn, (row) => keyAt(grouping, row)).values()];
  const series = amounts.flatMap(({ name, values }) =>
    groups.map((members) => {
      const parts = wordsOf(grouping, members[0] ?? 0);
      if (amounts.length > 1 || !parts.length) parts.push(name);
      const points = members.map((row) => {
        const amount = numberOf(values[row] ?? null);
        const y = amount !== undefined && Number.isFinite(amount) ? amount : null;
        return { x: places[row] ?? 0, label: wordsOf(naming, row).join(" · "), y, row };
      });
      return {
        name: parts.join(" · "),
        sources: [name, ...[...naming, ...grouping].flatMap(({ sources }) => sources)],
        points: points.sort((one, other) => one.x - other.x),
      };
    }),
  );
  if (view === "pie") return series[0] && pieOf(axis.name, series[0]);
  const remarks = [
    drawn.length < rows.length &&
      (isBars
        ? `Only the first ${MOST_BARS} bars are drawn.`
        : `Rows with no ${axis.name} are not drawn.`),
    amounts.length < roles.amounts.length &&
      `Only ${amounts[0]?.name} is drawn. To stack several amounts, choose them under Edit.`,
    series.length > MOST_SERIES && `Only the first ${MOST_SERIES} series are drawn.`,
  ];
  const remark = remarks.filter(Boolean).join(" ");
  return { view, against: axis.name, series: series.slice(0, MOST_SERIES), remark };
}

/** The columns that name a point, those that tell its series, and those that are drawn. */
function rolesOf(view: Plot["view"], all: Column[], chosen: protocol.Columns) {
  const named = (names: (string | null | undefined)[]) =>
    names.flatMap((name) => all.filter((column) => column.name === name));
  const [category, series] = [named([chosen.category]), named([chosen.series])];
  const measured = named(chosen.amounts ?? []);
  const free = all.filter((column) => ![...category, ...series, ...measured].includes(column));
  const open = category.length ? free : withPeriodsJoined(free);
  const axis =
    category[0] ??
    (view === "line" ? open.find(isPeriod) : undefined) ??
    open.find((column) => !isAmount(column)) ??
    open[0];
  const others = open.filter((column) => column !== axis);
  const amounts = measured.length
    ? measured
    : others.filter(others.some(isAmount) ? isAmount : isNumbers);
  const isDrawable = ({ values }: Column) =>
    values.every((value) => value === null || numberOf(value) !== undefined);
  if (!axis || !amounts.length || !amounts.every(isDrawable)) return undefined;
  // Once the category is chosen, a column that is not chosen has no part in the chart.
  const words = category.length
    ? []
    : others.filter((column) => !amounts.includes(column) && !isAmount(column));
  const isSplit = view === "line" || view === "stacked";
  const grouping = [...series, ...(isSplit ? words : [])];
  const naming: [Column, ...Column[]] = [axis, ...(isSplit ? [] : words)];
  if (view !== "pie") return { naming, grouping, amounts };
  naming.push(...grouping);
  return { naming, grouping: [], amounts };
}

/** Rows of one name share a bar if their series differ. Otherwise each has a bar of its own. */
function slotsOf(naming: Column[], grouping: Column[], rows: number[]): number[] {
  const [repeats, slots] = [new Map<string, number>(), new Map<string, number>()];
  return rows.map((row) => {
    const cell = keyAt([...naming, ...grouping], row);
    repeats.set(cell, (repeats.get(cell) ?? 0) + 1);
    const slot = `${repeats.get(cell)} ${keyAt(naming, row)}`;
    if (!slots.has(slot)) slots.set(slot, slots.size);
    return slots.get(slot) as number;
  });
}

/**
 * A line sets times and numbers at their true distances. All else stands in the query's order, but
 * for periods that the query has not put in order: they have no ORDER BY, or one by series first.
 * Periods that then follow one another in time are at their true distances too.
 */
function placesAlong(axis: Column, isOrdered: boolean): (number | undefined)[] {
  if (axis.holds === "times") return axis.values.map(timeOf);
  if (isNumbers(axis)) return axis.values.map(numberOf);
  const keys = axis.values.map(keyOf);
  const order = [...new Set(keys)];
  const runs = keys.filter((key, row) => key !== keys[row - 1]).length;
  if (axis.holds === "periods" && !(isOrdered && runs === order.length))
    order.sort(collator.compare);
  const places = new Map(order.map((key, place) => [key, place]));
  if (axis.holds === "periods") places.delete(keyOf(null));
  const starts = new Map(axis.values.map((value) => [keyOf(value), startOf(value) ?? Number.NaN]));
  const times = [...places.keys()].map((key) => starts.get(key) as number);
  const sign = [1, -1].find((way) => isRising(times.map((time) => way * time)));
  if (sign) for (const key of places.keys()) places.set(key, sign * (starts.get(key) as number));
  return keys.map((key) => places.get(key));
}

/** The smallest slices become one. To leave them out would make every other share too large. */
function pieOf(against: string, whole: Series): Plot | undefined {
  const { points } = whole;
  if (points.some(({ y }) => (y ?? 0) < 0) || !points.some(({ y }) => y)) return undefined;
  if (points.length <= MOST_SLICES) return { view: "pie", against, series: [whole], remark: "" };
  const bySize = points.toSorted((one, other) => (other.y ?? 0) - (one.y ?? 0));
  const [large, small] = [bySize.slice(0, MOST_SLICES - 1), bySize.slice(MOST_SLICES - 1)];
  const y = small.reduce((sum, point) => sum + (point.y ?? 0), 0);
  const rest = { x: points.length, label: `${small.length} others`, y };
  const slices = [...large.sort((one, other) => one.x - other.x), rest];
  return { view: "pie", against, series: [{ ...whole, points: slices }], remark: "" };
}

function keyAt(columns: Column[], row: number): string {
  return JSON.stringify(columns.map(({ values }) => keyOf(values[row] ?? null)));
}
