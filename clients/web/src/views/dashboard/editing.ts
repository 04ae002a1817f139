import type { protocol } from "nearmatch-client";
import type { Draft } from "../../dashboards/drafts.js";
import type { Unknown } from "../../dashboards/renaming.js";

/** What one who may edit the dashboard can do with a card. */
export interface Editing {
  dashboard: protocol.Dashboard;
  /** The other dashboards that the card can move to. */
  targets: protocol.DocumentHead[];
  /** Whether its settings are open. Those of one card are at a time. */
  isOpen: boolean;
  toggle(): void;
  change(news: Partial<protocol.Card>): void;
  /** What is typed for its query, and not yet applied. */
  draft?: Draft;
  keepDraft(draft?: Draft): void;
  /** Give up the card's own values for the dashboard's. */
  follow(): void;
  move(step: -1 | 1): void;
  moveToPage(id: string): void;
  moveToDashboard(id: string): void;
  remove(): void;
  /** Put another card in this one's place. */
  drop(id: string): void;
  /** Replace a name that the graph lacks, on this card or on all. */
  rename(unknown: Unknown, suggestion: string, isForAll: boolean): void;
}
