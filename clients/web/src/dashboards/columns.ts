/** What a result's columns hold: amounts, times, names or parts of the graph. */
import { isTagged, show, type Value } from "nearmatch-client";
import { tokenize, unquote } from "../cypher/tokens.js";
import { numberOf, textOf, timeOf } from "../values.js";

/** A query's rows, with what its text tells of them. */
export interface Result {
  columns: string[];
  rows: Value[][];
  /** Whether the query has an ORDER BY. */
  isOrdered?: boolean;
  /** The columns that are counts or sums, and so are amounts under any name. */
  totals?: string[];
}

export interface Column {
  name: string;
  /** The result's columns that it is made of: several for a year and a month. */
  sources: string[];
  values: Value[];
  /** Periods are text that sorts in the order of time, such as `1997-W05`. */
  holds:
    | "amounts"
    | "numbers"
    | "years"
    | "times"
    | "periods"
    | "nodes"
    | "links"
    | "text"
    | "other";
}

/** Whole numbers under these names are no amounts. */
const IDENTIFIER = /(^|[^a-z])(id|code|zip)$|[a-z](Id|ID|Code)$/;
const PERIODS = ["decade", "year", "quarter", "month", "week", "day", "hour"];
/** Numbers from 1800 to 2100 are years under a name with one of these words, but none of the next. */
const DATED = /\b(year|date|born|birth(year|date)?|died|death|released?|published|founded|since)\b/;
const MEASURED = /\b(count|sum|total|amount|number|per|this|last|next|to date)\b/;
const PACKED_DATE = /^([12]\d{3})(0[1-9]|1[0-2])([0-3]\d)?$/;
const PACKED_PERIOD = /^([12]\d{3})-?(\d\d?)$/;
/** How a period is written after the one that holds it. */
const SUFFIXES = new Map<string, (number: string) => string>([
  ["year quarter", (number) => `-Q${Number(number)}`],
  ["year month", (number) => `-${number.padStart(2, "0")}`],
  ["year week", (number) => `-W${number.padStart(2, "0")}`],
  ["month day", (number) => `-${number.padStart(2, "0")}`],
  ["day hour", (number) => ` ${number.padStart(2, "0")}h`],
]);

/** The names that a query gives to counts and sums. */
export function totalsIn(text: string): string[] {
  const tokens = tokenize(text).filter(({ kind }) => kind !== "comment");
  return tokens.flatMap(({ text: sign, within }, place) => {
    const [as, name] = [tokens[place + 1], tokens[place + 2]];
    if (!within || !")}".includes(sign) || as?.text.toUpperCase() !== "AS" || !name) return [];
    const called = tokens[tokens.indexOf(within) - 1]?.text ?? "";
    return /^(count|sum|size)$/i.test(called) ? [unquote(name.text)] : [];
  });
}

export function columnsOf({ columns, rows, totals = [] }: Result): Column[] {
  return columns.map((name, place) => {
    const values = rows.map((row) => row[place] ?? null);
    const column = { name, sources: [name], values, holds: kindOfAll(values) };
    if (column.holds === "numbers" && totals.includes(name)) return { ...column, holds: "amounts" };
    return { ...column, ...readByName(column) };
  });
}

/** A year and a month, say, are one time, which then comes first. */
export function withPeriodsJoined(columns: Column[]): Column[] {
  const parts = PERIODS.flatMap((period) =>
    columns.filter(({ name, holds }) => holds === "years" && periodIn(name) === period),
  );
  const [first, ...rest] = parts;
  if (!first || !rest.length) return columns;
  const values = first.values.map((start, row) => {
    if (parts.some((part) => part.values[row] === null)) return null;
    const suffixes = rest.map(({ name, values }, place) => {
      const suffix = SUFFIXES.get(`${periodIn(parts[place]?.name ?? "")} ${periodIn(name)}`);
      const number = textOf(values[row] ?? null);
      return suffix?.(number) ?? `, ${periodIn(name)} ${number}`;
    });
    return textOf(start) + suffixes.join("");
  });
  const sources = parts.map(({ name }) => name);
  const time = { name: sources.join(" and "), sources, values, holds: "periods" } as const;
  return [time, ...columns.filter((column) => !parts.includes(column))];
}

