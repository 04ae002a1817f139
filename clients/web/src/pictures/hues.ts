import { computed } from "@preact/signals";
import { summary } from "../state/connection.js";

const FIRST_HUE = 225;
/** Steps of this angle keep any number of hues apart. */
const GOLDEN_ANGLE = 137.5;

const labels = computed(() => [...new Set(summary.value?.nodes.flatMap((group) => group.labels))]);

export function colourInPattern(label: string): string {
  return label === "culprit" ? "#d9434f" : "#36a567";
}

export function colourOf(label: string): string {
  const place = labels.value.indexOf(label);
  return place < 0 ? "#98a0b3" : hueAt(place);
}

export function hueAt(place: number): string {
  return `hsl(${Math.round(FIRST_HUE + place * GOLDEN_ANGLE) % 360}, 62%, 58%)`;
}
