/** The look-ups that add to a picture what its rows do not hold. */
import { quoteName } from "nearmatch-client";
import type { Lookup } from "../graph/lookups.js";
import { MOST_ARROWS } from "./drawing.js";

/** The most relationships of one type that one expansion adds. */
export const AT_A_TIME = 25;

/** A node's relationships of one type and direction. */
export type Fan = [type: string, isOutgoing: boolean, count: number];

/** The relationships between some nodes, and those of the nodes that are known only by their ids. */
export function joining(ids: string[], missing: string[]): Lookup {
  const text = `MATCH (a)-[r]->(b) WHERE elementId(a) IN $ids AND elementId(b) IN $ids
    RETURN r AS found LIMIT ${MOST_ARROWS + 1}
    UNION ALL MATCH (n) WHERE elementId(n) IN $missing RETURN n AS found`;
  return { text, params: { ids, missing } };
}

/** Its rows are the node's fans. */
export function fansOf(id: string): Lookup {
  const text = `MATCH (n)-[r]-() WHERE elementId(n) = $id
    RETURN type(r) AS type, startNode(r) = n AS isOutgoing, count(DISTINCT r) AS count`;
  return { text, params: { id } };
}

/** The next relationships of a fan, each after the node at its far end. */
export function following(id: string, [type, isOutgoing]: Fan, drawn: string[]): Lookup {
  const hop = `-[r:${quoteName(type)}]-`;
  const text = `MATCH (n)${isOutgoing ? `${hop}>` : `<${hop}`}(far)
    WHERE elementId(n) = $id AND NOT elementId(r) IN $drawn RETURN far, r LIMIT ${AT_A_TIME}`;
  return { text, params: { id, drawn } };
}
