/** A dashboard's parameters, and how they reach its cards' queries. */
import { encode, isTagged, type protocol } from "nearmatch-client";
import { tokenize, unquote } from "../cypher/tokens.js";
import { type Question, readParams } from "../state/question.js";

type Parameter = protocol.Parameter;

export const TYPES = { text: "text", number: "number", date: "date", json: "JSON" };
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
const DATE = /^\d{4}-\d\d-\d\d$/;

/** What is typed in a selector, which its query may read. */
export const INPUT = "input";

export function namesIn(text: string): string[] {
  const tokens = tokenize(text).filter(({ kind }) => kind === "parameter");
  return [...new Set(tokens.map((token) => unquote(token.text.slice(1))))];
}

/** The names in a query that it has no value of its own for. */
export function openNames({ text, params }: Pick<Question, "text" | "params">): string[] {
  const own = readable(params);
  return namesIn(text).filter((name) => !Object.hasOwn(own, name));
}

/** The dashboard's parameters that a card's query reads. */
export function namesReadBy({ view, question }: protocol.Card): string[] {
  if (view === "text") return [];
  return openNames(question).filter((name) => view !== "selector" || name !== INPUT);
}

export function parameterSetBy({ view, selector }: protocol.Card): string | undefined {
  return view === "selector" ? selector?.parameter : undefined;
}

export function ownValues({ text, params }: Pick<Question, "text" | "params">): Parameter[] {
  const own = readable(params);
  return namesIn(text)
    .filter((name) => Object.hasOwn(own, name))
    .map((name) => ({ name, ...typed(own[name]) }));
}

/** A dashboard's parameters, with one that is not set for each other name that a card reads or sets. */
export function parametersOf({ parameters, cards }: protocol.Dashboard): Parameter[] {
  const names = cards.flatMap((card) => [
    ...namesReadBy(card),
    parameterSetBy(card) ?? "",
    ...(card.actions ?? []).map(({ parameter }) => parameter),
  ]);
  const lacking = [...new Set(names)].filter(
    (name) => name && !parameters.some((known) => known.name === name),
  );
  return [...parameters, ...lacking.map((name) => ({ name, type: "text" as const, value: "" }))];
}

/** A card's question with the dashboard's values in it. It throws if one of them is not valid. */
export function withParameters(question: Question, parameters: Parameter[]): Question {
  const open = openNames(question);
  const shared = parameters.filter(({ name }) => open.includes(name));
  if (!shared.length) return question;
  const own = Object.entries(readParams(question.params));
  const entries = [
    ...shared.map((parameter) => [parameter.name, jsonOf(parameter)]),
    ...own.map(([name, value]) => [name, JSON.stringify(encode(value))]),
  ];
  const members = entries.map(([name, json]) => `${JSON.stringify(name)}: ${json}`);
  return { ...question, params: `{${members.join(", ")}}` };
}

/** The parameters, with each of the offered ones that they lack or have not set. */
export function covering(parameters: Parameter[], offered: Parameter[]): Parameter[] {
  const all = new Map(parameters.map((known) => [known.name, known]));
  for (const offer of offered) if (!all.get(offer.name)?.value) all.set(offer.name, offer);
  return [...all.values()];
}

export function jsonOf({ name, type, value }: Parameter): string {
  const trimmed = value.trim();
  if (type === "text") return JSON.stringify(value);
  if (type === "number" && NUMBER.test(trimmed)) return trimmed;
  if (type === "date" && DATE.test(trimmed))
    return JSON.stringify({ $type: "date", value: trimmed });
  if (type === "json" && isJson(trimmed)) return trimmed;
  const wanted = { number: "a number, such as 2.5", date: "a date", json: "JSON, such as [1, 2]" };
  throw new Error(`The parameter $${name} must be ${wanted[type]}.`);
}

/** A value as a parameter holds it. Empty text is JSON, since it would otherwise be "not set". */
export function typed(value: unknown): Omit<Parameter, "name"> {
  if (typeof value === "string" && value) return { type: "text", value };
  if (Number.isSafeInteger(value) || typeof value === "bigint")
    return { type: "number", value: `${value}` };
  // A float past 2^53 would be written as an integer.
  if (Number.isInteger(value)) return { type: "number", value: Number(value).toExponential() };
  if (Number.isFinite(value)) return { type: "number", value: `${value}` };
  const { $type, value: text } = (isTagged(value) ? value : {}) as Record<string, string>;
  if (($type === "float" || $type === "whole_float") && NUMBER.test(`${text}`))
    return { type: "number", value: `${text}` };
  if ($type === "date" && DATE.test(`${text}`)) return { type: "date", value: `${text}` };
  return { type: "json", value: JSON.stringify(encode(value)) };
}

/** Parameters that cannot be read count as none here. The card that has them says why. */
function readable(params: string): Record<string, unknown> {
  try {
    return readParams(params);
  } catch {
    return {};
  }
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
