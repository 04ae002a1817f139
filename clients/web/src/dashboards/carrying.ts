/** Carry the cards that release 0.1 kept in the browser into a stored dashboard. */
import { randomId } from "nearmatch-client";
import { createDocument, library } from "../documents/library.js";
import type { Question } from "../state/question.js";
import { stored } from "../state/stored.js";
import { announce } from "../state/toast.js";
import { blankDashboard, MOST_CARDS, newCard } from "./changes.js";

/** They are only read, so that an earlier release still finds them. */
const oldCards = stored<{ title: string; question: Question }[]>("cards", []);
/** With one nonce, any number of tries make one dashboard. */
const carried = stored("carried", { nonce: "", documents: [] as string[], isDone: false });

/** Where the store may not last, this is tried at each visit, which brings back what was lost. */
export async function carryOver(): Promise<void> {
  if (carried.value.isDone || !oldCards.value.length || !library.value) return;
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
