/** What a picture shows that its rows do not hold, and the look-ups that fetch it. */
import { quoteName, type Relationship, type Value } from "nearmatch-client";
import type { Lookup } from "../graph/lookups.js";
import { endsOf, entitiesIn, MOST_ARROWS, type Subgraph, subgraphIn } from "./drawing.js";

/** The most relationships of one type that one expansion adds. */
export const AT_A_TIME = 25;

/** A node's relationships of one type and direction. */
export type Fan = [type: string, isOutgoing: boolean, count: number];

/** A relationship that the user has followed. It holds only ids, since the data may change. */
export interface Expansion {
  link: string;
  near: string;
  far: string;
}

/** The expansions as they now are, the nodes known only by ids, and what joins all the nodes. */
export function surroundingsOf({ ends, nodes }: Subgraph, expansions: Expansion[]): Lookup {
  const ids = [...new Set([...ends, ...expansions.map(({ far }) => far)])].sort();
  const text = `MATCH (a)-[r]->(b) WHERE elementId(a) IN $ids AND elementId(b) IN $ids
    RETURN r AS found LIMIT ${MOST_ARROWS + 1}
    UNION MATCH ()-[r]->() WHERE elementId(r) IN $links RETURN r AS found
    UNION MATCH (n) WHERE elementId(n) IN $missing RETURN n AS found`;
  const missing = ids.filter((id) => !nodes.has(id));
  return { text, params: { ids, missing, links: expansions.map(({ link }) => link) } };
}

/**
 * The rows' own subgraph with what `surroundingsOf` found. An expansion is drawn only while its
 * relationship exists and the node that it began at is drawn.
 */
export function surrounded(own: Subgraph, expansions: Expansion[], found: Value): Subgraph {
  const entities = [...entitiesIn(found)];
  const links = new Map(
    entities.flatMap((entity) => (entity.$type === "node" ? [] : [[entity.id, entity] as const])),
  );
  const reached = new Set(own.ends);
  const followed = expansions.flatMap(({ link, near, far }) => {
    const now = links.get(link);
    // Neo4j gives the id of a deleted relationship to a later one.
    if (!now || !reached.has(near) || `${endsOf(now).sort()}` !== `${[near, far].sort()}`)
      return [];
    reached.add(far);
    return [now];
  });
  const expanded = subgraphIn(followed, own);
  const within = entities.filter((entity) => endsOf(entity).every((id) => expanded.ends.has(id)));
  const whole = subgraphIn(within, expanded);
  return { ...whole, isCut: whole.isCut || links.size > MOST_ARROWS };
}

/** Its rows are the node's fans. */
export function fansOf(id: string): Lookup {
  const text = `MATCH (n)-[r]-() WHERE elementId(n) = $id
    RETURN type(r) AS type, startNode(r) = n AS isOutgoing, count(DISTINCT r) AS count`;
  return { text, params: { id } };
}

/** The next relationships of each of a node's fans. */
export function following(id: string, fans: Fan[], drawn: string[]): Lookup {
  const parts = fans.map(([type, isOutgoing]) => {
    const hop = `-[r:${quoteName(type)}]-`;
    return `MATCH (n)${isOutgoing ? `${hop}>` : `<${hop}`}()
      WHERE elementId(n) = $id AND NOT elementId(r) IN $drawn RETURN r LIMIT ${AT_A_TIME}`;
  });
  return { text: parts.join(" UNION "), params: { id, drawn } };
}

/** As many of a node's relationships as there is room for, taken from each fan in turn. */
export function expansionsOf(near: string, links: Relationship[], room: number): Expansion[] {
  return [...Map.groupBy(links, ({ type, start }) => `${start === near} ${type}`).values()]
    .flatMap((fan) => fan.map((link, turn) => ({ link, turn })))
    .sort((one, other) => one.turn - other.turn)
    .slice(0, room)
    .map(({ link: { id, start, end } }) => ({ link: id, near, far: start === near ? end : start }));
}
