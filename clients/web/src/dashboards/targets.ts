/** The dashboards that a card can be added or moved to. */
import { computed } from "@preact/signals";
import { type protocol, randomId } from "nearmatch-client";
import { library, own } from "../documents/library.js";
import type { Question } from "../state/question.js";
import { user } from "../state/user.js";
import type { Board } from "./board.js";
import { boardFor, chooseBoard, createBoard, pageId, wanted } from "./boards.js";
import { blankDashboard, withCardFrom, withNewCard, withoutCard } from "./changes.js";

type Head = protocol.DocumentHead;

/** The user's own, the latest saved first, and then those that others let them edit. */
export const targets = computed(() => {
  const shared = library.value?.shared ?? [];
  const opened = wanted.value === undefined ? undefined : boardFor(wanted.value);
  const heads = [
    ...own("dashboard"),
    ...shared.filter(({ kind, sharing }) => kind === "dashboard" && sharing === "edit"),
    ...(opened?.canEdit && opened.stored.value ? [opened.stored.value.head] : []),
  ];
  return [...new Map(heads.map((head) => [head.document, head])).values()];
});

/** The one that was last open in this tab. Otherwise none is taken that others can see. */
export const usualTarget = computed(
  () =>
    targets.value.find(({ document }) => document === wanted.value) ??
    targets.value.find((head) => !isShared(head)),
);

export function nameOfTarget(head: Head): string {
  return `${head.title || "Untitled"}${isShared(head) ? " (shared)" : ""}`;
}

/** Without a target, it makes a dashboard. Resolves to the dashboard's title. */
export async function addCard(
  target: string | undefined,
  question: Question,
  title?: string,
): Promise<string> {
  if (target === undefined) {
    const count = own("dashboard").length;
    const name = count ? `Dashboard ${count + 1}` : "My dashboard";
    await createBoard(withNewCard(blankDashboard(name), question, title));
    return name;
  }
  const board = await editable(target);
  if (target !== wanted.value) chooseBoard(target);
  board.change((dashboard) => withNewCard(dashboard, question, title, pageId.value));
  await board.sync();
  if (board.isChanged.value) throw new Error(`The card is not saved. ${causeIn(board)}`);
  return board.content.value?.title ?? "";
}

/** The card leaves its dashboard only once the other has been saved with it. */
export async function moveCard(from: Board, card: protocol.Card, target: string): Promise<string> {
  const board = await editable(target);
  // A copy of a dashboard has cards with the same ids.
  const moved = { ...card, id: randomId() };
  board.change((old) => withCardFrom(old, from.content.value as protocol.Dashboard, moved));
  await board.sync();
  if (board.isChanged.value) {
    const cause = causeIn(board);
    board.change((old) => withoutCard(old, moved.id));
    throw new Error(`The card was not moved. ${cause}`);
  }
  from.change((old) => withoutCard(old, card.id));
  return board.content.value?.title ?? "";
}

async function editable(id: string): Promise<Board> {
  const board = boardFor(id);
  await board.sync();
  if (board.canEdit) return board;
  throw new Error(board.failure.value?.message ?? "You may no longer edit that dashboard.");
}

function causeIn(board: Board): string {
  return board.failure.value?.message ?? "Someone has changed the same part of that dashboard.";
}

/** Without sign-in, all dashboards are everyone's alike. */
function isShared({ owner, sharing }: Head): boolean {
  return !!user.value && (owner !== user.value || sharing !== "private");
}
