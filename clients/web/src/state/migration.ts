/**
 * Move what version 1 of the storage holds to its user.
 *
 * That version named the user only of unsaved changes. Without sign-in there is one user, who
 * gets the rest at once. With sign-in it stays out of sight until someone says that it is theirs.
 */
import { computed } from "@preact/signals";
import { type Unsaved, unsaved } from "../dashboards/boards.js";
import { carryOver, claimCards, hasUnclaimedCards } from "../dashboards/carrying.js";
import { chosenCaptions } from "../graph/captions.js";
import { draft, stepId, trail } from "./exploring.js";
import { BLANK, isSameQuery } from "./question.js";
import { stored, storedForAll } from "./stored.js";
import { lastId, type Step } from "./trail.js";
import { user } from "./user.js";

const old = {
  trail: storedForAll<Step[]>("trail", []),
  captions: storedForAll<[label: string, key: string][]>("captions", []),
  draft: storedForAll("draft", BLANK, "sessionStorage"),
  step: storedForAll<number | null>("step", null, "sessionStorage"),
  unsaved: storedForAll<(Unsaved & { user: string })[]>("unsaved", [], "sessionStorage"),
};

export const hasDeclined = stored("declined", false);

/** Whether to ask the user if what version 1 stored is theirs. */
export const isClaimOpen = computed(() => {
  const isLeft = old.trail.value.length || old.captions.value.length || old.draft.value.text;
  return !!user.value && !hasDeclined.value && (!!isLeft || hasUnclaimedCards.value);
});

export function migrate(): void {
  const own = old.unsaved.value.filter((change) => change.user === user.value);
  if (own.length) {
    old.unsaved.value = old.unsaved.value.filter((change) => !own.includes(change));
    unsaved.value = [...unsaved.value, ...own];
  }
  if (!user.value) takeOver();
}

export async function claim(): Promise<void> {
  takeOver();
  claimCards();
  await carryOver();
}

/** Each old item is emptied before the new one is written, so that there is room for it. */
function takeOver(): void {
  const [steps, captions, unsent] = [old.trail.value, old.captions.value, old.draft.value];
  if (steps.length) {
    const shift = lastId(trail.value);
    const moved = (id: number | null) => (id === null ? null : id + shift);
    const earlier = steps.map((step) => ({
      ...step,
      id: step.id + shift,
      parent: moved(step.parent),
    }));
    old.trail.value = [];
    trail.value = [...earlier, ...trail.value];
    if (!draft.value.text) stepId.value = moved(old.step.value);
    old.step.value = null;
  }
  if (captions.length) {
    old.captions.value = [];
    chosenCaptions.value = [...new Map([...captions, ...chosenCaptions.value])];
  }
  if (unsent.text) {
    old.draft.value = BLANK;
    if (!draft.value.text) draft.value = unsent;
    else if (!trail.value.some((step) => isSameQuery(step.question, unsent))) {
      const step = { parent: null, question: unsent, change: "", cost: null };
      trail.value = [...trail.value, { ...step, id: lastId(trail.value) + 1 }];
    }
  }
}
