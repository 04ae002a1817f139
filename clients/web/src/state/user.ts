import { signal } from "@preact/signals";

/**
 * Whose page this is: undefined until the broker has said, and "" if it has no sign-in.
 * It is set once. Another user gets a new page, so nothing in memory can pass between users.
 */
export const user = signal<string | undefined>(undefined);
