/** What a picture shows: of rows, or of the summary. */
import {
  isTagged,
  type Node,
  type protocol,
  type Relationship,
  type Value,
} from "nearmatch-client";

export interface Dot {
  id: string;
  caption: string;
  /** The label that gives it its colour. */
  label: string;
  detail?: string;
}

export interface Arrow {
  id: string;
  source: string;
  target: string;
  caption: string;
  width: number;
  /** In a pattern. */
  fails?: boolean;
  isUndirected?: boolean;
  /** It joins two nodes of the rows, and is not itself among their relationships. */
  isExtra?: boolean;
  detail?: string;
}

export interface Drawing {
  of: "rows" | "summary" | "pattern";
  dots: Dot[];
  arrows: Arrow[];
  /** Says what was left out, if anything was. */
  remark: string;
}

export type Entity = Node | Relationship;

/** Nodes and relationships, each by its id. */
export interface Subgraph {
  nodes: Map<string, Node>;
  relationships: Map<string, Relationship>;
  /** The ids of its nodes, with those that are known only as the ends of relationships. */
  ends: Set<string>;
  isCut: boolean;
}

export const MOST_DOTS = 300;
export const MOST_ARROWS = 600;
const MOST_GROUPS = 40;
const MOST_PAIRS = 60;
const MOST_TYPES = 3;

export function* entitiesIn(value: Value): Generator<Entity> {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return;
  if (isTagged(value) && (value.$type === "node" || value.$type === "relationship")) yield value;
  else for (const item of Object.values(value)) yield* entitiesIn(item);
}

/**
 * The first nodes and relationships in a value, as many as a picture has room for. Once something
 * is left out, only what lies among the nodes that were taken is added.
 */
export function subgraphIn(value: Value, base?: Subgraph): Subgraph {
  const found: Subgraph = {
    nodes: new Map(base?.nodes),
    relationships: new Map(base?.relationships),
    ends: new Set(base?.ends),
    isCut: base?.isCut ?? false,
  };
  for (const entity of entitiesIn(value)) {
    const added = new Set(endsOf(entity).filter((id) => !found.ends.has(id)));
    const room = found.isCut ? 0 : MOST_DOTS - found.ends.size;
    const isNewArrow = entity.$type === "relationship" && !found.relationships.has(entity.id);
    if (added.size > room || (isNewArrow && found.relationships.size >= MOST_ARROWS)) {
      found.isCut = true;
      continue;
    }
    for (const id of added) found.ends.add(id);
    if (entity.$type === "node") found.nodes.set(entity.id, entity);
    else found.relationships.set(entity.id, entity);
  }
  return found;
}

export function endsOf(entity: Entity): string[] {
  return entity.$type === "node" ? [entity.id] : [entity.start, entity.end];
}

/** How many more neighbours surely fit, each with its relationship. */
export function roomIn({ ends, relationships, isCut }: Subgraph): number {
  return isCut ? 0 : Math.min(MOST_DOTS - ends.size, MOST_ARROWS - relationships.size);
}

/** An arrow's id is that of its relationship after a dash, since a node may have the same. */
export function ofSubgraph(
  subgraph: Subgraph,
  appearanceOf: (node: Node) => Pick<Dot, "caption" | "label">,
  isExtra: (id: string) => boolean,
): Drawing {
  const { nodes, relationships, ends, isCut } = subgraph;
  const dots = [...ends].map((id) => {
    const node = nodes.get(id);
    return { id, ...(node ? appearanceOf(node) : { caption: "", label: "" }) };
  });
  const arrows = [...relationships.values()].map(({ id, start, end, type }) => ({
    id: `-${id}`,
    source: start,
    target: end,
    caption: type,
    width: 1.5,
    isExtra: isExtra(id),
  }));
  const remarks = [
    !roomIn(subgraph) && `The picture is full${isCut ? ", and leaves the rest out" : ""}.`,
    arrows.some((arrow) => arrow.isExtra) && "Dashed relationships are not in the rows.",
  ];
  return { of: "rows", dots, arrows, remark: remarks.filter(Boolean).join(" ") };
}

export function ofDiagnosis({ nodes, hops }: protocol.Diagnosis): Drawing {
  const dots = nodes.map(({ text, filters, fails }, place) => ({
    id: `${place}`,
    caption: [text, ...filters].join("\n"),
    label: fails ? "culprit" : "holds",
    detail: [text, ...filters].join("\n"),
  }));
  const arrows = hops.map(({ text, source, target, directed, fails }, place) => ({
    id: `-${place}`,
    source: `${source}`,
    target: `${target}`,
    caption: text,
    width: fails ? 3 : 1.5,
    detail: text,
    fails,
    isUndirected: !directed,
  }));
  return { of: "pattern", dots, arrows, remark: "" };
}

/** One arrow stands for all the relationships from one kind of node to another. */
export function ofSummary(
  { nodes, relationships }: protocol.Summary,
  labelOf: (group: protocol.NodeGroup) => string,
): Drawing {
  const dots = nodes.slice(0, MOST_GROUPS).map((group) => ({
    id: JSON.stringify(group.labels),
    caption: `${group.labels.join(" + ") || "no label"}\n${group.count.toLocaleString()}`,
    label: labelOf(group),
    detail: `Keys: ${group.keys.join(", ") || "none"}`,
  }));
  const drawn = new Set(dots.map(({ id }) => id));
  const pairs = Map.groupBy(relationships, ({ start, end }) => JSON.stringify([start, end]));
  const arrows = [...pairs]
    .map(([id, types]) => {
      const { start, end, count } = types[0] as protocol.RelationshipGroup;
      const lines = types.map(({ type, count }) => `${type} ${count.toLocaleString()}`);
      const rest = lines.length > MOST_TYPES ? [`and ${lines.length - MOST_TYPES} more`] : [];
      return {
        id,
        source: JSON.stringify(start),
        target: JSON.stringify(end),
        caption: [...lines.slice(0, MOST_TYPES), ...rest].join("\n"),
        width: 1 + 4 * Math.sqrt(count / (relationships[0]?.count || 1)),
        detail: lines.join("\n"),
      };
    })
    .filter(({ source, target }) => drawn.has(source) && drawn.has(target))
    .slice(0, MOST_PAIRS);
  const isWhole = dots.length === nodes.length && arrows.length === pairs.size;
  return { of: "summary", dots, arrows, remark: isWhole ? "" : "Only the commonest are drawn." };
}
