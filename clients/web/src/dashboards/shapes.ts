/** What a result's columns hold, which view suits that, and what a chart of it shows. */
import { isTagged, type protocol, type Value } from "nearmatch-client";
import { numberOf, sortedPlaces, textOf, timeOf } from "../values.js";

export type View = Exclude<protocol.Card["view"], "auto">;
type Rows = Value[][];

export interface Point {
  /** The place along a line's axis: a time, a number or the row's own. */
  x: number;
  label: string;
  y: number | null;
}

export interface Series {
  name: string;
  points: Point[];
}

export interface Plot {
  view: "bars" | "line";
  /** The name of the column that the values are set against. */
  against: string;
  series: Series[];
  /** Says what was left out, if anything was. */
  remark: string;
}

interface Column {
  name: string;
  values: Value[];
  holds: "numbers" | "times" | "periods" | "nodes" | "links" | "text" | "other";
}

const MOST_BARS = 30;
const MOST_SERIES = 8;
/** Whole numbers under these names are no amounts. */
const IDENTIFIER = /(^|[^a-z])(id|code|zip)$|[a-z](Id|ID|Code)$/;
const PERIODS = ["decade", "year", "quarter", "month", "week", "day", "hour"];
/** Numbers from 1800 to 2100 under these names are years. */
const DATED = /year|date|born|birth|died|death|release|publi|founded|since/i;
const PACKED_DATE = /^([12]\d{3})(0[1-9]|1[0-2])([0-3]\d)?$/;

export function viewFor(names: string[], rows: Rows): View {
  const columns = columnsOf(names, rows);
  const count = (holds: Column["holds"]) =>
    columns.filter((column) => column.holds === holds).length;
  if (
    count("nodes") + count("links") === columns.length &&
    (count("links") || count("nodes") > 1)
  ) {
    return "picture";
  }
  const amounts = columns.filter(isAmount);
  if (rows.length === 1 && columns.length === 1 && count("numbers")) return "number";
  const keys = columns.filter((column) => !amounts.includes(column));
  if (!amounts.length || amounts.length > 4 || !keys.length || !isUnique(keys)) return "table";
  if (keys.some(isPeriod)) {
    const [group, ...rest] = keys.filter((column) => column !== keys.find(isPeriod));
    const groups = new Set(group?.values.map(textOf)).size;
    const fits =
      !group ||
      (!rest.length && amounts.length === 1 && groups <= MOST_SERIES && groups < rows.length);
    return fits && rows.length > 1 ? "line" : "table";
  }
  const isNamed = keys.length === 1 && ["text", "nodes"].includes(keys[0]?.holds ?? "");
  return isNamed && rows.length <= MOST_BARS ? "bars" : "table";
}

/** Undefined unless there is a column of numbers, and another to set it against. */
export function plotOf(
  view: Plot["view"],
  names: string[],
  rows: Rows,
  nameOf: (value: Value) => string,
): Plot | undefined {
  const columns = columnsOf(names, view === "bars" ? rows.slice(0, MOST_BARS) : rows);
  const isNumbers = (column: Column) => column.holds === "numbers";
  const axis =
    (view === "line" && columns.find(isPeriod)) ||
    (columns.find((column) => !isAmount(column)) ?? columns[0]);
  const others = columns.filter((column) => column !== axis);
  const amounts = others.filter(others.some(isAmount) ? isAmount : isNumbers);
  if (!axis || !amounts.length) return undefined;
  const words = others.filter((column) => !amounts.includes(column));
  const wordsOf = (among: Column[], row: number) =>
    among.map(({ values }) => nameOf(values[row] ?? null));
  const placeOf = placer(view, axis);
  const all = amounts.flatMap(({ name, values }) =>
    values.flatMap((value, row) => {
      const x = placeOf(row);
      if (x === undefined) return [];
      const amount = numberOf(value);
      const y = amount !== undefined && Number.isFinite(amount) ? amount : null;
      const label = wordsOf(view === "bars" ? [axis, ...words] : [axis], row).join(" · ");
      const parts = view === "line" ? wordsOf(words, row) : [];
      if (amounts.length > 1 || !parts.length) parts.push(name);
      return [{ series: parts.join(" · "), point: { x, label, y } }];
    }),
  );
  const series = [...Map.groupBy(all, (item) => item.series)].map(([name, items]) => ({
    name,
    points: items.map(({ point }) => point).sort((one, other) => one.x - other.x),
  }));
  const remarks = [
    axis.values.length < rows.length && `Only the first ${MOST_BARS} rows are drawn.`,
    all.length < amounts.length * axis.values.length && `Rows with no ${axis.name} are not drawn.`,
    series.length > MOST_SERIES && `Only the first ${MOST_SERIES} series are drawn.`,
  ];
  const remark = remarks.filter(Boolean).join(" ");
  return { view, against: axis.name, series: series.slice(0, MOST_SERIES), remark };
}

