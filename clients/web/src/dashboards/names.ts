/** A card's chart and clicks name its columns, and so must follow when those change. */
import type { protocol } from "nearmatch-client";
import { type Token, tokenize, unquote } from "../cypher/tokens.js";

/** The new name for each old one. */
export type Names = Map<string, string>;

/** The columns of a query. One without an alias is named by its text. */
export function columnsIn(text: string): string[] {
  const tokens = tokenize(text).filter(({ kind }) => kind !== "comment");
  const is = (pattern: RegExp, token?: Token) =>
    !!token && !token.within && !["key", "label"].includes(token.kind) && pattern.test(token.text);
  const items: Token[][] = [[]];
  for (const token of tokens.slice(tokens.findLastIndex((one) => is(/^return$/i, one)) + 1)) {
    const item = items.at(-1) as Token[];
    const isAfterValue = item.length > 0 && !is(/^as$/i, item.at(-1));
    if (isAfterValue && is(/^(order|skip|offset|limit|;)$/i, token)) break;
    if (is(/^,$/, token)) items.push([]);
    else if (item.length || !is(/^distinct$/i, token)) item.push(token);
  }
  return items.map((item) =>
    item.length === 1 || is(/^as$/i, item.at(-2))
      ? unquote(item.at(-1)?.text ?? "")
      : text.slice(item[0]?.from, item.at(-1)?.to),
  );
}

/** The columns that a rename gives another name. */
export function changedColumns(from: string, to: string): Names {
  const [old, now] = [columnsIn(from), columnsIn(to)];
  if (old.length !== now.length) return new Map();
  return new Map(
    old.flatMap((name, place) => (now.includes(name) ? [] : [[name, now[place] as string]])),
  );
}

export function withNames(card: protocol.Card, names: Names): protocol.Card {
  if (!names.size) return card;
  const now = (name: string) => names.get(name) ?? name;
  const { columns, actions } = card;
  return {
    ...card,
    ...(columns && {
      columns: {
        category: columns.category ? now(columns.category) : null,
        amounts: columns.amounts?.map(now) ?? [],
        series: columns.series ? now(columns.series) : null,
      },
    }),
    ...(actions && {
      actions: actions.map((action) => ({
        ...action,
        value: now(action.value),
        on: action.on ? now(action.on) : null,
      })),
    }),
  };
}
