/** The broker counts code points, and JavaScript counts UTF-16 units. */
import type { protocol } from "nearmatch-client";

export interface Span {
  from: number;
  to: number;
}

export function spanOf(text: string, { start, end }: protocol.Part): Span {
  const points = [...text];
  const unitsBefore = (point: number) => points.slice(0, point).join("").length;
  return { from: unitsBefore(start), to: unitsBefore(end) };
}

/** The code point at a line and column that count from 1. */
export function pointAt(text: string, line: number, column: number): number {
  const above = text.split("\n").slice(0, line - 1);
  return above.reduce((sum, whole) => sum + [...whole].length + 1, column - 1);
}

/** Where each change's text stands once all are made. */
export function placed(changes: protocol.Change[]): protocol.Part[] {
  let shift = 0;
  return changes.map((change) => {
    const start = change.start + shift;
    const end = start + [...change.text].length;
    shift = end - change.end;
    return { start, end };
  });
}

/** The one change that makes `after` of `before`. */
export function difference(before: string, after: string): protocol.Change {
  const [old, next] = [[...before], [...after]];
  const shorter = Math.min(old.length, next.length);
  let [head, tail] = [0, 0];
  while (head < shorter && old[head] === next[head]) head++;
  while (head + tail < shorter && old.at(-1 - tail) === next.at(-1 - tail)) tail++;
  return {
    start: head,
    end: old.length - tail,
    text: next.slice(head, next.length - tail).join(""),
  };
}

/** Follow parts through changes. A part is lost if a change crosses its edge. */
export function follow(parts: protocol.Part[], changes: protocol.Change[]): protocol.Part[] {
  return parts.flatMap((part) => {
    let { start, end } = part;
    for (const change of changes) {
      const growth = [...change.text].length - (change.end - change.start);
      if (change.start >= part.end) continue;
      if (change.end <= part.start) start += growth;
      else if (change.start < part.start || change.end > part.end) return [];
      end += growth;
    }
    return start < end ? [{ start, end }] : [];
  });
}
