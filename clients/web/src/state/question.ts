/** A query with its parameters and options, and the link that holds one. */
import type { protocol, QueryOptions } from "nearmatch-client";
import { follow } from "../cypher/positions.js";
import { tokenize } from "../cypher/tokens.js";

export type Options = Omit<protocol.Options, "pin"> & { pin?: protocol.Part[] };

export interface Question {
  text: string;
  /** JSON, as it was typed. */
  params: string;
  options: Options;
}

export const BLANK: Question = { text: "", params: "", options: {} };
/** The protocol's defaults for the options that take one value. A test holds them to its schema. */
export const DEFAULTS = {
  profile: "default",
  order: "likely",
  when: "always",
  keep_params: null,
  max_cost: 2,
  max_rewrites: 10,
  rows_per_rewrite: 100,
  rewrite_timeout: 5,
  timeout: 60,
  heuristic: "maximum_impact",
  comparator: "path1",
  notation_weight: null,
  budget: 10,
  engine: "auto",
} as const satisfies Options;

const LINK_VERSION = "1";

export function isSameQuery(one: Question, other: Question): boolean {
  return one.text === other.text && one.params === other.params;
}

/** The same question of a changed text. Its pins and its focus keep to their parts. */
export function reworded(question: Question, text: string, changes: protocol.Change[]): Question {
  const options = { ...question.options };
  for (const name of ["pin", "focus"] as const) {
    options[name] = follow(options[name] ?? [], changes);
    if (!options[name].length) delete options[name];
  }
  return { ...question, text, options };
}

export function requestFor({ text, params, options }: Question): QueryOptions {
  return { ...options, params: readParams(params), language: isSparql(text) ? "sparql" : "cypher" };
}

/** No Cypher begins as SPARQL does. */
export function isSparql(text: string): boolean {
  return /^\s*(```\w*\s)?(\s|#.*\n)*(prefix|base|select)\b/i.test(text);
}

/** Whether what Neo4j runs is Cypher that the broker wrote: for SPARQL, or for a marked path. */
export function isTranslated(text: string): boolean {
  return isSparql(text) || /\b(APPROX|RELAX|FLEX)\s*\(\s*(\w+\s*=\s*)?\(/i.test(text);
}

/** Whether it has one answer to lead with. The rewrites of any other question are its answers. */
export function hasOneAnswer({ text, options }: Question): boolean {
  return (options.profile ?? DEFAULTS.profile) === "default" && !isTranslated(text);
}

/** When the explorer looks nearby. To it, each `when` that asks for one table is `if_wrong`: never. */
export function whenToLookNearby({ options }: Question): "always" | "if_empty" | "if_wrong" {
  const { when = DEFAULTS.when } = options;
  return when === "always" || when === "if_empty" ? when : "if_wrong";
}

export function isOrdered({ text }: Question): boolean {
  return tokenize(text).some((token) => token.kind === "keyword" && /^order$/i.test(token.text));
}

export function readParams(json: string): Record<string, unknown> {
  let params: unknown;
  try {
    params = JSON.parse(json.trim() || "{}", asTyped);
  } catch (error) {
    throw new Error(`The parameters are not valid JSON: ${(error as Error).message}`);
  }
  if (isRecord(params)) return params;
  throw new Error('The parameters must be an object, such as {"name": "Ann"}.');
}

/** To Cypher, 2.0 is no integer, and an integer has 64 bits. */
function asTyped(_: string, value: unknown, context?: { source?: string }): unknown {
  if (typeof value !== "number" || !Number.isInteger(value)) return value;
  const source = context?.source ?? `${value}`;
  if (/[.e]/i.test(source)) return { $type: "float", value: source };
  if (Number.isSafeInteger(value)) return value;
  if (context) return BigInt(source);
  throw new Error(`this browser would round ${source}`);
}

export function newLink(fields: Record<string, string>): URLSearchParams {
  return new URLSearchParams({ v: LINK_VERSION, ...fields });
}

export function toLink({ text, params, options }: Question): URLSearchParams {
  const link = newLink({ q: text });
  if (params) link.set("params", params);
  if (Object.keys(options).length) link.set("options", JSON.stringify(options));
  return link;
}

export function fromLink(link: URLSearchParams): Question | undefined {
  if ((link.get("v") ?? LINK_VERSION) !== LINK_VERSION) {
    throw new Error("This link was made by a later release of nearmatch.");
  }
  const text = link.get("q");
  if (!text) return undefined;
  return {
    text,
    params: link.get("params") ?? "",
    options: readOptions(link.get("options") ?? "{}"),
  };
}

/** A question from a stored document, which any program may have written. */
export function readQuestion(stored: protocol.StoredQuestion): Question {
  if (hasValidOptions(stored)) return stored;
  throw new Error("This query has options that the explorer does not know.");
}

/** Checks only the shapes that the page relies on. The broker judges the values. */
export function hasValidOptions<T extends { options: unknown }>(
  question: T,
): question is T & { options: Options } {
  return isRecord(question.options) && Object.entries(question.options).every(isOption);
}

function readOptions(json: string): Options {
  const damaged = new Error("The options in this link are damaged. It may have been cut short.");
  let parsed: { options: unknown };
  try {
    parsed = { options: JSON.parse(json) };
  } catch {
    throw damaged;
  }
  if (hasValidOptions(parsed)) return parsed.options;
  throw damaged;
}

function isOption([name, value]: [string, unknown]): boolean {
  if (name === "pin" || name === "focus") return Array.isArray(value) && value.every(isPart);
  if (name === "costs") return isRecord(value) && Object.values(value).every(isPlain);
  return Object.hasOwn(DEFAULTS, name) && isPlain(value);
}

function isPart(part: unknown): boolean {
  return isRecord(part) && Number.isInteger(part.start) && Number.isInteger(part.end);
}

function isPlain(value: unknown): boolean {
  return value === null || typeof value !== "object";
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
