import { Channel, type Event, type Opening, rowsIn } from "./channel.js";
import { QueryError } from "./errors.js";
import type { Link } from "./link.js";
import type { Assessment, Done, Notice, Rewrite } from "./protocol.js";
import { decode, type Value } from "./values.js";

export type { Event };

/** A row, and the rewrite that found it. */
export interface Answer {
  cost: number;
  row: Value[];
  rewrite: Rewrite;
}

/** A rewrite's change in words. */
export function describe(rewrite: Pick<Rewrite, "edits">): string {
  return rewrite.edits.map((edit) => edit.description).join("; ") || "the query as written";
}

/**
 * Iterate over this, once, for answers in order of cost, or over `events()` for all that is sent.
 * The request is sent when iteration begins, and leaving the loop cancels it. Credit is renewed only
 * as rows are read, so a slow reader slows the broker and nothing piles up.
 */
export class Answers implements AsyncIterable<Answer> {
  columns: string[] = [];
  readonly rewrites = new Map<number, Rewrite>();
  readonly warnings: Notice[] = [];
  /** False once anything was cut short. */
  complete = true;
  done: Done | undefined;
  /** Whether the query is wrong or its answer is none. It comes before the rows of any fix. */
  assessment: Assessment | undefined;
  /** Names the search, so that it can be taken further. */
  token: string | null = null;
  /** That of the last event read. A cancel's `done` is no part of the search. */
  seq = 0;
  /** The answers of the last batch that iteration has yet to give, the last first. */
  unread: Answer[] = [];
  readonly #channel: Channel;
  #hasBegun = false;

  constructor(
    private readonly link: Link,
    request: Opening,
    private readonly signal?: AbortSignal,
  ) {
    this.#channel = new Channel(request);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Answer> {
    for await (const event of this.events()) {
      if (event.type === "rows") {
        const { cost, rows } = event;
        const rewrite = this.rewrites.get(event.rewrite) as Rewrite;
        this.unread = rows.map((row) => ({ cost, row: row.map(decode), rewrite })).reverse();
      }
      while (this.unread.length) {
        this.signal?.throwIfAborted();
        yield this.unread.pop() as Answer;
      }
    }
  }

  /** From `started` to `done`, with rows in their wire form. An `error` is thrown instead. */
  async *events(): AsyncGenerator<Event> {
    const { link, signal } = this;
    const channel = this.#channel;
    if (this.#hasBegun) throw new TypeError("Answers can be read only once.");
    this.#hasBegun = true;
    signal?.throwIfAborted();
    const abort = () => {
      link.send(channel.cancel());
      channel.fail(new Error("aborted"), true);
    };
    signal?.addEventListener("abort", abort);
    const worthRenewing = (("credit" in channel.request && channel.request.credit) || 0) / 4;
    let owed = 0;
    try {
      link.open(channel);
      while (!this.done) {
        const event = await channel.take();
        if (event.type === "error") throw new QueryError(event);
        this.#note(event);
        yield event;
        owed += rowsIn(event);
        if (owed > worthRenewing && !channel.hasEnded) {
          link.send(channel.grant(owed));
          owed = 0;
        }
      }
    } catch (error) {
      throw signal?.aborted ? signal.reason : error;
    } finally {
      signal?.removeEventListener("abort", abort);
      link.send(channel.cancel());
      link.forget(channel);
    }
  }

  /** Ask the broker to stop. Iteration ends after what was already on its way. */
  cancel(): void {
    this.link.send(this.#channel.cancel());
  }

  #note(event: Event): void {
    if (event.type !== "done" || event.reason !== "cancelled") this.seq = event.seq;
    switch (event.type) {
      case "started":
        this.columns = event.columns;
        this.token = event.resume;
        break;
      case "rewrite":
        this.rewrites.set(event.rewrite, event);
        break;
      case "assessment":
        this.assessment = event;
        break;
      case "warning":
        this.warnings.push(event);
        break;
      case "rows":
        this.complete &&= !event.truncated;
        break;
      case "tier":
      case "diff":
        this.complete = event.complete;
        break;
      case "done":
        this.done = event;
        this.complete &&= event.reason === "exhausted" || event.reason === "limit";
    }
  }
}
