/** The rows of the query, or of one rewrite, as files. */
import { describe, encode, isWholeFloat, type protocol, type Value } from "nearmatch-client";
import type { Question } from "./state/question.js";
import type { Group } from "./state/search.js";
import { textOf } from "./values.js";

/** Without it, Excel reads UTF-8 as a local code page. */
const BYTE_ORDER_MARK = "\ufeff";
/** The start of a formula. Some spreadsheets trim a cell first. A negative number is no formula. */
const FORMULA = /^(?!-\d+(\.\d+)?$)\s*[=+\-@]/;

/** Each row of a rewrite begins with its cost and change, so that none can pass for the query's. */
export function toCsv({ rewrite, rows }: Group): string {
  const { columns } = rewrite;
  if (rewrite.rewrite === 0) return BYTE_ORDER_MARK + [columns, ...rows].map(line).join("");
  const apart = (name: string): string => (columns.includes(name) ? apart(`_${name}`) : name);
  const lines = rows.map((row) => line([rewrite.cost, describe(rewrite), ...row]));
  return BYTE_ORDER_MARK + line([...["cost", "change"].map(apart), ...columns]) + lines.join("");
}

/**
 * Values are in their wire form. `end` is the reason for which the search ended, if it has, and
 * `fix` is the fix whose rows these are, if any.
 */
export function toJson(
  { text, params, options }: Question,
  { rewrite, rows, truncated }: Group,
  end: string | null,
  fix?: protocol.Fix,
): string {
  const { cost, cypher, role, columns, edits } = rewrite;
  const confidence = fix?.confidence ?? null;
  const rewrites = [
    { cost, cypher, role, confidence, edits, columns, rows: encode(rows), truncated },
  ];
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
  const text = textOf(value);
  if (typeof value === "bigint" || Number.isFinite(value) || isWholeFloat(value)) return text;
  // The apostrophe is a spreadsheet's mark for text.
  return `"${text.replace(FORMULA, "'$&").replaceAll('"', '""')}"`;
}
