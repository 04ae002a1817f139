import type { Answer, Answers, Event } from "./answers.js";
import type { Assessment, Rewrite } from "./protocol.js";
import { decode } from "./values.js";

/** One whole change to a result. The first adds all of it. */
export interface Update {
  added: Answer[];
  removed: Answer[];
  /** The result as it now stands, by cost and then by arrival, or under `keep_order` in the query's
   * order. One that stays is the same object. */
  answers: Answer[];
  /** False if anything of the result was cut short. */
  complete: boolean;
  /** Why the result may be out of date, until the next update. */
  stalled?: string;
  /** Whether the query is wrong or its answer is none, as of this update. */
  assessment?: Assessment;
}

/** Copies of each answer, by what tells it from the others on any broker. */
type Bag = Map<string, Answer[]>;

/** Applies a subscription's events to a copy of its result. A new `started` begins it anew. */
export class Mirror {
  #rewrites = new Map<number, Rewrite>();
  #held: Bag = new Map();
  #next: Bag = new Map();
  #inOrder = new Set<Answer>();
  #answers: Answer[] = [];
  #assessment: Assessment | undefined;
  #complete = true;
  #isReady = false;
  /** Under `keep_order`, the key of each answer in turn. */
  #order: string[] | undefined;

  constructor(keepsOrder = false) {
    if (keepsOrder) this.#order = [];
  }

  /** Returns an update if the event completes one. */
  apply(event: Event): Update | undefined {
    switch (event.type) {
      case "started":
        this.#next = new Map();
        this.#inOrder.clear();
        this.#order &&= [];
        return;
      case "rewrite":
        this.#rewrites.set(event.rewrite, event);
        return;
      case "assessment":
        this.#assessment = event;
        return;
      case "rows":
        for (const row of event.rows) this.#add(event.rewrite, row);
        return;
      case "tier":
        this.#complete = event.complete;
        return;
      case "ready":
        this.#isReady = true;
        return this.#commit();
      case "diff":
        for (const { rewrite, row, index } of event.removed) {
          this.#order?.splice(index as number, 1);
          this.#inOrder.delete(this.#next.get(this.#key(rewrite, row))?.pop() as Answer);
        }
        for (const { rewrite, row, index } of event.added) this.#add(rewrite, row, index);
        this.#complete = event.complete;
        return event.partial ? undefined : this.#commit();
      case "warning":
        if (event.code !== "stalled" || !this.#isReady) return;
        return { ...this.#update([], []), stalled: event.message };
      default:
        return;
    }
  }

  #add(number: number, row: unknown[], index?: number | null): void {
    const key = this.#key(number, row);
    this.#order?.splice(index ?? this.#order.length, 0, key);
    const rewrite = this.#rewrites.get(number) as Rewrite;
    const copies = this.#next.get(key) ?? [];
    copies.push(
      this.#held.get(key)?.[copies.length] ?? { cost: rewrite.cost, row: row.map(decode), rewrite },
    );
    this.#next.set(key, copies);
    this.#inOrder.add(copies.at(-1) as Answer);
  }

  #key(number: number, row: unknown[]): string {
    const { cost, cypher, role } = this.#rewrites.get(number) as Rewrite;
    return JSON.stringify([cost, number ? cypher : "", role, row], inKeyOrder);
  }

  #commit(): Update {
    const beyond = (bag: Bag, other: Bag) =>
      [...bag].flatMap(([key, copies]) => copies.slice(other.get(key)?.length ?? 0));
    const [added, removed] = [beyond(this.#next, this.#held), beyond(this.#held, this.#next)];
    this.#held = new Map([...this.#next].filter(([, copies]) => copies.length));
    this.#next = new Map([...this.#held].map(([key, copies]) => [key, [...copies]]));
    this.#answers = this.#arranged();
    return this.#update(added, removed);
  }

  #arranged(): Answer[] {
    if (!this.#order) return [...this.#inOrder].sort((one, other) => one.cost - other.cost);
    const copies = new Map([...this.#held].map(([key, answers]) => [key, answers.values()]));
    return this.#order.map((key) => copies.get(key)?.next().value as Answer);
  }

  #update(added: Answer[], removed: Answer[]): Update {
    const update = { added, removed, answers: this.#answers, complete: this.#complete };
    return this.#assessment ? { ...update, assessment: this.#assessment } : update;
  }
}

/** Iterate over this for each `Update`. It goes on across lost connections. */
export class Subscription implements AsyncIterable<Update> {
  /** `stream` has the columns and the warnings. */
  constructor(
    readonly stream: Answers,
    private readonly keepsOrder = false,
  ) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<Update> {
    const mirror = new Mirror(this.keepsOrder);
    for await (const event of this.stream.events()) {
      const update = mirror.apply(event);
      if (update) yield update;
    }
  }
}

/** A row in `rows` and the same row in a `diff` may list their keys in different orders. */
function inKeyOrder(_: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)));
}
