/** Which dashboard is shown, and the changes that are not yet saved to any of them. */
import { batch, computed, effect, signal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { changeLibrary, createDocument, own, refreshLibrary } from "../documents/library.js";
import { standing } from "../state/connection.js";
import { stored } from "../state/stored.js";
import { Board, type Stored } from "./board.js";
import { carryOver, stopCarrying } from "./carrying.js";
import type { Choices } from "./choices.js";
import { drafts, pruneDrafts } from "./drafts.js";
import { TYPES } from "./parameters.js";

type Dashboard = protocol.Dashboard;

export interface Unsaved {
  base: Stored;
  content: Dashboard;
}

const [VALUE_PREFIX, TYPE_PREFIX] = ["p.", "t."];

/** The dashboard that a link or the user has asked for. */
export const wanted = signal<string | undefined>(undefined);
/** The id of the page that is shown. Without it, that is the first. */
export const pageId = signal<string | undefined>(undefined);
/** What this viewer has chosen for its parameters. It is in the address, and is not saved. */
export const choices = signal<Choices>(new Map());
/** Whether the library has been read, with any cards of the first release carried into it. */
export const isPrepared = signal(false);
/** It outlasts a reload, so that changes made while the broker was away are not lost. */
export const unsaved = stored<Unsaved[]>("unsaved", [], "sessionStorage");
const boards = new Map<string, Board>();

export const boardId = computed(() => wanted.value ?? own("dashboard")[0]?.document);

/** Call it once the user is known. */
export function startDashboards(): void {
  void refreshLibrary().then(async () => {
    await carryOver();
    for (const { base } of unsaved.value) void boardFor(base.head.document).sync();
    isPrepared.value = true;
  });
  addEventListener("beforeunload", (event) => {
    // Nothing may hold up the reload that follows a sign-out.
    const isAtRisk = unsaved.value.length || drafts.value.length;
    if (isAtRisk && standing.value !== "signed out") event.preventDefault();
  });
}

export function boardFor(id: string): Board {
  if (!boards.has(id)) boards.set(id, restored(id));
  return boards.get(id) as Board;
}

export function chooseBoard(
  id: string | undefined,
  values: Choices = new Map(),
  page?: string,
): void {
  batch(() => {
    wanted.value = id;
    choices.value = values;
    pageId.value = page;
  });
}

/**
 * Stay with the dashboard that is shown, even if another comes to be the latest saved. It is called
 * after the drawing, by when a link may have chosen another.
 */
export function holdBoard(id: string): void {
  wanted.value ??= id;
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

/** The fields of a link to the dashboard as it is shown. */
export function boardFields(): Record<string, string> {
  const values = [...choices.value].flatMap(([name, { value, type }]) => [
    [VALUE_PREFIX + name, value],
    ...(type ? [[TYPE_PREFIX + name, type]] : []),
  ]);
  return {
    ...(wanted.value && { dashboard: wanted.value }),
    ...(pageId.value && { page: pageId.value }),
    ...Object.fromEntries(values),
  };
}

export function followBoardLink(link: URLSearchParams): void {
  const values: Choices = new Map();
  for (const [field, value] of link) {
    if (!field.startsWith(VALUE_PREFIX)) continue;
    const name = field.slice(VALUE_PREFIX.length);
    const type = link.get(TYPE_PREFIX + name) as keyof typeof TYPES;
    values.set(name, Object.hasOwn(TYPES, type) ? { value, type } : { value });
  }
  chooseBoard(link.get("dashboard") ?? undefined, values, link.get("page") ?? undefined);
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
  effect(() => {
    const cards = board.isGone ? [] : board.content.value?.cards;
    if (cards) pruneDrafts(id, cards);
  });
  return board;
}
