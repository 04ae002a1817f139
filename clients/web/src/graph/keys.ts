/** Judge the keys of one kind of node by a sample: which names the nodes, and which groups them. */
import type { Value } from "nearmatch-client";
import { textOf } from "../values.js";

export interface KeyProfile {
  key: string;
  /** The number of its different values, over the number of nodes in the sample. */
  variety: number;
  distinct: number;
  samples: Value[];
}

/** From the likeliest caption down. */
const NAMING_KEYS = [/^(name|title)$/i, /name|title|label/i, /(id|code|key)$/i];
const LONGEST_CAPTION = 80;
const MOST_GROUPS = 25;

/** The key that reads most like a name, among those that tell the nodes apart. */
export function captionKey(profiles: KeyProfile[]): string | undefined {
  const short = profiles.filter(({ samples }) => samples.every(isShort));
  const best = Math.max(...short.map(({ variety }) => variety));
  // Some people share a name, and it still is their best caption.
  const telling = short.filter(({ key, variety }) => variety >= best * (rankOf(key) ? 0.8 : 0.5));
  return likeliestName(
    Object.fromEntries(telling.map(({ key, samples }) => [key, samples[0] ?? null])),
  );
}

/** The key that reads most like a name. Text is preferred to other values. */
export function likeliestName(properties: Record<string, Value>): string | undefined {
  const score = (key: string) => 2 * rankOf(key) + Number(typeof properties[key] !== "string");
  return Object.keys(properties)
    .sort()
    .sort((one, other) => score(one) - score(other))[0];
}

/** A key of text that sorts the nodes into a few groups. */
export function groupingKey(profiles: KeyProfile[]): string | undefined {
  const fitting = profiles.filter(
    ({ distinct, variety, samples }) =>
      distinct > 1 &&
      distinct <= MOST_GROUPS &&
      variety < 0.7 &&
      samples.every((value) => typeof value === "string" && isShort(value)),
  );
  return fitting.sort((one, other) => other.distinct - one.distinct)[0]?.key;
}

function rankOf(key: string): number {
  const rank = NAMING_KEYS.findIndex((pattern) => pattern.test(key));
  return rank < 0 ? NAMING_KEYS.length : rank;
}

function isShort(value: Value): boolean {
  return !Array.isArray(value) && textOf(value).length <= LONGEST_CAPTION;
}
