/** Carry the cards that release 0.1 kept in the browser into a stored dashboard. */
import { computed } from "@preact/signals";
import { randomId } from "nearmatch-client";
import { createDocument, library } from "../documents/library.js";
import type { Question } from "../state/question.js";
import { storedForAll } from "../state/stored.js";
import { announce } from "../state/toast.js";
import { user } from "../state/user.js";
import { blankDashboard, MOST_CARDS, newCard } from "./changes.js";

/** They are only read, so that an earlier release still finds them. */
const oldCards = storedForAll<{ title: string; question: Question }[]>("cards", []);
/** With one nonce, any number of tries make one dashboard. */
const carried = storedForAll("carried", { nonce: "", documents: [] as string[], isDone: false });
/** The user who has said that the cards are theirs. Without sign-in, nobody needs to. */
const owner = storedForAll("cardsOwner", "");

export const hasUnclaimedCards = computed(
  () => !carried.value.isDone && oldCards.value.length > 0 && !owner.value,
);

export function claimCards(): void {
  if (hasUnclaimedCards.value) owner.value = user.value ?? "";
}

/** Where the store may not last, this is tried at each visit, which brings back what was lost. */
export async function carryOver(): Promise<void> {
  if (carried.value.isDone || !oldCards.value.length || !library.value) return;
  if (owner.value !== user.value) return;
  const nonce = carried.value.nonce || randomId();
  carried.value = { ...carried.value, nonce };
  try {
    const cards = oldCards.value.map(({ title, question }) => newCard(title, question));
    const documents: string[] = [];
    for (let first = 0; first < cards.length; first += MOST_CARDS) {
      const dashboard = blankDashboard(
        "Cards from this browser",
        cards.slice(first, first + MOST_CARDS),
      );
      documents.push((await createDocument(dashboard, `${nonce} ${first}`)).head.document);
    }
    carried.value = { nonce, documents, isDone: library.value.risk === null };
  } catch (error) {
    announce(`This browser's cards are not yet stored. ${(error as Error).message}`);
  }
}

/** A carried dashboard that the user has deleted is not to come back. */
export function stopCarrying(deleted: string): void {
  if (carried.value.documents.includes(deleted)) carried.value = { ...carried.value, isDone: true };
}
