import { type protocol, quoteName } from "nearmatch-client";
import { KEYWORDS, opensEntry, type Token, tokenize, unquote } from "./tokens.js";

export interface Suggestion {
  label: string;
  apply?: string;
  detail?: string;
  boost?: number;
}

type Graph = Pick<protocol.Summary, "nodes" | "relationships">;

/** Stands in for a word that has no letter yet, so that it is given a role. */
const FILLER = "_";

/** What may stand at `cursor`, and where the word under it begins. */
export function suggest(text: string, cursor: number, graph: Graph, parameters: string[]) {
  const all = tokenize(text.slice(0, cursor) + FILLER + text.slice(cursor));
  const word = all.find(({ from, to }) => from <= cursor && cursor < to) as Token;
  const tokens = all.filter(({ kind }) => kind !== "comment");
  return { from: word.from, options: optionsFor(word, tokens, graph, parameters) };
}

function optionsFor(
  word: Token,
  tokens: Token[],
  graph: Graph,
  parameters: string[],
): Suggestion[] {
  const place = tokens.indexOf(word);
  const [last, before] = [tokens[place - 1], tokens[place - 2]];
  if (word.kind === "parameter")
    return parameters.map((name) => ({ label: `$${quoteName(name)}` }));
  if (word.kind === "label") {
    return word.within?.text === "["
      ? types(graph, labelsBefore(word.within, tokens))
      : labels(graph);
  }
  if (last?.text === "." && before) return keys(graph, namesOf(before.text, tokens));
  const element = word.within?.within;
  if (element && (word.kind === "key" || opensEntry(last, word))) {
    return keys(graph, namesIn(element, tokens));
  }
  if (word.kind !== "name" && word.kind !== "keyword") return [];
  if (last?.kind === "keyword" && /^as$/i.test(last.text)) return []; // A new name is being made up.
  const variables = tokens.filter((token) => token.kind === "name" && token !== word);
  return [
    ...[...new Set(variables.map(({ text }) => text))].map((label) => ({ label, boost: 1 })),
    ...KEYWORDS.map((label) => ({ label })),
  ];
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
