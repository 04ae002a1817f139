import type { Search } from "./state/search.js";

export function some(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`;
}

/** What an ended search found, in a few words. */
export function outcomeOf({ groups, failure, found, done }: Search): string {
  const [first] = groups.value;
  const wasStopped = done.value?.reason === "cancelled" || done.value?.reason === "timeout";
  if (first?.rewrite.rewrite === 0 && (found.value || wasStopped)) {
    return some(first.rows.length, "row") + (wasStopped ? " so far" : "");
  }
  if (first && found.value) return `no rows, ${groups.value.length} nearby`;
  if (failure.value) return "failed";
  return wasStopped ? "stopped" : "no rows";
}
