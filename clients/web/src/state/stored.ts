import { type Signal, signal } from "@preact/signals";
import { announce } from "./toast.js";

const VERSION = 1;

/**
 * A signal that the browser keeps, as `{version, value}`. Tabs share what is in `localStorage`.
 * What a later release stored is left as it is, and the signal then lasts only as long as the page.
 */
export function stored<T>(
  name: string,
  initial: T,
  area: "localStorage" | "sessionStorage" = "localStorage",
): Signal<T> {
  const key = `nearmatch.${name}`;
  const state = signal(initial);
  let known = initial;
  let isOurs = true;
  const read = () => {
    try {
      const { version = VERSION, value = initial } = JSON.parse(window[area].getItem(key) ?? "{}");
      isOurs = version === VERSION;
      if (isOurs) state.value = known = value;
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
      window[area].setItem(key, JSON.stringify({ version: VERSION, value }));
    } catch {
      announce(`The browser has no room to keep your ${name}. A reload will lose the change.`);
    }
  });
  return state;
}
