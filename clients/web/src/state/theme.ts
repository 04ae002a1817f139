import { computed, effect, signal } from "@preact/signals";
import { storedForAll } from "./stored.js";

const system = matchMedia("(prefers-color-scheme: dark)");
const systemIsDark = signal(system.matches);
system.addEventListener("change", ({ matches }) => {
  systemIsDark.value = matches;
});
const chosen = storedForAll<"light" | "dark" | null>("theme", null);

export const theme = computed(() => chosen.value ?? (systemIsDark.value ? "dark" : "light"));

/** Switching back to the system's theme follows the system again. */
export function switchTheme(): void {
  const wantsDark = theme.value === "light";
  chosen.value = wantsDark === systemIsDark.value ? null : wantsDark ? "dark" : "light";
}

effect(() => {
  document.documentElement.style.colorScheme = theme.value;
});
