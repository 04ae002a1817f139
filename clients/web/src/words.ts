import { tokenize } from "./cypher/tokens.js";
import { leadsWithFix } from "./state/assessment.js";
import type { Question } from "./state/question.js";
import type { Search } from "./state/search.js";

export function some(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`;
}

/** An edit by hand. Empty if it is too large to be told more briefly than by the new text. */
export function changeInWords(before: Question, after: Question): string {
  if (before.text === after.text) return `parameters ${after.params}`;
  const [old, next] = [tokenize(before.text), tokenize(after.text)];
  for (const end of [0, -1]) {
    while (old.length && old.at(end)?.text === next.at(end)?.text) {
      for (const tokens of [old, next]) tokens.splice(end, 1);
    }
  }
  const gone = before.text.slice(old[0]?.from ?? 0, old.at(-1)?.to ?? 0);
  const come = after.text.slice(next[0]?.from ?? 0, next.at(-1)?.to ?? 0);
  if (!(gone || come) || gone.length + come.length > 0.6 * after.text.length) return "";
  return gone && come ? `wrote ${come} for ${gone}` : come ? `added ${come}` : `removed ${gone}`;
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
