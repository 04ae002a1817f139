/** Read a Cypher value as text, as a number or as a time, and put values in order. */
import { isTagged, isWholeFloat, show, type Value } from "nearmatch-client";

const ISO_TIME =
  /^(\d{4}-\d\d(?:-\d\d)?)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?(?:\[.*\])?)?$/;
/** A version such as 1.10.2 begins with the number 1. */
const LEADING_NUMBER = /^\s*[+-]?(\d*\.\d+(?!\.?\d)|\d+)(e[+-]?\d+$)?/i;
const collator = new Intl.Collator(undefined, { numeric: true });

/** A string is given without its quotes. */
export function textOf(value: Value): string {
  return typeof value === "string" ? value : show(value);
}

export function numberOf(value: Value): number | undefined {
  if (isWholeFloat(value)) return Number(value.value);
  return typeof value === "number" || typeof value === "bigint" ? Number(value) : undefined;
}

/** A number for reading at a glance. One of many digits is rounded, and then begins with ≈. */
export function rounded(number: number | bigint): string {
  // A year has no comma.
  const written = (digits: Intl.NumberFormatOptions) =>
    new Intl.NumberFormat(undefined, { ...digits, useGrouping: "min2" }).format(number);
  if (typeof number === "bigint") return written({});
  const isShort = [number.toPrecision(7), number.toFixed(2)].map(Number).includes(number);
  if (isShort || !Number.isFinite(number)) return written({ maximumSignificantDigits: 21 });
  const digits =
    Math.abs(number) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 };
  return `≈${written(digits)}`;
}

/** The milliseconds since 1970 of a date, or of text in ISO 8601. One with no zone is in UTC. */
export function timeOf(value: Value): number | undefined {
  const text = isTagged(value) && "value" in value ? value.value : value;
  const [, day, time = "00:00", zone = "Z"] =
    (typeof text === "string" && ISO_TIME.exec(text)) || [];
  const instant = day ? Date.parse(`${day.padEnd(10, "-01")}T${time}${zone}`) : Number.NaN;
  return Number.isNaN(instant) ? undefined : instant;
}

/**
 * The places of the values from least to greatest, or the reverse. Numbers, and text that begins
 * with one, come before times, and times before other text. Nulls come last either way, and equal
 * values keep their order.
 */
export function sortedPlaces(values: Value[], isDescending: boolean, read = textOf): number[] {
  // "1997-05" is no month in a column that also has "1997-13".
  const isTextTime = values.every(
    (value) => typeof value !== "string" || timeOf(value) !== undefined,
  );
  const keys = values.map((value) => sortKey(value, read, isTextTime));
  const places = values.map((_, place) => place);
  const sign = isDescending ? -1 : 1;
  const present = places.filter((place) => values[place] !== null);
  present.sort((one, other) => sign * compare(keys[one] as SortKey, keys[other] as SortKey));
  return present.concat(places.filter((place) => values[place] === null));
}

type SortKey = [kind: number, amount: number | bigint, text: string];

function sortKey(value: Value, read: (value: Value) => string, isTextTime: boolean): SortKey {
  const number = typeof value === "bigint" ? value : numberOf(value);
  if (number !== undefined && !Number.isNaN(number)) return [0, number, ""];
  const time = typeof value !== "string" || isTextTime ? timeOf(value) : undefined;
  if (time !== undefined) return [1, time, ""];
  const text = read(value);
  const [start] = LEADING_NUMBER.exec(text) ?? [];
  if (start === undefined) return [2, 0, text];
  return [0, /[.e]/i.test(start) ? Number(start) : BigInt(start), text.slice(start.length)];
}

function compare([kind, amount, text]: SortKey, [otherKind, other, otherText]: SortKey): number {
  return (
    kind - otherKind ||
    Number(amount > other) - Number(amount < other) ||
    collator.compare(text, otherText)
  );
}
