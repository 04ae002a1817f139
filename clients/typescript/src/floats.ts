/** Keep a whole float apart from an integer. JSON does so, and `JSON.parse` does not. */
import type { Reply } from "./protocol.js";

const MAY_HAVE_ONE = /\d(\.0\b|e)/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** From here on JavaScript writes a number with an exponent, as no integer of Cypher's has. */
const HUGE = 1e21;

/** Return the reply that was parsed from `frame`, with each whole float of its rows tagged. */
export function withWholeFloats(reply: Reply, frame: string): Reply {
  if ((reply.type !== "rows" && reply.type !== "diff") || !MAY_HAVE_ONE.test(frame)) return reply;
  const tagged = JSON.parse(frame.replace(STRING_OR_NUMBER, tag));
  if (reply.type === "rows") return { ...reply, rows: tagged.rows };
  const entries = (side: "added" | "removed") =>
    reply[side].map((entry, place) => ({ ...entry, row: tagged[side][place].row }));
  return { ...reply, added: entries("added"), removed: entries("removed") };
}

function tag(token: string): string {
  if (token.startsWith('"') || !/[.e]/i.test(token)) return token;
  const number = Number(token);
  if (!Number.isInteger(number) || Math.abs(number) >= HUGE) return token;
  const value = Object.is(number, -0) ? "-0.0" : number.toFixed(1);
  return JSON.stringify({ $type: "whole_float", value });
}
