/** The file that dashboards and saved queries are exported to, and imported from. */
import type { Content } from "nearmatch-client";

const VERSION = 1;

export function toFile(documents: Content[]): string {
  return `${JSON.stringify({ nearmatch_documents: VERSION, documents }, null, 2)}\n`;
}

/** The broker judges each document as it is stored. */
export function fromFile(bytes: Uint8Array): Content[] {
  let file: { nearmatch_documents?: unknown; documents?: unknown } | null;
  const text = decoded(bytes);
  try {
    file = JSON.parse(text);
  } catch (error) {
    throw new Error(`It is not JSON, or was cut short: ${(error as Error).message}`);
  }
  const version = file?.nearmatch_documents;
  if (typeof version === "number" && version > VERSION) {
    throw new Error("A later release of nearmatch exported it.");
  }
  if (version !== VERSION || !Array.isArray(file?.documents)) {
    throw new Error("It is not an export of nearmatch's dashboards or saved queries.");
  }
  return file.documents;
}

/** An editor on Windows may have saved the file as UTF-16, or in its own code page. */
function decoded(bytes: Uint8Array): string {
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
