import type { Cancel, Hello, More, Reply, Request, Welcome } from "./protocol.js";

export type Opening = Exclude<Request, Hello | More | Cancel>;
export type Event = Exclude<Reply, Welcome>;

/** These cannot be resumed, but their replies are short, and asking twice does no harm. */
const REPEATABLE: Opening["type"][] = [
  "why",
  "history",
  "summary",
  "choose",
  "outline",
  "check",
  "list_documents",
  "create_document",
  "open_document",
  "save_document",
  "share_document",
  "delete_document",
  "import_documents",
];

/** One operation, carried from connection to connection. It writes nothing itself. */
export class Channel {
  readonly id: string;
  hasEnded = false;
  refusedSince: number | undefined;
  #inbox: (Event | Error)[] = [];
  /** The reply so far to a repeatable request, which is passed on only when it is whole. */
  #held: Event[] = [];
  #wake: (() => void) | undefined;
  #token: string | null;
  #seq = 0;
  /** The rows that may yet come. The broker's own figure is lost with its connection. */
  #credit: number;
  #isCancelled = false;
  #isReturning = false;

  constructor(readonly request: Opening) {
    this.id = request.id;
    this.#token = request.type === "resume" ? request.token : null;
    this.#credit = ("credit" in request && request.credit) || 0;
  }

  /** Whether it is waiting anyway, and would go on as well over another connection. */
  get canMove(): boolean {
    return !this.#seq || this.request.type === "subscribe" || (!!this.#token && !this.#credit);
  }

  /** What to send on a new connection, or after a refusal. A subscription starts afresh. */
  opening(): Request[] {
    const { id } = this;
    let { request } = this;
    if (request.type === "subscribe") {
      request = { ...request, credit: this.#credit };
    } else if (this.#seq && this.#token) {
      request = { type: "resume", id, token: this.#token, after: this.#seq, credit: this.#credit };
    }
    return this.#isCancelled ? [request, { type: "cancel", id }] : [request];
  }

  grant(rows: number): Request[] {
    this.#credit += rows;
    return [{ type: "more", id: this.id, rows }];
  }

  cancel(): Request[] {
    this.#isCancelled = true;
    return this.hasEnded ? [] : [{ type: "cancel", id: this.id }];
  }

  /** The connection is gone. */
  interrupt(loss: Error): void {
    this.#isReturning = this.#seq > 0;
    if (!this.#isReturning) return;
    if (this.request.type === "subscribe") {
      const message = `${loss.message} The result may be out of date.`;
      const place = { start: null, end: null, suggestion: null };
      this.#put({ type: "warning", id: this.id, seq: 0, code: "stalled", message, ...place });
    } else if (REPEATABLE.includes(this.request.type)) {
      this.#seq = 0;
      this.#held = [];
    } else if (!this.#token) {
      this.fail(loss);
    }
  }

  /** Whether this only puts the operation off. A user hears of an overload, if it is new. */
  shouldRetry(event: Event): boolean {
    if (event.type !== "error" || !event.retryable || this.#isCancelled) return false;
    if (this.#isReturning && this.request.type === "subscribe") return true;
    return event.retry_after !== null && (this.#isReturning || event.code === "unavailable");
  }

  accept(event: Event): void {
    this.#seq = event.seq;
    this.#credit = Math.max(this.#credit - rowsIn(event), 0);
    if (event.type === "started") this.#token = event.resume;
    else this.refusedSince = undefined;
    this.hasEnded = event.type === "done" || event.type === "error";
    this.#held.push(event);
    if (this.hasEnded || !REPEATABLE.includes(this.request.type)) {
      for (const held of this.#held.splice(0)) this.#put(held);
    }
  }

  /** With `atOnce`, what has arrived unread is dropped. */
  fail(error: Error, atOnce = false): void {
    if (atOnce) this.#inbox = [];
    else if (this.hasEnded) return;
    this.hasEnded = true;
    this.#put(error);
  }

  async take(): Promise<Event> {
    for (;;) {
      const next = this.#inbox.shift();
      if (next instanceof Error) throw next;
      if (next) return next;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  #put(item: Event | Error): void {
    this.#inbox.push(item);
    this.#wake?.();
  }
}

/** The credit that an event takes. */
export function rowsIn(event: Event): number {
  if (event.type === "diff") return event.added.length + event.removed.length;
  return event.type === "rows" ? event.rows.length : 0;
}
