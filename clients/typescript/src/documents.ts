import type { Document, DocumentHead, Imported, Library } from "./protocol.js";
import type { Ask } from "./requests.js";

/** A dashboard or a saved query. */
export type Content = Document["content"];
type Revision = Pick<DocumentHead, "document" | "revision">;

/** The dashboards and saved queries that a broker stores. */
export class Documents {
  constructor(private readonly ask: Ask) {}

  /** Your own documents and those shared with you, your quota, and any risk of a loss. */
  async list(): Promise<Library> {
    return (await this.ask({ type: "list_documents" }, "library"))[0] as Library;
  }

  /** A second call with the same `nonce` gets the document that the first made. */
  create(content: Content, nonce = randomId()): Promise<Document> {
    return this.#one({ type: "create_document", content, nonce });
  }

  open(document: string): Promise<Document> {
    return this.#one({ type: "open_document", document });
  }

  /** Rejects with the code `conflict` if someone has saved since that revision. */
  save({ document, revision }: Revision, content: Content): Promise<Document> {
    return this.#one({ type: "save_document", document, revision, content });
  }

  share(document: string, sharing: DocumentHead["sharing"]): Promise<Document> {
    return this.#one({ type: "share_document", document, sharing });
  }

  async delete({ document, revision }: Revision): Promise<void> {
    await this.ask({ type: "delete_document", document, revision }, "document");
  }

  /**
   * Store the documents of an export, or a dashboard of NeoDash. If only some could be stored, the
   * reply has those and a `failure`.
   */
  async import(file: Blob, { replace = false } = {}): Promise<Imported> {
    const request = { file: await packed(file), replace, nonce: randomId() };
    return (await this.ask({ type: "import_documents", ...request }, "imported"))[0] as Imported;
  }

  async #one(request: Parameters<Ask>[0]): Promise<Document> {
    return (await this.ask(request, "document"))[0] as Document;
  }
}

async function packed(file: Blob): Promise<string> {
  const stream = file.stream().pipeThrough(new CompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

/** Return 24 random hexadecimal digits. `crypto.randomUUID` is only there on a secure page. */
export function randomId(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(12));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
