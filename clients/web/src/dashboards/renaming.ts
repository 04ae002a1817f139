/** Put a suggested label, type or key in the place of one that the graph lacks. */
import { type protocol, quoteName } from "nearmatch-client";
import { unquote } from "../cypher/tokens.js";
import { BLANK, hasValidOptions, isSparql, type Question, reworded } from "../state/question.js";
import type { Rewording } from "./changes.js";
import { changedColumns, columnsIn } from "./names.js";

const CODES = ["unknown_label", "unknown_type", "unknown_key"];
const QUOTED = /^(['"])(.*)\1$/s;

export interface Unknown {
  code: string;
  name: string;
  /** Best first. */
  suggestions: string[];
}

type Check = (text: string) => Promise<protocol.Finding[]>;

/** Each once, however often the query has it. */
export function unknownNames(text: string, findings: protocol.Finding[]): Unknown[] {
  const all = findings
    .filter(({ code, values }) => CODES.includes(code) && values.length)
    .map((finding) => ({
      code: finding.code,
      name: nameAt(text, finding),
      suggestions: finding.values.map(String),
    }));
  return [...Map.groupBy(all, ({ code, name }) => `${code} ${name}`).values()].map((same) => ({
    ...(same[0] as Unknown),
    suggestions: [...new Set(same.flatMap(({ suggestions }) => suggestions))],
  }));
}

/** The change of each card that the suggestion mends. */
export async function renamings(
  cards: protocol.Card[],
  unknown: Unknown,
  suggestion: string,
  check: Check,
): Promise<Rewording[]> {
  const found = [];
  for (const card of cards) {
    const { id, view, question } = card;
    if (view === "text" || !hasValidOptions(question) || isSparql(question.text)) continue;
    const to = await renamed(question, unknown, suggestion, check);
    const names = changedColumns(question.text, to.text);
    if (await isClickedBy(card, unknown, suggestion, check)) names.set(unknown.name, suggestion);
    if (to !== question || names.size) found.push({ id, from: question, to, names });
  }
  return found;
}

/** Whether a click in the card's picture needs the unknown label or key, which its query may lack. */
async function isClickedBy(
  { view, question, actions = [] }: protocol.Card,
  unknown: Unknown,
  suggestion: string,
  check: Check,
): Promise<boolean> {
  for (const { on, value } of actions) {
    const isOfNode =
      view === "picture" || (view === "auto" && !columnsIn(question.text).includes(value));
    const text = `MATCH (n${on ? `:${quoteName(on)}` : ""}) RETURN n.${quoteName(value)}`;
    const read = { ...BLANK, text };
    if (isOfNode && (await renamed(read, unknown, suggestion, check)) !== read) return true;
  }
  return false;
}

/**
 * The question with the suggestion wherever `check` finds the unknown name, or the same question if
 * it finds none. So a key is replaced only on the nodes that lack it.
 */
async function renamed(
  question: Question,
  unknown: Unknown,
  suggestion: string,
  check: Check,
): Promise<Question> {
  const { text } = question;
  if (suggestion === unknown.name || !text.replaceAll("``", "`").includes(unknown.name))
    return question;
  const spots = (await check(text))
    .filter((finding) => finding.code === unknown.code && nameAt(text, finding) === unknown.name)
    .filter(({ code, values }) => code !== "unknown_key" || values.includes(suggestion));
  if (!spots.length) return question;
  const points = [...text];
  const changes = [...new Map(spots.map((spot) => [spot.start, spot])).values()]
    .sort((one, other) => one.start - other.start)
    .map(({ start, end }) => {
      const isString = QUOTED.test(points.slice(start, end).join(""));
      return { start, end, text: isString ? JSON.stringify(suggestion) : quoteName(suggestion) };
    });
  for (const change of changes.toReversed())
    points.splice(change.start, change.end - change.start, change.text);
  // A name may be reported only where it first stands.
  return renamed(reworded(question, points.join(""), changes), unknown, suggestion, check);
}

function nameAt(text: string, { start, end }: protocol.Finding): string {
  const written = [...text].slice(start, end).join("");
  return QUOTED.exec(written)?.[2] ?? unquote(written);
}
