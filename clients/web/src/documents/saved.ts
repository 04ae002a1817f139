/** The saved query that the editor was last given. */
import { signal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { areRelated } from "../cypher/comparing.js";
import { type Question, readQuestion } from "../state/question.js";
import { changeLibrary, createDocument, documents } from "./library.js";

export const savedQuery = signal<protocol.Document | undefined>(undefined);

/** Whether a question is the saved query, or was made of it. */
export function isOfSaved({ text }: Question): boolean {
  const content = savedQuery.value?.content;
  return content?.kind === "query" && areRelated(content.question.text, text);
}

export async function fetchSaved(id: string): Promise<[protocol.Document, Question]> {
  const found = await (await documents()).open(id);
  if (found.content.kind !== "query") throw new Error("That is a dashboard, not a saved query.");
  return [found, readQuestion(found.content.question)];
}

export async function saveNew(title: string, question: Question): Promise<void> {
  savedQuery.value = await createDocument({ kind: "query", title, question });
}

/** Rejects with the code `conflict` if someone else has saved it meanwhile. */
export async function saveOver(
  { head, content }: protocol.Document,
  title: string,
  question: Question,
): Promise<void> {
  const changed = { ...content, kind: "query", title, question } as const;
  savedQuery.value = await changeLibrary((store) => store.save(head, changed));
}

/** Sharing leaves the revision that is being edited as it was. */
export async function shareSaved(
  saved: protocol.Document,
  sharing: protocol.DocumentHead["sharing"],
): Promise<void> {
  await changeLibrary((store) => store.share(saved.head.document, sharing));
  savedQuery.value = { ...saved, head: { ...saved.head, sharing } };
}

export async function deleteSaved({ head }: protocol.Document): Promise<void> {
  await changeLibrary((store) => store.delete(head));
  savedQuery.value = undefined;
}