/** The milliseconds since 1970 at which a period begins, near enough to set it along a line. */
export function startOf(period: Value): number | undefined {
  const [, year, unit, count] = /^(\d{4})-([WQ])(\d\d?)$/.exec(textOf(period)) ?? [];
  if (unit === "W") return Date.UTC(Number(year), 0, 7 * Number(count) - 6);
  if (unit === "Q") return Date.UTC(Number(year), 3 * Number(count) - 3);
  // Without its year or its month, a day is taken from a leap year's first month.
  const whole = textOf(period)
    .replace(/^\d\b/, "0$&")
    .replace(/^\d\d /, "01-$&")
    .replace(/^\d\d-/, "2000-$&")
    .replace(/h$/, ":00");
  return timeOf(whole);
}

export function isAmount({ holds }: Column): boolean {
  return holds === "amounts";
}

export function isNumbers({ holds }: Column): boolean {
  return holds === "amounts" || holds === "numbers" || holds === "years";
}

export function isPeriod({ holds }: Column): boolean {
  return holds === "years" || holds === "times" || holds === "periods";
}

/** Two nodes with one caption have different keys, and so have `1` and `"1"`. */
export function keyOf(value: Value): string {
  return isTagged(value) && value.$type === "node" ? `node ${value.id}` : show(value);
}

/** "years" are numbers that count any period, such as months too. */
function readByName({ name, holds, values }: Column): Partial<Column> {
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[^\p{L}]+/gu, " ")
    .toLowerCase();
  const isDated = DATED.test(words) && !MEASURED.test(words);
  const present = values.filter((value) => value !== null).map(textOf);
  const unpacked = (pattern: RegExp, write: (...parts: string[]) => string) =>
    present.length > 0 &&
    present.every((text) => pattern.test(text)) &&
    values.map((value) =>
      value === null ? null : write(...(pattern.exec(textOf(value))?.slice(1) ?? [])),
    );
  const suffix = SUFFIXES.get(`year ${/\b(week|quarter)\b/.exec(words)?.[0]}`);
  const isSliced = suffix && (periodIn(name) || holds !== "numbers" || /\byear\b/.test(words));
  const periods = isSliced && unpacked(PACKED_PERIOD, (year, part) => year + suffix(part));
  if (periods && !MEASURED.test(words)) return { values: periods, holds: "periods" };
  const times =
    (periodIn(name) || isDated) &&
    unpacked(PACKED_DATE, (...parts) => parts.filter(Boolean).join("-"));
  if (times) return { values: times, holds: "times" };
  if (holds !== "numbers") return {};
  const isYear = (text: string) => /^\d+$/.test(text) && Math.abs(Number(text) - 1950) <= 150;
  if (periodIn(name) || (isDated && present.every(isYear))) return { holds: "years" };
  return IDENTIFIER.test(name) ? {} : { holds: "amounts" };
}

function periodIn(name: string): string | undefined {
  return PERIODS.find((period) => name.split(".").at(-1)?.toLowerCase() === period);
}

function kindOfAll(values: Value[]): Column["holds"] {
  const present = values.filter((value) => value !== null);
  const kinds = new Set(present.map(kindOf));
  if (kinds.size === 1) return [...kinds][0] ?? "other";
  return kinds.size && present.every((value) => typeof value === "string") ? "text" : "other";
}

function kindOf(value: Value): Column["holds"] {
  if (numberOf(value) !== undefined) return "numbers";
  if (timeOf(value) !== undefined) return "times";
  if (typeof value === "string" || typeof value === "boolean") return "text";
  const type = isTagged(value) ? value.$type : undefined;
  if (type === "node") return "nodes";
  return type === "relationship" || type === "path" ? "links" : "other";
}
