/** Export documents to a file of the user's, and import them from one. */
import { type Content, type protocol, UnreachableError } from "nearmatch-client";
import { download } from "../exports.js";
import { changeLibrary, documents } from "./library.js";

const VERSION = 2;

export function exportDocuments(contents: Content[], title: string): void {
  const name = title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
  download(
    `${name.slice(0, 60) || "untitled"}.nearmatch.json`,
    "application/json",
    `${JSON.stringify({ nearmatch_documents: VERSION, documents: contents }, null, 2)}\n`,
  );
}

export async function exportLibrary(): Promise<void> {
  const store = await documents();
  const contents: Content[] = [];
  for (const { document } of (await store.list()).documents) {
    contents.push((await store.open(document)).content);
  }
  exportDocuments(contents, "all");
}

/** Each document becomes a new one of the user's own. Nothing that is stored is replaced. */
export async function importDocuments(file: File): Promise<protocol.Imported> {
  try {
    return await changeLibrary((store) => store.import(file));
  } catch (error) {
    // Only the broker's own refusal shows that it has stored nothing.
    const fate =
      error instanceof UnreachableError ? "may be imported only in part" : "was not imported";
    throw new Error(`${file.name} ${fate}. ${(error as Error).message}`);
  }
}
