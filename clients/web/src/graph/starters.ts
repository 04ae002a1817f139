/** Make first queries for a graph that has no examples. */
import { type protocol, quoteName } from "nearmatch-client";
import { hopPattern, nodePattern } from "../cypher/patterns.js";
import { groupingKey, type KeyProfile } from "./keys.js";

type Graph = Pick<protocol.Summary, "nodes" | "relationships">;
type Starter = protocol.Example;

const TEMPORAL = /^(DATE|(LOCAL|ZONED) DATETIME)$/;
/** How many of the commonest kinds of node, and of relationship, are asked about. */
const KINDS = 2;

export function startersFor(graph: Graph, keysOf: (label: string) => KeyProfile[]): Starter[] {
  const commonest = graph.nodes.slice(0, KINDS);
  const hops = graph.relationships.slice(0, KINDS);
  const starters = [
    ...commonest.slice(0, 1).map(someNodes),
    ...hops.map(someHops),
    ...hops.slice(0, 1).map((hop) => bestConnected(hop, graph)),
    ...commonest.flatMap((group) => byGroup(group, keysOf)),
    ...graph.nodes.flatMap(byMonth).slice(0, 1),
  ];
  return [...new Map(starters.map((starter) => [starter.title, starter])).values()];
}

function someNodes({ labels }: protocol.NodeGroup): Starter {
  return {
    title: `Some ${nodesCalled(labels)}`,
    text: `MATCH ${nodePattern(labels, "n")}\nRETURN n LIMIT 25`,
  };
}

function someHops(hop: protocol.RelationshipGroup): Starter {
  return {
    title: `${hop.type} from ${nodesCalled(hop.start)} to ${nodesCalled(hop.end)}`,
    text: `MATCH p = ${hopPattern(hop)}\nRETURN p LIMIT 25`,
  };
}

/** The end that has fewer nodes is where the relationships gather. */
function bestConnected(
  { start, type, end }: protocol.RelationshipGroup,
  { nodes, relationships }: Graph,
): Starter {
  const sizeOf = (own: string[]) =>
    nodes.find(({ labels }) => `${labels}` === `${own}`)?.count ?? 0;
  const isStart = sizeOf(start) <= sizeOf(end);
  const [own, far] = isStart ? ([start, "end"] as const) : ([end, "start"] as const);
  const hasBothWays = relationships.some(
    (other) => other.type === type && own.every((label) => other[far].includes(label)),
  );
  const way = isStart ? "outgoing " : "incoming ";
  const [node, hop] = [nodePattern(own, "n"), `-[:${quoteName(type)}]->`];
  return {
    title: `${nodesCalled(own)} with the most ${hasBothWays ? way : ""}${type}`,
    text: `MATCH ${isStart ? `${node}${hop}()` : `()${hop}${node}`}\nRETURN n, count(*) AS count\nORDER BY count DESC LIMIT 10`,
  };
}

function byGroup(
  { labels }: protocol.NodeGroup,
  keysOf: (label: string) => KeyProfile[],
): Starter[] {
  const key = labels[0] === undefined ? undefined : groupingKey(keysOf(labels[0]));
  if (key === undefined) return [];
  const text = `MATCH ${nodePattern(labels.slice(0, 1), "n")}\nRETURN n.${quoteName(key)}, count(*) AS count\nORDER BY count DESC`;
  return [{ title: `${nodesCalled(labels.slice(0, 1))} by ${key}`, text }];
}

function byMonth({ labels, keys, types }: protocol.NodeGroup): Starter[] {
  const key = keys.find(
    (name) => types[name]?.length && types[name].every((type) => TEMPORAL.test(type)),
  );
  if (key === undefined) return [];
  const date = `n.${quoteName(key)}`;
  const text = `MATCH ${nodePattern(labels, "n")} WHERE ${date} IS NOT NULL\nRETURN date.truncate('month', ${date}) AS month, count(*) AS count\nORDER BY month`;
  return [{ title: `${nodesCalled(labels)} by the month of ${key}`, text }];
}

function nodesCalled(labels: string[]): string {
  return `${labels.join(" + ")} nodes`.trim();
}
