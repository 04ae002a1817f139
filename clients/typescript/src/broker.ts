import { Answers, type Event } from "./answers.js";
import type { Opening } from "./channel.js";
import { dialUntilAdmitted } from "./dial.js";
import { Documents } from "./documents.js";
import { type ConnectionState, Link, type LinkOptions } from "./link.js";
import { Subscription } from "./live.js";
import { diagnosisAsText, printable, summaryAsText } from "./printing.js";
import type {
  Assessment,
  Diagnosis,
  Further,
  Options,
  Parts,
  Place,
  Query,
  Summary,
  Visit,
  Welcome,
} from "./protocol.js";
import type { Unnamed } from "./requests.js";
import { ONE_TABLE, readTable, type Table } from "./table.js";
import { encode, mapValues } from "./values.js";

export type ConnectOptions = LinkOptions;

interface Reading {
  /** Aborting cancels the operation, and makes iteration throw the signal's reason. */
  signal?: AbortSignal;
  /** Rows that may be on their way unread: 4,000 unless set. */
  credit?: number;
}

export interface QueryOptions extends Options, Reading {
  params?: Record<string, unknown>;
  language?: Query["language"];
}

export interface SubscribeOptions extends QueryOptions {
  /** Keep `answers` in the query's order, and update them when rows only change places. */
  keep_order?: boolean;
}

export interface TableOptions
  extends Omit<QueryOptions, "when" | "profile" | "language" | "max_rewrites" | "expect"> {
  /** Which fix may take the query's place: a sure one unless set, a likely one too, or none. */
  when?: (typeof ONE_TABLE)[number];
}

export interface ExtendOptions extends Further, Reading {
  /** Ask only for more rows of this rewrite. */
  rewrite?: number;
}

/** Rejects with an UnreachableError, or with a QueryError if the token is refused. */
export async function connect(url = "ws://127.0.0.1:8765", options: ConnectOptions = {}) {
  const connection = await dialUntilAdmitted(url, options.token, options.reconnect);
  return new Broker(new Link(url, options, ...connection));
}

/** A connection, on which any number of queries may run at once. */
export class Broker {
  readonly documents = new Documents((request, type) => this.#brief(request, type));
  #lastId = 0;

  constructor(private readonly link: Link) {}

  /** Who the broker takes you for, and your limits. */
  get welcome(): Welcome {
    return this.link.welcome;
  }

  get state(): ConnectionState {
    return this.link.state;
  }

  query(text: string, options: QueryOptions = {}): Answers {
    return this.#open({ type: "query", ...question(text, options) }, options.signal);
  }

  /** The one table that answers a Cypher query: its own rows, or those of a fix that `when` allows. */
  async table(text: string, { when = "if_sure", ...options }: TableOptions = {}): Promise<Table> {
    if (!ONE_TABLE.includes(when)) {
      throw new RangeError(`For a table, when must be one of ${ONE_TABLE.join(", ")}.`);
    }
    return readTable(this.query(text, { ...options, when, profile: "default" }));
  }

  /** Follow a query's result as the data changes. */
  subscribe(text: string, { keep_order, ...options }: SubscribeOptions = {}): Subscription {
    const request = { type: "subscribe", ...question(text, options), keep_order } as const;
    return new Subscription(this.#open(request, options.signal), keep_order);
  }

  /** Take a search on from the last answer that was read, with none of its answers again. */
  extend(search: Answers, { signal, credit, rewrite, ...options }: ExtendOptions = {}): Answers {
    const place = { token: tokenOf(search), after: search.seq, rewrite };
    const request = { type: "extend", ...place, options, credit: checked(credit) } as const;
    return Object.assign(this.#open(request, signal), {
      unread: [...search.unread],
      assessment: search.assessment,
    });
  }

  /** The answers of a past query as they were sent. Throws `resume_lost` once they have expired. */
  reopen({ token }: Visit, { signal, credit }: Reading = {}): Answers {
    return this.#open({ type: "resume", token, after: 0, credit: checked(credit) }, signal);
  }

  /** Your past queries, the latest first. */
  history(limit = 50): Promise<Visit[]> {
    return this.#brief({ type: "history", limit }, "visit");
  }

  /** Note in your history that you took up one of a search's rewrites. */
  async choose(search: Answers, rewrite: number): Promise<void> {
    await this.#brief({ type: "choose", token: tokenOf(search), rewrite }, "visit");
  }

  /** Say where a query loses or repeats rows, and why it is empty or lacks the row `expect`. */
  async why(
    text: string,
    options: Omit<QueryOptions, "credit" | "language"> = {},
  ): Promise<Diagnosis> {
    const { credit: _, language: __, ...asked } = question(text, options);
    const [diagnosis] = await this.#brief({ type: "why", ...asked }, "diagnosis", options.signal);
    if (diagnosis) return printable(diagnosis, diagnosisAsText);
    throw new Error("Time ran out before anything was known of the query.");
  }

  /** Assess a statement without running it. It may write, and its parameters need no values. */
  async check(
    text: string,
    options: Pick<QueryOptions, "params" | "signal"> = {},
  ): Promise<Assessment> {
    const { params } = question(text, options);
    const request = { type: "check", text, params: params ?? null } as const;
    const [assessment] = await this.#brief(request, "assessment", options.signal);
    return assessment as Assessment;
  }

  /** The graph's labels, relationships and keys, with their counts. */
  async summary(): Promise<Summary> {
    const [summary] = await this.#brief({ type: "summary" }, "summary");
    return printable(summary as Summary, summaryAsText);
  }

  /** The parts of a query that can be pinned or focused on. */
  async outline(text: string): Promise<Place[]> {
    return (await this.#brief({ type: "outline", text }, "parts")).flatMap(({ parts }) => parts);
  }

  /** The type of each parameter of a query, as far as what it is compared with tells. */
  async parameterTypes(text: string): Promise<Parts["parameters"]> {
    const [found] = await this.#brief({ type: "outline", text }, "parts");
    return found?.parameters ?? {};
  }

  /** Stop every operation on the connection. */
  close(): void {
    this.link.close();
  }

  #open(request: Unnamed<Opening>, signal?: AbortSignal): Answers {
    return new Answers(this.link, { id: `${++this.#lastId}`, ...request }, signal);
  }

  async #brief<Type extends Event["type"]>(
    request: Unnamed<Opening>,
    type: Type,
    signal?: AbortSignal,
  ) {
    const found: Event[] = [];
    for await (const event of this.#open(request, signal).events()) {
      if (event.type === type) found.push(event);
    }
    return found as Extract<Event, { type: Type }>[];
  }
}

function question(
  text: string,
  { signal: _, credit, language, params = {}, expect, ...rest }: QueryOptions,
) {
  // Half a surrogate pair is no JSON that the broker could read, or answer under our id.
  if (!text.isWellFormed()) throw new TypeError("The query holds half of a surrogate pair.");
  const options = expect ? { ...rest, expect: mapValues(expect, encode) } : rest;
  return { text, language, params: mapValues(params, encode), options, credit: checked(credit) };
}

function checked(credit = 4000): number {
  if (credit < 1) throw new RangeError("credit must be at least 1, or no row could ever arrive");
  return credit;
}

function tokenOf(search: Answers): string {
  if (search.token) return search.token;
  throw new Error("The broker did not keep that search: it had no Redis, or it has not begun.");
}
