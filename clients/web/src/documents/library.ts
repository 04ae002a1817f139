/** The dashboards and saved queries that the user may open, which the broker stores. */
import { signal } from "@preact/signals";
import type { Content, Documents, protocol } from "nearmatch-client";
import { connected } from "../state/connection.js";

export const library = signal<protocol.Library | undefined>(undefined);
export const libraryTrouble = signal("");

export async function documents(): Promise<Documents> {
  return (await connected()).documents;
}

/** The latest saved comes first. */
export function own(kind: Content["kind"]): protocol.DocumentHead[] {
  return library.value?.documents.filter((head) => head.kind === kind) ?? [];
}

/** Those of others that the user has opened, and those that were made before sign-in. */
export function shared(kind: Content["kind"]): protocol.DocumentHead[] {
  return library.value?.shared.filter((head) => head.kind === kind) ?? [];
}

export async function refreshLibrary(): Promise<void> {
  try {
    library.value = await (await documents()).list();
    libraryTrouble.value = "";
  } catch (error) {
    libraryTrouble.value = (error as Error).message;
  }
}

/** Make a change to the documents, and then bring their list up to date. */
export async function changeLibrary<T>(change: (documents: Documents) => Promise<T>): Promise<T> {
  try {
    return await change(await documents());
  } finally {
    await refreshLibrary();
  }
}

export function createDocument(content: Content, nonce?: string): Promise<protocol.Document> {
  return changeLibrary((documents) => documents.create(content, nonce));
}
