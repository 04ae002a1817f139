/** Which dashboard is shown, and the changes that are not yet saved to any of them. */
import { computed, effect, signal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import {
  changeLibrary,
  createDocument,
  library,
  own,
  refreshLibrary,
} from "../documents/library.js";
import { standing } from "../state/connection.js";
import type { Question } from "../state/question.js";
import { stored } from "../state/stored.js";
import { Board, type Stored } from "./board.js";
import { carryOver, stopCarrying } from "./carrying.js";
import { blankDashboard, withNewCard } from "./changes.js";

type Dashboard = protocol.Dashboard;

export interface Unsaved {
  base: Stored;
  content: Dashboard;
}

const VALUE_PREFIX = "p.";

/** The dashboard that a link or the user has asked for. */
const wanted = signal<string | undefined>(undefined);
/** What this viewer has typed for its parameters. It is in the address, and is not saved. */
export const typedValues = signal(new Map<string, string>());
/** Whether the library has been read, with any cards of the first release carried into it. */
export const isPrepared = signal(false);
/** It outlasts a reload, so that changes made while the broker was away are not lost. */
export const unsaved = stored<Unsaved[]>("unsaved", [], "sessionStorage");
const boards = new Map<string, Board>();
let preparing = Promise.resolve();

export const boardId = computed(() => wanted.value ?? own("dashboard")[0]?.document);

/** Call it once the user is known. */
export function startDashboards(): void {
  preparing = refreshLibrary().then(async () => {
    await carryOver();
    for (const { base } of unsaved.value) void boardFor(base.head.document).sync();
    isPrepared.value = true;
  });
  addEventListener("beforeunload", (event) => {
    // Nothing may hold up the reload that follows a sign-out.
    if (unsaved.value.length && standing.value !== "signed out") event.preventDefault();
  });
}

export function boardFor(id: string): Board {
  if (!boards.has(id)) boards.set(id, restored(id));
  return boards.get(id) as Board;
}

export function chooseBoard(id: string | undefined, values = new Map<string, string>()): void {
  wanted.value = id;
  typedValues.value = values;
}

/** Stay with the dashboard that is shown, even if another comes to be the latest saved. */
export function holdBoard(id: string): void {
  wanted.value = id;
}

export async function createBoard(content: Dashboard): Promise<void> {
  chooseBoard((await createDocument(content)).head.document);
}

export async function deleteBoard(board: Board): Promise<void> {
  await board.sync();
  await changeLibrary((store) => store.delete((board.stored.value as Stored).head));
  stopCarrying(board.id);
  await board.discard();
  chooseBoard(undefined);
}

/** It goes to the dashboard that was last shown, if that can be edited. Resolves to its title. */
export async function addCard(question: Question, title?: string): Promise<string> {
  await preparing;
  if (!library.value) await refreshLibrary();
  for (const id of [boardId.value, own("dashboard")[0]?.document]) {
    const board = id === undefined ? undefined : boardFor(id);
    await board?.sync();
    if (!board?.canEdit) continue;
    if (board.id !== wanted.value) chooseBoard(board.id);
    board.change((dashboard) => withNewCard(dashboard, question, title));
    await board.sync();
    if (!board.isChanged.value) return board.content.value?.title ?? "";
    throw new Error(
      `The card is not saved. ${board.failure.value?.message ?? "See the dashboard."}`,
    );
  }
  const first = withNewCard(blankDashboard("My dashboard"), question, title);
  await createBoard(first);
  return first.title;
}

/** The fields of a link to the dashboard as it is shown. */
export function boardFields(): Record<string, string> {
  const values = [...typedValues.value].map(([name, value]) => [VALUE_PREFIX + name, value]);
  return { ...(wanted.value && { dashboard: wanted.value }), ...Object.fromEntries(values) };
}

export function followBoardLink(link: URLSearchParams): void {
  const values = [...link].filter(([name]) => name.startsWith(VALUE_PREFIX));
  const named = values.map(([name, value]) => [name.slice(VALUE_PREFIX.length), value] as const);
  chooseBoard(link.get("dashboard") ?? undefined, new Map(named));
}

function restored(id: string): Board {
  const board = new Board(id);
  const isOfBoard = (change: Unsaved) => change.base.head.document === id;
  const left = unsaved.peek().find(isOfBoard);
  board.stored.value = left?.base;
  board.content.value = left?.content;
  effect(() => {
    const [base, content] = [board.stored.value as Stored, board.content.value as Dashboard];
    const others = unsaved.peek().filter((change) => !isOfBoard(change));
    unsaved.value = board.isChanged.value ? [...others, { base, content }] : others;
  });
  return board;
}
