import type { protocol } from "nearmatch-client";
import { editInWords } from "./cypher/comparing.js";
import { leadingFix } from "./state/assessment.js";
import type { Question } from "./state/question.js";
import type { Search } from "./state/search.js";

const FIX_NAMES = { sure: "sure fix", likely: "likely fix", guess: "guess" };

/** What a fix is called, by its confidence. */
export function nameOfFix({ confidence }: protocol.Fix): string {
  return FIX_NAMES[confidence];
}

/** A count with its noun. One that stopped early is "over" its number. */
export function some(count: number, one: string, many = `${one}s`, isExact = true): string {
  return `${isExact ? "" : "over "}${count.toLocaleString()} ${count === 1 ? one : many}`;
}

/** How many rows a rewrite has sent, none of which any cheaper query has. */
export function newRows(count: number, isCut: boolean): string {
  return some(count, "new row", "new rows", !isCut);
}

/** An edit by hand. Empty if it is too large to be told briefly. */
export function changeInWords(before: Question, after: Question): string {
  if (before.text === after.text) return `parameters ${after.params}`;
  return editInWords(before.text, after.text);
}

/** What an ended search found, in a few words. */
export function outcomeOf(search: Search): string {
  const { exact, nearby, failure, found, done, assessment } = search;
  const wasStopped = done.value?.reason === "cancelled" || done.value?.reason === "timeout";
  const fix = leadingFix(assessment.value);
  if (fix) return `has a ${nameOfFix(fix)}`;
  if (exact && (assessment.value?.has_rows ?? (found.value || wasStopped))) {
    return some(exact.rows.length, "row") + (wasStopped && !search.hasRun ? " so far" : "");
  }
  if (assessment.value?.fix) return "has a guess";
  if (nearby.length) return `no rows, ${nearby.length} nearby`;
  if (failure.value) return "failed";
  return wasStopped ? "stopped" : "no rows";
}