/** A line sets times and numbers at their true distances. All else stands in the query's order. */
function placer(
  view: Plot["view"],
  { holds, values }: Column,
): (row: number) => number | undefined {
  if (view === "bars") return (row) => row;
  if (holds === "times") return (row) => timeOf(values[row] ?? null);
  if (holds === "numbers") return (row) => numberOf(values[row] ?? null);
  const texts = [...new Set(values.map(textOf))];
  const order =
    holds === "periods" ? sortedPlaces(texts, false).map((place) => texts[place]) : texts;
  const places = new Map(order.map((text, place) => [text, place]));
  return (row) => places.get(textOf(values[row] ?? null));
}

function columnsOf(names: string[], rows: Rows): Column[] {
  const columns = names.map((name, place) =>
    columnOf(
      name,
      rows.map((row) => row[place] ?? null),
    ),
  );
  const parts = PERIODS.flatMap((period) =>
    columns.filter(({ name, holds }) => holds === "numbers" && periodIn(name) === period),
  );
  if (parts.length < 2) return columns;
  // A year and a month, say, are one time.
  const values = rows.map((_, row) =>
    parts.map((part) => textOf(part.values[row] ?? null).padStart(2, "0")).join("-"),
  );
  const time = {
    name: parts.map(({ name }) => name).join(" and "),
    values,
    holds: "periods",
  } as const;
  return [time, ...columns.filter((column) => !parts.includes(column))];
}

function columnOf(name: string, values: Value[]): Column {
  const isPacked = (value: Value) => PACKED_DATE.test(textOf(value));
  if ((periodIn(name) || DATED.test(name)) && values.length && values.every(isPacked)) {
    const unpacked = values.map(
      (value) => PACKED_DATE.exec(textOf(value))?.slice(1).filter(Boolean).join("-") ?? null,
    );
    return { name, values: unpacked, holds: "times" };
  }
  const kinds = new Set(values.filter((value) => value !== null).map(kindOf));
  return { name, values, holds: kinds.size === 1 ? ([...kinds][0] ?? "other") : "other" };
}

function periodIn(name: string): string | undefined {
  return PERIODS.find((period) => name.split(".").at(-1)?.toLowerCase() === period);
}

function kindOf(value: Value): Column["holds"] {
  if (numberOf(value) !== undefined) return "numbers";
  if (timeOf(value) !== undefined) return "times";
  if (typeof value === "string" || typeof value === "boolean") return "text";
  const type = isTagged(value) ? value.$type : undefined;
  if (type === "node") return "nodes";
  return type === "relationship" || type === "path" ? "links" : "other";
}

function isAmount(column: Column): boolean {
  return column.holds === "numbers" && !IDENTIFIER.test(column.name) && !isPeriod(column);
}

function isPeriod({ name, holds, values }: Column): boolean {
  if (holds !== "numbers") return holds === "times" || holds === "periods";
  const isYear = (value: Value) =>
    value === null || (Number.isInteger(value) && Math.abs(Number(value) - 1950) <= 150);
  return !!periodIn(name) || (DATED.test(name) && values.every(isYear));
}

function isUnique(columns: Column[]): boolean {
  const keyOf = (value: Value) =>
    isTagged(value) && value.$type === "node" ? value.id : textOf(value);
  const keys = columns[0]?.values.map((_, row) =>
    JSON.stringify(columns.map(({ values }) => keyOf(values[row] ?? null))),
  );
  return new Set(keys).size === keys?.length;
}
