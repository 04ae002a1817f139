/** Enough of Cypher to colour and complete it, even half written. The broker does the parsing. */

export type Kind =
  "comment" | "string" | "number" | "parameter" | "keyword" | "label" | "key" | "name" | "sign";

export interface Token {
  kind: Kind;
  text: string;
  from: number;
  to: number;
  /** The innermost bracket that is open where it stands. */
  within: Token | undefined;
}

export const KEYWORDS = [
  ...["MATCH", "OPTIONAL MATCH", "WHERE", "WITH", "RETURN", "UNWIND", "CALL", "YIELD", "UNION"],
  ...["DISTINCT", "AS", "ORDER BY", "ASC", "DESC", "SKIP", "LIMIT", "AND", "OR", "XOR", "NOT"],
  ...["IN", "IS NULL", "IS NOT NULL", "CONTAINS", "STARTS WITH", "ENDS WITH", "EXISTS"],
  ...["CASE", "WHEN", "THEN", "ELSE", "END", "TRUE", "FALSE"],
  ...["APPROX", "RELAX", "FLEX"],
];
const WORDS = new Set(KEYWORDS.flatMap((keyword) => keyword.split(" ")));
const NAME = "(?:[\\p{L}_][\\p{L}\\p{N}_]*|(?:`[^`]*`?)+)";
const TOKEN = new RegExp(
  [
    String.raw`(?<comment>//.*|/\*[^]*?(?:\*/|$))`,
    String.raw`(?<string>'(?:[^'\\]|\\[^]?)*'?|"(?:[^"\\]|\\[^]?)*"?)`,
    String.raw`(?<number>\d\w*(?:\.\d\w*)?)`,
    String.raw`(?<parameter>\$(?:${NAME}|\d*))`,
    `(?<name>${NAME})`,
    String.raw`(?<sign>\.\.|\S)`,
  ].join("|"),
  "gu",
);

export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  const code: Token[] = [];
  let within: Token | undefined;
  for (const { 0: text, index: from, groups = {} } of source.matchAll(TOKEN)) {
    const kind = Object.keys(groups).find((name) => groups[name]) as Kind;
    const token = { kind, text, from, to: from + text.length, within };
    tokens.push(token);
    if (kind === "comment") continue;
    if (kind === "name") token.kind = roleOf(token, code);
    if (kind === "sign" && "([{".includes(text)) within = token;
    if (kind === "sign" && ")]}".includes(text)) within = within?.within;
    const last = code.at(-1);
    if (text === ":" && last && opensEntry(code.at(-2), last)) last.kind = "key";
    code.push(token);
  }
  return tokens;
}

/** Whether `token` stands where a map has a key. */
export function opensEntry(before: Token | undefined, token: Token): boolean {
  const isWord = token.kind === "name" || token.kind === "keyword";
  return isWord && token.within?.text === "{" && (before === token.within || before?.text === ",");
}

export function unquote(name: string): string {
  return name.startsWith("`") ? name.replace(/^`|`$/g, "").replaceAll("``", "`") : name;
}

function roleOf({ text }: Token, code: Token[]): Kind {
  const [last, before] = [code.at(-1), code.at(-2)];
  if (last?.text === ".") return "key";
  if (last?.text === ":" && before?.kind !== "key") return "label";
  if ((last?.text === "|" || last?.text === "&") && before?.kind === "label") return "label";
  return WORDS.has(text.toUpperCase()) ? "keyword" : "name";
}
