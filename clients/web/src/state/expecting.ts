/** The option `expect`, which names one row by the values of some of its columns. */
import { isTagged, type Value } from "nearmatch-client";
import { isTranslated, type Question } from "./question.js";

export type Expected = Record<string, Value>;

const NOT_COMPARED = ["path", "map", "point", "duration"];

/** Whether the broker takes `expect` with this question. */
export function canExpect({ text, options }: Question): boolean {
  return !isTranslated(text) && options.profile !== "why_empty";
}

/** The values of a row that the broker can compare, if it has any. */
export function expectedOf(columns: string[], row: Value[]): Expected | undefined {
  const entries = columns.map((name, place) => [name, row[place] ?? null] as const);
  const usable = entries.filter(([, value]) => value === null || isComparable(value));
  return usable.length ? Object.fromEntries(usable) : undefined;
}

/** Whether a text can spell the value, so that a person can type it. */
export function canBeTyped(value: Value): boolean {
  if (isTagged(value)) return "value" in value && typeof value.value === "string";
  return typeof value !== "object" || value === null;
}

function isComparable(value: Value): boolean {
  if (Array.isArray(value)) return value.every(isComparable);
  if (isTagged(value)) return !NOT_COMPARED.includes(value.$type);
  return typeof value !== "object" && !Number.isNaN(value);
}
