/** Tell whether one query was made of another by hand, and how. */
import { type Token, tokenize } from "./tokens.js";

/** The most tokens before a changed number that are quoted to say what it is. */
const CONTEXT = 3;

/** Whether the texts differ in one word, or ask about mostly the same names and values. */
export function areRelated(before: string, after: string): boolean {
  const { gone, come } = changedTokens(before, after);
  if (gone.length <= 1 && come.length <= 1) return true;
  const share = (kinds: Token["kind"][]) => {
    const [one, other] = [wordsOf(before, kinds), wordsOf(after, kinds)];
    return one.filter((word) => other.includes(word)).length / Math.min(one.length, other.length);
  };
  if (share(["label"]) === 0) return false;
  const overlap = share(["label", "key", "string", "parameter"]);
  return Number.isNaN(overlap) ? !gone.length || !come.length : overlap >= 0.5;
}

/** Empty if the edit is too large to be told more briefly than by the new text. */
export function editInWords(before: string, after: string): string {
  const { head, gone, come } = changedTokens(before, after);
  const [old, next] = [quote(before, gone), quote(after, come)];
  if (!(old || next) || old.length + next.length > 0.6 * after.length) return "";
  if (!old || !next) return next ? `added ${next}` : `removed ${old}`;
  const near = come[0]?.kind === "number" ? head.slice(-CONTEXT) : [];
  const subject = near.findLast(({ kind }) => kind === "keyword" || kind === "key");
  const context = subject ? before.slice(subject.from, gone[0]?.from) : "";
  return `changed ${context}${old} to ${context}${next}`;
}

/** The tokens that both texts begin with, and those of each that lie between these and their end. */
function changedTokens(before: string, after: string) {
  const [gone, come] = [tokenize(before), tokenize(after)];
  const head: Token[] = [];
  while (gone.length && gone[0]?.text === come[0]?.text) {
    head.push(gone.shift() as Token);
    come.shift();
  }
  while (gone.length && gone.at(-1)?.text === come.at(-1)?.text) {
    gone.pop();
    come.pop();
  }
  return { head, gone, come };
}

function wordsOf(text: string, kinds: Token["kind"][]): string[] {
  const tokens = tokenize(text).filter(({ kind }) => kinds.includes(kind));
  return [...new Set(tokens.map((token) => token.text.toLowerCase()))];
}

function quote(text: string, tokens: Token[]): string {
  return text.slice(tokens[0]?.from ?? 0, tokens.at(-1)?.to ?? 0);
}
