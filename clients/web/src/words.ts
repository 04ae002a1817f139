import { editInWords } from "./cypher/comparing.js";
import { leadsWithFix } from "./state/assessment.js";
import type { Question } from "./state/question.js";
import type { Search } from "./state/search.js";

export function some(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`;
}

/** An edit by hand. Empty if it is too large to be told briefly. */
export function changeInWords(before: Question, after: Question): string {
  if (before.text === after.text) return `parameters ${after.params}`;
  return editInWords(before.text, after.text);
}

/** What an ended search found, in a few words. */
export function outcomeOf(search: Search): string {
  const { exact, fix, nearby, failure, found, done, assessment } = search;
  const wasStopped = done.value?.reason === "cancelled" || done.value?.reason === "timeout";
  if (fix && leadsWithFix(assessment.value)) return "has a fix";
  if (exact && (assessment.value?.has_rows ?? (found.value || wasStopped))) {
    return some(exact.rows.length, "row") + (wasStopped && !search.hasRun ? " so far" : "");
  }
  if (nearby.length) return `no rows, ${nearby.length} nearby`;
  if (failure.value) return "failed";
  return wasStopped ? "stopped" : "no rows";
}
