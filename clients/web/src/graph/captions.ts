/** What a node is called in tables, charts and pictures. */
import { computed } from "@preact/signals";
import { isTagged, type Node, type Value } from "nearmatch-client";
import { summary } from "../state/connection.js";
import { stored } from "../state/stored.js";
import { textOf } from "../values.js";
import { captionKey, likeliestName } from "./keys.js";
import { keysOfLabel } from "./profiles.js";

/** The key that the user chose for each label. */
export const chosenCaptions = stored<[label: string, key: string][]>("captions", []);

const labelCounts = computed(() => {
  const counts = new Map<string, number>();
  for (const { labels, count } of summary.value?.nodes ?? []) {
    for (const label of labels) counts.set(label, count + (counts.get(label) ?? 0));
  }
  return counts;
});

/** Of several labels, the rarest says most about a node. */
export function mainLabel({ labels }: Pick<Node, "labels">): string {
  const countOf = (label: string) => labelCounts.value.get(label) ?? 0;
  return labels.toSorted((one, other) => countOf(one) - countOf(other))[0] ?? "";
}

export function captionOf(node: Node): string {
  const key = captionKeyOf(node);
  return key === undefined ? mainLabel(node) : textOf(node.properties[key] ?? null);
}

/** A node's caption, or the text of any other value. */
export function nameOf(value: Value): string {
  return isTagged(value) && value.$type === "node" ? captionOf(value) : textOf(value);
}

export function captionKeyOf(node: Node): string | undefined {
  const label = mainLabel(node);
  const isSet = (key?: string) => key !== undefined && Object.hasOwn(node.properties, key);
  const own = new Map(chosenCaptions.value).get(label);
  if (isSet(own)) return own;
  const usual = label ? captionKey(keysOfLabel(label)) : undefined;
  return isSet(usual) ? usual : likeliestName(node.properties);
}

export function chooseCaption(label: string, key: string): void {
  chosenCaptions.value = [...new Map(chosenCaptions.value).set(label, key)];
}
