/**
 * Signals that the browser keeps, as `{version, value}`. Tabs share what is in `localStorage`.
 * What a later release stored is left as it is, and the signal then lasts only as long as the page.
 */
import { type Signal, signal } from "@preact/signals";
import { announce } from "./toast.js";
import { user } from "./user.js";

type Area = "localStorage" | "sessionStorage";

interface Place {
  name: string;
  key: string;
  version: number;
  area: Area;
}

/** A signal for whoever uses the browser. It must hold nothing that a user has written. */
export function storedForAll<T>(name: string, initial: T, area: Area = "localStorage"): Signal<T> {
  const state = signal(initial);
  keep(state, initial, { name, key: `nearmatch.${name}`, version: 1, area });
  return state;
}

/** A signal of the page's user. It has its initial value until that user is known. */
export function stored<T>(name: string, initial: T, area: Area = "localStorage"): Signal<T> {
  const state = signal(initial);
  user.subscribe((owner) => {
    if (owner === undefined) return;
    keep(state, initial, { name, key: `nearmatch.${name}:${owner}`, version: 2, area });
  });
  return state;
}

function keep<T>(state: Signal<T>, initial: T, { name, key, version, area }: Place): void {
  let known = initial;
  let isOurs = true;
  const read = () => {
    try {
      const item = { version, value: initial, ...JSON.parse(window[area].getItem(key) ?? "{}") };
      isOurs = item.version === version;
      if (isOurs) state.value = known = item.value;
    } catch {
      // Storage is turned off, or holds no JSON.
    }
  };
  read();
  addEventListener("storage", (event) => event.key === key && read());
  state.subscribe((value) => {
    if (value === known || !isOurs) return;
    known = value;
    try {
      window[area].setItem(key, JSON.stringify({ version, value }));
    } catch {
      announce(`The browser has no room to keep your ${name}. A reload will lose the change.`);
    }
  });
}
