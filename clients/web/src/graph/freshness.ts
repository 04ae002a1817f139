/** Keep what completion and the examples know of the graph up to date. */
import { computed } from "@preact/signals";
import { refreshSummary, summary } from "../state/connection.js";
import { forgetProfiles } from "./profiles.js";

const names = computed(() =>
  JSON.stringify(summary.value?.nodes.map(({ labels, keys }) => [labels, keys])),
);
let isAsking = false;

/** Read the summary again, unless it is being read already or has never come. */
export async function catchUp(): Promise<void> {
  if (isAsking || !summary.peek()) return;
  const before = names.peek();
  isAsking = true;
  await refreshSummary();
  isAsking = false;
  if (names.peek() !== before) forgetProfiles();
}
