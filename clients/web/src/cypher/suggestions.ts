import { type protocol, quoteName } from "nearmatch-client";
import { FUNCTIONS } from "./functions.js";
import { KEYWORDS, opensEntry, type Token, tokenize, unquote } from "./tokens.js";

export interface Suggestion {
  label: string;
  apply?: string;
  detail?: string;
  boost?: number;
  type?: "keyword" | "function";
}

type Graph = Pick<protocol.Summary, "nodes" | "relationships">;

/** Stands in for a word that has no letter yet, so that it is given a role. */
const FILLER = "_";
const QUOTED = /^\$?`/;
const BEFORE_NO_VALUE = /^(null|true|false|end|asc|desc|optional|union|is|starts|ends|order)$/i;
const WORD_END = /[^\p{L}\p{N}_]|$/u;

/** What may stand at `cursor`, in the place of the word that lies between `from` and `to`. */
export function suggest(text: string, cursor: number, graph: Graph, parameters: string[]) {
  const all = tokenize(text.slice(0, cursor) + FILLER + text.slice(cursor));
  const word = all.find(({ from, to }) => from <= cursor && cursor < to) as Token;
  const tokens = all.filter(({ kind }) => kind !== "comment");
  const options = optionsFor(word, tokens, graph, parameters);
  const isQuoted = QUOTED.test(word.text);
  // A backtick that is not closed yet would make one word of all that follows.
  const isOpen = isQuoted && tokens.some(isUnclosed);
  return {
    from: word.from,
    to: isOpen ? cursor + text.slice(cursor).search(WORD_END) : word.to - FILLER.length,
    isQuoted,
    options: isQuoted ? options.filter(({ type }) => !type).map(inBackticks) : options,
  };
}

function isUnclosed({ text }: Token): boolean {
  return QUOTED.test(text) && text.split("`").length % 2 === 0;
}

/** The label is what the typed text is matched with, so it needs the backtick too. */
function inBackticks({ label, apply = label, ...rest }: Suggestion): Suggestion {
  return { ...rest, label: QUOTED.test(apply) ? apply : apply.replace(/[^$]+/, "`$&`") };
}

function optionsFor(
  word: Token,
  tokens: Token[],
  graph: Graph,
  parameters: string[],
): Suggestion[] {
  const place = tokens.indexOf(word);
  const [last, before, next] = [tokens[place - 1], tokens[place - 2], tokens[place + 1]];
  if (word.kind === "parameter")
    return parameters.map((name) => ({ label: `$${quoteName(name)}` }));
  if (word.kind === "label") {
    return word.within?.text === "["
      ? types(graph, labelsBefore(word.within, tokens))
      : labels(graph);
  }
  if (last?.text === "." && before) {
    const names = namesOf(before.text, tokens);
    return [...(names.length ? [] : functions(`${before.text}.`, next)), ...keys(graph, names)];
  }
  const element = word.within?.within;
  if (element && (word.kind === "key" || opensEntry(last, word))) {
    return keys(graph, namesIn(element, tokens));
  }
  if (word.kind !== "name" && word.kind !== "keyword") return [];
  if (last?.kind === "keyword" && /^as$/i.test(last.text)) return []; // A new name is being made up.
  const variables = tokens.filter(
    (token, at) => token.kind === "name" && token !== word && !isCalled(token, tokens[at + 1]),
  );
  return [
    ...[...new Set(variables.map(({ text }) => text))].map((label) => ({ label, boost: 1 })),
    ...KEYWORDS.map((label) => ({ label, type: "keyword" as const })),
    ...(beginsValue(last) ? functions("", next) : []),
  ];
}

/** Whether a value may follow a token. If none may, "re" is to become RETURN and not reduce(). */
function beginsValue(last?: Token): boolean {
  if (last?.kind === "sign") return !")]}".includes(last.text);
  return last?.kind === "keyword" && !BEFORE_NO_VALUE.test(last.text);
}

function isCalled({ text }: Token, next?: Token): boolean {
  return next?.text === "(" || (next?.text === "." && functions(`${text}.`).length > 0);
}

/** Those whose names begin with `namespace`. They bring their brackets, unless one is `next`. */
function functions(namespace: string, next?: Token): Suggestion[] {
  return FUNCTIONS.filter((name) => name.startsWith(namespace)).map((name) => {
    const label = name.slice(namespace.length);
    const apply = next?.text === "(" ? label : `${label}()`;
    return { label, apply, type: "function", detail: "function" };
  });
}

function labels({ nodes }: Graph): Suggestion[] {
  return counted(
    nodes.flatMap(({ labels, count }) => labels.map((name) => [name, count] as const)),
  );
}

/** Those that the node on the left has come first. */
function types({ relationships }: Graph, near: string[]): Suggestion[] {
  const touching = relationships.filter(({ start, end }) =>
    near.some((label) => start.includes(label) || end.includes(label)),
  );
  return counted(relationships.map(({ type, count }) => [type, count])).map((option) => ({
    ...option,
    boost: Number(touching.some(({ type }) => type === option.label)),
  }));
}

function keys({ nodes, relationships }: Graph, names: string[]): Suggestion[] {
  const fitting = [
    ...nodes.filter(({ labels }) => labels.some((label) => names.includes(label))),
    ...relationships.filter(({ type }) => names.includes(type)),
  ];
  const groups = fitting.length ? fitting : [...nodes, ...relationships];
  return [...new Set(groups.flatMap((group) => group.keys))].map(named);
}

function counted(counts: (readonly [string, number])[]): Suggestion[] {
  return [...Map.groupBy(counts, ([name]) => name)].map(([name, parts]) => ({
    ...named(name),
    detail: parts.reduce((sum, [, count]) => sum + count, 0).toLocaleString(),
  }));
}

function named(label: string): Suggestion {
  return { label, apply: quoteName(label) };
}

/** The labels or types that stand directly within a bracket. */
function namesIn(bracket: Token, tokens: Token[]): string[] {
  const inside = tokens.filter(({ kind, within }) => kind === "label" && within === bracket);
  return inside.map(({ text }) => unquote(text));
}

function namesOf(variable: string, tokens: Token[]): string[] {
  return tokens.flatMap(({ text, within }, place) =>
    text === variable && within && within === tokens[place - 1] ? namesIn(within, tokens) : [],
  );
}

function labelsBefore(bracket: Token, tokens: Token[]): string[] {
  const node = tokens.findLast(({ text, to }) => text === ")" && to <= bracket.from)?.within;
  return node ? namesIn(node, tokens) : [];
}
