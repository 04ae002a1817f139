import type { protocol } from "nearmatch-client";
import { Fragment } from "preact";
import { placed, spanOf } from "../cypher/positions.js";
import { type Token, tokenize } from "../cypher/tokens.js";

/** What is cut of a marked path, or of SPARQL, is most of the query, and is not shown. */
const LONGEST_CUT = 70;

interface Props {
  text: string;
  /** With `changes`, the query that `text` is a rewrite of. */
  original?: string;
  changes?: protocol.Change[];
}

/** Coloured Cypher. What a change took out is struck through, and is left out of a copy. */
export function Cypher({ text, original = "", changes = [] }: Props) {
  const tokens = tokenize(text);
  const spans = placed(changes).map((part) => spanOf(text, part));
  return (
    <pre class="cypher">
      {changes.map((change, place) => {
        const old = spanOf(original, change);
        const { from, to } = spans[place] ?? old;
        return (
          <Fragment key={change}>
            {coloured(text, tokens, spans[place - 1]?.to ?? 0, from)}
            {old.from < old.to && old.to - old.from < LONGEST_CUT && (
              <del>{original.slice(old.from, old.to)}</del>
            )}
            {from < to && <ins>{coloured(text, tokens, from, to)}</ins>}
          </Fragment>
        );
      })}
      {coloured(text, tokens, spans.at(-1)?.to ?? 0, text.length)}
    </pre>
  );
}

function coloured(text: string, tokens: Token[], start: number, end: number) {
  let position = start;
  const pieces = tokens
    .filter(({ from, to }) => from < end && to > start)
    .flatMap(({ kind, from, to }) => {
      const gap = text.slice(position, from);
      position = Math.min(to, end);
      return [
        gap,
        <span key={from} class={`token-${kind}`}>
          {text.slice(Math.max(from, start), position)}
        </span>,
      ];
    });
  return [...pieces, text.slice(position, end)];
}
