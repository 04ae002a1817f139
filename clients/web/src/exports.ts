/** The answers so far, as files. */
import { describe, encode, show, type Value } from "nearmatch-client";
import type { Question } from "./state/question.js";
import type { Group } from "./state/search.js";

/** Without it, Excel reads UTF-8 as a local code page. */
const BYTE_ORDER_MARK = "\ufeff";
/** Where a formula could begin. Some spreadsheets trim a cell, or split at a semicolon or a tab. */
const FORMULA = /(^|[;\t\r\n])(?=[\s"]*[=+\-@])/g;

export function toCsv(groups: Group[]): string {
  const columns = [...new Set(groups.flatMap(({ rewrite }) => rewrite.columns))];
  const apart = (name: string): string => (columns.includes(name) ? apart(`_${name}`) : name);
  const lines = groups.flatMap(({ rewrite, rows }) => {
    const places = columns.map((name) => rewrite.columns.indexOf(name));
    const lead = [rewrite.cost, describe(rewrite)];
    return rows.map((row) => line([...lead, ...places.map((place) => row[place] ?? null)]));
  });
  return BYTE_ORDER_MARK + line([...["cost", "change"].map(apart), ...columns]) + lines.join("");
}

/** Values are in their wire form. `end` is the reason for which the search ended, if it has. */
export function toJson(
  { text, params, options }: Question,
  groups: Group[],
  end: string | null,
): string {
  const rewrites = groups.map(({ rewrite, rows, truncated }) => {
    const { cost, cypher, columns, edits } = rewrite;
    return { cost, cypher, edits, columns, rows: encode(rows), truncated };
  });
  return JSON.stringify({ version: 1, text, params, options, end, rewrites });
}

export function download(name: string, type: string, content: string): void {
  const href = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function line(values: Value[]): string {
  return `${values.map(cell).join(",")}\r\n`;
}

function cell(value: Value): string {
  if (value === null) return "";
  if (typeof value === "bigint" || Number.isFinite(value)) return `${value}`;
  const text = typeof value === "string" ? value : show(value);
  // The apostrophe is a spreadsheet's mark for text.
  return `"${text.replace(FORMULA, "$1'").replaceAll('"', '""')}"`;
}
