/** What a picture shows: of rows, or of the summary. */
import {
  isTagged,
  type Node,
  type protocol,
  type Relationship,
  show,
  type Value,
} from "nearmatch-client";

export interface Dot {
  id: string;
  caption: string;
  /** The label that gives it its colour. */
  label: string;
  detail: string;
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
  detail: string;
}

export interface Drawing {
  of: "rows" | "summary" | "pattern";
  dots: Dot[];
  arrows: Arrow[];
  /** Says what was left out, if anything was. */
  remark: string;
}

const MOST_DOTS = 150;
const MOST_ARROWS = 300;
const MOST_GROUPS = 40;
const MOST_PAIRS = 60;
const MOST_TYPES = 3;
const NAMING_KEYS = [/^(name|title)$/i, /name|title|label/i, /id$/i];

export function captionOf({ labels, properties }: Node): string {
  const keys = Object.keys(properties).sort();
  const naming = NAMING_KEYS.flatMap((pattern) => keys.filter((key) => pattern.test(key)));
  const key = naming[0] ?? keys.find((name) => typeof properties[name] === "string") ?? keys[0];
  const value = key === undefined ? (labels[0] ?? "") : (properties[key] ?? null);
  return typeof value === "string" ? value : show(value);
}

export function* entitiesIn(value: Value): Generator<Node | Relationship> {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return;
  if (isTagged(value) && (value.$type === "node" || value.$type === "relationship")) yield value;
  else for (const item of Object.values(value)) yield* entitiesIn(item);
}

export function ofRows(rows: Value[][]): Drawing {
  const [dots, arrows] = [new Map<string, Dot>(), new Map<string, Arrow>()];
  const addEnd = (id: string) =>
    dots.has(id) || dots.set(id, { id, caption: "", label: "", detail: "Not in the rows" });
  let remark = "";
  for (const entity of entitiesIn(rows)) {
    if (dots.size >= MOST_DOTS || arrows.size >= MOST_ARROWS) {
      remark = `Only the first ${dots.size} nodes are drawn.`;
      break;
    }
    const [id, detail] = [entity.id, show(entity)];
    if (entity.$type === "node") {
      dots.set(id, {
        id,
        caption: captionOf(entity),
        label: entity.labels[0] ?? "",
        detail,
      });
    } else {
      const { start: source, end: target, type: caption } = entity;
      // A node and a relationship may have the same id.
      arrows.set(id, { id: `-${id}`, source, target, caption, width: 1.5, detail });
      [source, target].forEach(addEnd);
    }
  }
  return { of: "rows", dots: [...dots.values()], arrows: [...arrows.values()], remark };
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
export function ofSummary({ nodes, relationships }: protocol.Summary): Drawing {
  const dots = nodes.slice(0, MOST_GROUPS).map(({ labels, count, keys }) => ({
    id: JSON.stringify(labels),
    caption: `${labels.join(" + ") || "no label"}\n${count.toLocaleString()}`,
    label: labels[0] ?? "",
    detail: `Keys: ${keys.join(", ") || "none"}`,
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
