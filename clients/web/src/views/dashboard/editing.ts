import type { protocol } from "nearmatch-client";

/** What one who may edit the dashboard can do with a card. */
export interface Editing {
  change(news: Partial<protocol.Card>): void;
  move(step: -1 | 1): void;
  remove(): void;
  /** Put another card in this one's place. */
  drop(id: string): void;
}
