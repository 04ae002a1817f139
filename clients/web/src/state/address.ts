/**
 * The address holds a query, and Back leads to earlier ones. So each entry of the tab's history
 * belongs to a user, and anyone else finds a bare address there.
 */
import { user } from "./user.js";

interface Entry {
  user: string | undefined;
  /** The part from the `#`, which is kept here while the address bar does not show it. */
  address: string;
  /** The step of the user's trail. */
  step: number | null;
}

export function setAddress(
  how: "pushState" | "replaceState",
  address: string,
  step: number | null,
): void {
  const entry: Entry = { user: user.peek(), address, step };
  history[how](entry, "", address || bareAddress());
}

export function stepOfAddress(): number | null {
  return currentEntry()?.step ?? null;
}

/** Show the address if it is the user's, and hide it if not. A link that is opened becomes theirs. */
export function checkAddress(): void {
  const entry = currentEntry();
  if (entry && entry.user !== user.peek()) hideAddress();
  else if (user.peek() !== undefined)
    setAddress("replaceState", entry?.address ?? location.hash, stepOfAddress());
}

/** A link that is nobody's yet stays, so that it opens after signing in. */
export function hideAddress(): void {
  const entry = currentEntry();
  if (entry) history.replaceState(entry, "", bareAddress());
}

function currentEntry(): Entry | null {
  const { state } = history;
  // Version 1 of the storage kept only the step.
  return typeof state === "number" ? { user: "", address: location.hash, step: state } : state;
}

function bareAddress(): string {
  return location.pathname + location.search;
}
