import { batch, signal } from "@preact/signals";
import {
  type Answers,
  type Broker,
  decode,
  type Event,
  type ExtendOptions,
  type protocol,
  QueryError,
  type QueryOptions,
  type Value,
} from "nearmatch-client";
import { isWithinFix } from "./assessment.js";
import type { Expected } from "./expecting.js";
import { DEFAULTS, hasOneAnswer, type Question, requestFor, whenToLookNearby } from "./question.js";

/** Rows after which reading waits to be asked on, so that no result can fill the tab's memory. */
export const ROWS_AT_A_TIME = 250_000;

/** A rewrite and its rows so far. */
export interface Group {
  rewrite: protocol.Rewrite;
  rows: Value[][];
  truncated: boolean;
}

type Why = protocol.Diagnosis | "asking" | Error | undefined;

export function isDiagnosis(why: Why): why is protocol.Diagnosis {
  return typeof why === "object" && !(why instanceof Error);
}

/**
 * One question's answers as they arrive, and as it is taken further. With `expect`, it has instead
 * the diagnosis of that row and, if the row is missing, the rewrites that have it.
 */
export class Search {
  readonly activity = signal<"running" | "paused" | "ended">("running");
  readonly columns = signal<string[]>([]);
  readonly groups = signal<Group[]>([]);
  readonly tiers = signal<protocol.Tier[]>([]);
  readonly warnings = signal<protocol.Notice[]>([]);
  readonly parts = signal<protocol.Place[]>([]);
  /** That of the last look for rewrites. */
  readonly done = signal<protocol.Done | undefined>(undefined);
  readonly failure = signal<Error | undefined>(undefined);
  readonly found = signal(false);
  readonly assessment = signal<protocol.Assessment | undefined>(undefined);
  readonly best = signal<protocol.BestSoFar | undefined>(undefined);
  readonly diagnosis = signal<Why>(undefined);
  /** The search for the one row that the user has asked about. */
  readonly ofRow = signal<Search | undefined>(undefined);
  maxCost: number;
  /** The rewrite whose rows came last, until something shows that they have ended. */
  readonly #unfinished = signal<number | undefined>(undefined);
  /** Whether a look has run to its end, so that no fix is still to come. */
  readonly #isAssessed = signal(false);
  #last: Answers | undefined;
  #isCancelled = false;
  #wasExtended = false;
  #readOn: (() => void) | undefined;
  #connection: Broker | undefined;
  #leg = new AbortController();
  readonly #abandon = new AbortController();

