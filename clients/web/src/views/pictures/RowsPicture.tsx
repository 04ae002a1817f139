import { type Signal, useSignal } from "@preact/signals";
import type { Node, Relationship, Value } from "nearmatch-client";
import { useMemo } from "preact/hooks";
import { captionOf, mainLabel } from "../../graph/captions.js";
import { lookUp, useLookup } from "../../graph/lookups.js";
import {
  MOST_ARROWS,
  MOST_DOTS,
  ofSubgraph,
  roomIn,
  type Subgraph,
  subgraphIn,
} from "../../pictures/drawing.js";
import {
  type Expansion,
  expansionsOf,
  type Fan,
  fansOf,
  following,
  surrounded,
  surroundingsOf,
} from "../../pictures/surroundings.js";
import { shorten } from "../../shorten.js";
import { announce, announceFailure } from "../../state/toast.js";
import { Inspector } from "./Inspector.js";
import { Picture } from "./Picture.js";

const FULL = `The picture is full. It holds at most ${MOST_DOTS} nodes and ${MOST_ARROWS} relationships.`;

interface Props {
  rows: Value[][];
  /** Given by an owner that keeps them while the picture is not shown. */
  expansions?: Signal<Expansion[]>;
  /** It is told of each node that is chosen. */
  pick?: (node: Node) => void;
}

/** The nodes of some rows, the relationships between them, and whatever the user expands. */
export function RowsPicture({ rows, expansions: kept, pick }: Props) {
  const passing = useSignal<Expansion[]>([]);
  const expansions = kept ?? passing;
  const chosen = useSignal<string | undefined>(undefined);
  const own = useMemo(() => subgraphIn(rows), [rows]);
  const joins = useLookup(surroundingsOf(own, expansions.value));
  if (!joins.rows && !joins.failure) return <p class="muted nothing">Drawing…</p>;

  const whole = surrounded(own, expansions.value, joins.rows ?? []);
  const room = roomIn(whole);
  const drawing = ofSubgraph(
    whole,
    (node) => ({ caption: captionOf(node), label: mainLabel(node) }),
    (id) => own.relationships.size > 0 && !own.relationships.has(id),
  );
  if (joins.failure) drawing.remark += ` Relationships may be missing: ${joins.failure}`;

  const follow = async (id: string, fans: Fan[]) => {
    const open = fans.filter((fan) => drawnOf(whole, id, fan) < fan[2]);
    if (!open.length) return announce("All of its relationships are drawn.");
    if (!room) return announce(FULL);
    const drawn = linksAt(whole, id).map((link) => link.id);
    const links = await lookUp<[Relationship]>(following(id, open.slice(0, room), drawn));
    expansions.value = [...expansions.value, ...expansionsOf(id, links.flat(), room)];
    if (Math.max(links.length, open.length) > room) announce(FULL);
  };
  const choose = (id: string) => {
    chosen.value = id || undefined;
    const node = whole.nodes.get(id);
    if (node) pick?.(node);
  };
  const expand = (id: string) => {
    choose(id);
    lookUp<Fan>(fansOf(id))
      .then((fans) => follow(id, fans))
      .catch(announceFailure);
  };
  const id = chosen.value ?? "";
  const entity = whole.nodes.get(id) ?? whole.relationships.get(id.slice(1));
  const panel = entity && (
    <Inspector
      key={id}
      entity={entity}
      room={room}
      drawn={(fan) => drawnOf(whole, id, fan)}
      follow={(fan) => follow(id, [fan]).catch(announceFailure)}
      close={() => {
        chosen.value = undefined;
      }}
    />
  );
  return (
    <Picture drawing={drawing} chosen={chosen} pick={choose} expand={expand} panel={panel}>
      <select
        aria-label="Show a node"
        value={whole.nodes.has(id) ? id : ""}
        onChange={({ currentTarget }) => choose(currentTarget.value)}
      >
        <option value="">Find a node</option>
        <NodeOptions nodes={[...whole.nodes.values()]} />
      </select>
    </Picture>
  );
}

/** They are the keyboard's way to a node. */
function NodeOptions({ nodes }: { nodes: Node[] }) {
  return [...Map.groupBy(nodes, mainLabel)].map(([label, members]) => (
    <optgroup key={label} label={label || "no label"}>
      {members.map((node) => (
        <option key={node.id} value={node.id}>
          {shorten(captionOf(node), 40)}
        </option>
      ))}
    </optgroup>
  ));
}

function linksAt({ relationships }: Subgraph, id: string): Relationship[] {
  return [...relationships.values()].filter(({ start, end }) => start === id || end === id);
}

/** How many relationships of a node's fan are in the picture. A loop counts as outgoing. */
function drawnOf(whole: Subgraph, id: string, [type, isOutgoing]: Fan): number {
  const links = linksAt(whole, id);
  return links.filter((link) => link.type === type && (link.start === id) === isOutgoing).length;
}
