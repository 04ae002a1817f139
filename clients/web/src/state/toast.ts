import { signal } from "@preact/signals";

export const toast = signal("");
let timer: ReturnType<typeof setTimeout> | undefined;

export function announce(message: string): void {
  toast.value = message;
  clearTimeout(timer);
  const seconds = 2 + message.length / 15;
  timer = setTimeout(() => {
    toast.value = "";
  }, 1000 * seconds);
}

export function announceFailure(error: unknown): void {
  announce((error as Error).message);
}
