/** The cards' queries that are typed and not yet applied. They outlast a reload of the tab. */
import type { protocol } from "nearmatch-client";
import { stored } from "../state/stored.js";

/** A card's query as it is being typed, and the one that the typing began on. */
export interface Draft {
  base: protocol.StoredQuestion;
  text: string;
  params: string;
}

export const drafts = stored<(Draft & { board: string; card: string })[]>(
  "drafts",
  [],
  "sessionStorage",
);

export function draftOf(board: string, card: string): Draft | undefined {
  return drafts.value.find((draft) => draft.board === board && draft.card === card);
}

/** Without a draft, or with one that changes nothing, the card has none. */
export function keepDraft(board: string, card: string, draft?: Draft): void {
  const others = drafts.value.filter((other) => other.board !== board || other.card !== card);
  const isChange = draft && (draft.text !== draft.base.text || draft.params !== draft.base.params);
  drafts.value = isChange ? [...others, { ...draft, board, card }] : others;
}

/** Forget a dashboard's drafts, but for those of the cards that it still has. */
export function pruneDrafts(board: string, cards: protocol.Card[]): void {
  const kept = drafts
    .peek()
    .filter((draft) => draft.board !== board || cards.some(({ id }) => id === draft.card));
  if (kept.length < drafts.peek().length) drafts.value = kept;
}