  constructor(
    readonly question: Question,
    private readonly broker: Promise<Broker>,
    readonly expect?: Expected,
  ) {
    const { max_cost = DEFAULTS.max_cost, profile } = question.options;
    this.maxCost = profile === "why_empty" ? Math.min(max_cost, 1) : max_cost;
    if (expect) void this.#seekRow();
    else void Promise.all([this.#begin(), this.#outline()]);
  }

  get exact(): Group | undefined {
    return this.groups.value.find(({ rewrite }) => !rewrite.rewrite);
  }

  get fix(): Group | undefined {
    const cypher = this.assessment.value?.fix?.cypher;
    return this.groups.value.find(({ rewrite }) => rewrite.rewrite && rewrite.cypher === cypher);
  }

  get nearby(): Group[] {
    const assessment = this.assessment.value;
    return this.groups.value.filter(
      ({ rewrite }) => rewrite.rewrite && !isWithinFix(rewrite, assessment),
    );
  }

  /** Whether the query as written has run to its end. It has not if Neo4j refused it. */
  get hasRun(): boolean {
    return this.tiers.value.length > 0;
  }

  get isCutShort(): boolean {
    return this.tiers.value.some(({ complete }) => !complete);
  }

  get canExtend(): boolean {
    return this.activity.value === "ended" && !!this.#last?.token;
  }

  /** False if `when` kept it to the query as written. */
  get hasLookedNearby(): boolean {
    const when = whenToLookNearby(this.question);
    if (hasOneAnswer(this.question) || when === "if_wrong") return this.#wasExtended;
    const isEmpty = !this.found.value || this.groups.value.some(({ rewrite }) => rewrite.rewrite);
    const relaxes = this.question.options.profile === "why_empty";
    return isEmpty || this.#wasExtended || (when === "always" && !relaxes);
  }

  /** Whether the rows of the query and of its fix are all here, and the rest is only nearby. */
  get hasWholeAnswer(): boolean {
    const isWhole = [this.exact, this.fix].every((group) => !group || !this.isPartial(group));
    return hasOneAnswer(this.question) && this.hasRun && this.#isAssessed.value && isWhole;
  }

  /** Whether a rewrite's rows are still coming, or were when the search stopped. */
  isUnfinished(group: Group): boolean {
    return group === this.exact ? !this.hasRun : group.rewrite.rewrite === this.#unfinished.value;
  }

  /** Whether a rewrite may have rows that have not been read. */
  isPartial(group: Group): boolean {
    if (group.truncated) return true;
    if (group === this.exact) return !this.tiers.value.some((tier) => !tier.cost && tier.complete);
    return this.isUnfinished(group);
  }

  /** More rewrites, a higher `max_cost`, or more rows of a `rewrite`. */
  extend(how: ExtendOptions = {}): void {
    this.#wasExtended = true;
    this.maxCost = how.max_cost ?? this.maxCost;
    const last = this.#last as Answers;
    void this.#read((ready, signal) => ready.extend(last, { ...how, signal }), how.rewrite);
  }

  /** Note a rewrite in the user's history. Nothing depends on that, so it may fail. */
  async choose({ rewrite }: protocol.Rewrite): Promise<void> {
    if (this.#last) await (await this.broker).choose(this.#last, rewrite).catch(() => {});
  }

  async askWhy(): Promise<void> {
    this.diagnosis.value = "asking";
    try {
      const { params, keep_params, pin, expect, timeout, rewrite_timeout } = this.#request();
      const how = { params, keep_params, pin, expect, timeout, rewrite_timeout };
      const { signal } = this.#abandon;
      this.diagnosis.value = await (await this.broker).why(this.question.text, { ...how, signal });
    } catch (error) {
      this.diagnosis.value = error as Error;
    }
  }

  /** Ask why a row is missing, or why it is there. With no row, drop the last such question. */
  askOfRow(expect?: Expected): void {
    this.ofRow.value?.abandon();
    this.ofRow.value = expect && new Search(this.question, this.broker, expect);
  }

  readOn(): void {
    this.#readOn?.();
  }

  cancel(): void {
    this.#isCancelled = true;
    this.#last?.cancel();
    if (this.#connection?.state !== "open") {
      this.#leg.abort(new Error("Cancelled while there was no connection."));
    }
    this.readOn();
  }

  abandon(): void {
    this.#abandon.abort();
    this.ofRow.value?.abandon();
    this.readOn();
  }

  /** A person is reading, so rewrites may go beyond the parameters unless the options forbid it. */
  #request(): QueryOptions {
    const request = requestFor(this.question);
    return { ...request, expect: this.expect, keep_params: request.keep_params ?? false };
  }

  /** Ask for the exact rows first, with the whole of any fix, and only then look nearby. */
  async #begin(): Promise<void> {
    const { question } = this;
    const when = whenToLookNearby(question);
    const first = hasOneAnswer(question) ? "if_wrong" : when;
    await this.#read((ready, signal) =>
      ready.query(question.text, { ...this.#request(), when: first, signal }),
    );
    const isWanted = when === "always" || (when === "if_empty" && !this.assessment.value?.has_rows);
    const isThrough = this.done.value?.reason === "exhausted" && !this.#isCancelled;
    if (hasOneAnswer(question) && isWanted && isThrough && this.hasRun && this.canExtend) {
      this.extend();
    }
  }

  async #seekRow(): Promise<void> {
    await this.askWhy();
    const why = this.diagnosis.value;
    if (isDiagnosis(why) && why.verdict === "missing") {
      await this.#read((ready, signal) =>
        ready.query(this.question.text, { ...this.#request(), when: "always", signal }),
      );
    }
    this.activity.value = "ended";
  }

  async #outline(): Promise<void> {
    // The query's own error says why it has no parts.
    this.parts.value = await (await this.broker).outline(this.question.text).catch(() => []);
  }

  async #read(
    begin: (broker: Broker, signal: AbortSignal) => Answers,
    onlyRewrite?: number,
  ): Promise<void> {
    this.activity.value = "running";
    this.failure.value = undefined;
    this.#isCancelled = false;
    const before = this.#last;
    let allowance = ROWS_AT_A_TIME;
    try {
      this.#leg = new AbortController();
      const signal = AbortSignal.any([this.#leg.signal, this.#abandon.signal]);
      this.#connection = await Promise.race([this.broker, rejectionOf(signal)]);
      this.#last = begin(this.#connection, signal);
      if (this.#isCancelled) this.#last.cancel();
      for await (const event of this.#last.events()) {
        // The search that this one came of has the query's own rows already.
        if (this.expect && event.type === "rows" && !event.rewrite) continue;
        const isOfSearch = !onlyRewrite || (event.type !== "done" && event.type !== "tier");
        batch(() => {
          this.#noteEnd(event);
          if (isOfSearch) this.#note(event);
        });
        if (event.type === "rows") allowance -= event.rows.length;
        if (allowance <= 0 && !this.#isCancelled) {
          await this.#pause();
          allowance = ROWS_AT_A_TIME;
        }
      }
    } catch (error) {
      if (!this.#last?.token) this.#last = before;
      this.failure.value = error as Error;
      if (error instanceof QueryError) this.assessment.value ??= error.assessment;
    }
    this.activity.value = "ended";
  }

  async #pause(): Promise<void> {
    this.activity.value = "paused";
    await new Promise<void>((resolve) => {
      this.#readOn = resolve;
    });
    this.activity.value = "running";
  }

  #noteEnd(event: Event): void {
    const isThrough = event.type === "done" && ["exhausted", "limit"].includes(event.reason);
    if (isThrough) this.#isAssessed.value = true;
    if (event.type === "rewrite" || event.type === "rows") this.#unfinished.value = event.rewrite;
    if (isThrough || (event.type === "tier" && event.complete)) this.#unfinished.value = undefined;
  }

  #note(event: Event): void {
    const groups = this.groups.value;
    switch (event.type) {
      case "started":
        this.columns.value = event.columns;
        break;
      case "rewrite": {
        const known = groups.find(({ rewrite }) => rewrite.rewrite === event.rewrite);
        const others = groups.filter((group) => group !== known);
        const group = {
          rewrite: known?.rewrite ?? event,
          rows: known?.rows ?? [],
          truncated: false,
        };
        this.groups.value = [...others, group].sort(inOrderOfCost);
        break;
      }
      case "rows":
        this.groups.value = groups.map((group) => {
          if (group.rewrite.rewrite !== event.rewrite) return group;
          const rows = group.rows.concat(event.rows.map((row) => row.map(decode)));
          return { ...group, rows, truncated: event.truncated };
        });
        break;
      case "tier":
        this.tiers.value = [...this.tiers.value.filter(({ cost }) => cost !== event.cost), event];
        break;
      case "warning":
        if (this.warnings.value.some((known) => isSameWarning(known, event))) break;
        this.warnings.value = [...this.warnings.value, event];
        break;
      case "assessment":
        this.assessment.value = event;
        break;
      case "best_so_far":
        this.best.value = event;
        break;
      case "done":
        this.done.value = event;
        this.found.value ||= event.found;
    }
  }
}

function rejectionOf(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
}

function inOrderOfCost({ rewrite: one }: Group, { rewrite: other }: Group): number {
  return one.cost - other.cost || one.rewrite - other.rewrite;
}

function isSameWarning(one: protocol.Notice, other: protocol.Notice): boolean {
  return one.message === other.message && one.start === other.start;
}
