/** Export documents to a file of the user's, and import them from one. */
import type { Content, protocol } from "nearmatch-client";
import { download } from "../exports.js";
import { some } from "../words.js";
import { fromFile, toFile } from "./files.js";
import { changeLibrary, documents } from "./library.js";

export function exportDocuments(contents: Content[], title: string): void {
  const name = title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
  download(
    `${name.slice(0, 60) || "untitled"}.nearmatch.json`,
    "application/json",
    toFile(contents),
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
export async function importDocuments(file: File): Promise<protocol.Document[]> {
  const made: protocol.Document[] = [];
  try {
    const contents = fromFile(new Uint8Array(await file.arrayBuffer()));
    await changeLibrary(async (store) => {
      for (const content of contents) made.push(await store.create(content));
    });
    return made;
  } catch (error) {
    const extent = made.length ? `past its first ${some(made.length, "document")}` : "";
    throw new Error(
      `${`${file.name} was not imported ${extent}`.trim()}. ${(error as Error).message}`,
    );
  }
}
