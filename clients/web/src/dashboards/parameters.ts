/** A dashboard's parameters, and how they reach its cards' queries. */
import { encode, isTagged, type protocol } from "nearmatch-client";
import { tokenize, unquote } from "../cypher/tokens.js";
import { type Question, readParams } from "../state/question.js";

type Parameter = protocol.Parameter;

const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
const DATE = /^\d{4}-\d\d-\d\d$/;

export function namesIn(text: string): string[] {
  const tokens = tokenize(text).filter(({ kind }) => kind === "parameter");
  return [...new Set(tokens.map((token) => unquote(token.text.slice(1))))];
}

/** The names in a query that it has no value of its own for. */
export function openNames({ text, params }: Pick<Question, "text" | "params">): string[] {
  const own = readable(params);
  return namesIn(text).filter((name) => !Object.hasOwn(own, name));
}

export function ownValues({ text, params }: Pick<Question, "text" | "params">): Parameter[] {
  const open = openNames({ text, params });
  return covering([], text, params).filter(({ name }) => !open.includes(name));
}

/** A dashboard's parameters, with an empty one for each that a card needs and it does not declare. */
export function parametersOf({ parameters, cards }: protocol.Dashboard): Parameter[] {
  return cards.reduce(
    (known, { question }) => covering(known, question.text, question.params),
    parameters,
  );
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

/** The parameters, and after them one for each name in the query that they lack. */
export function covering(parameters: Parameter[], text: string, params: string): Parameter[] {
  const values = new Map(Object.entries(readable(params)));
  const lacking = namesIn(text).filter((name) => !parameters.some((known) => known.name === name));
  return [
    ...parameters,
    ...lacking.map((name) => ({ name, ...typed(values.has(name) ? values.get(name) : "") })),
  ];
}

function jsonOf({ name, type, value }: Parameter): string {
  const trimmed = value.trim();
  if (type === "text") return JSON.stringify(value);
  if (type === "number" && NUMBER.test(trimmed)) return trimmed;
  if (type === "date" && DATE.test(trimmed))
    return JSON.stringify({ $type: "date", value: trimmed });
  if (type === "json" && isJson(trimmed)) return trimmed;
  const wanted = { number: "a number, such as 2.5", date: "a date", json: "JSON, such as [1, 2]" };
  throw new Error(`The parameter $${name} must be ${wanted[type]}.`);
}

function typed(value: unknown): Omit<Parameter, "name"> {
  if (typeof value === "string") return { type: "text", value };
  if (typeof value === "number" || typeof value === "bigint")
    return { type: "number", value: `${value}` };
  const { $type, value: text } = (isTagged(value) ? value : {}) as Record<string, string>;
  if ($type === "float" && NUMBER.test(`${text}`)) return { type: "number", value: `${text}` };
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
