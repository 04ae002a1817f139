import { useSignal } from "@preact/signals";
import type { Node, Value } from "nearmatch-client";
import { useEffect, useMemo } from "preact/hooks";
import { captionOf, mainLabel } from "../../graph/captions.js";
import { lookUp, useLookup } from "../../graph/lookups.js";
import { ofSubgraph, type Subgraph, subgraphIn } from "../../pictures/drawing.js";
import { type Fan, fansOf, following, joining } from "../../pictures/surroundings.js";
import { shorten } from "../../shorten.js";
import { announce } from "../../state/toast.js";
import { Inspector } from "./Inspector.js";
import { Picture } from "./Picture.js";

/** The most types that a double click expands. The node's panel offers the others. */
const MOST_FANS = 6;

/** The nodes of some rows, the relationships between them, and whatever the user expands. */
export function RowsPicture({ rows, pick }: { rows: Value[][]; pick?: (node: Node) => void }) {
  const expanded = useSignal<Value[][]>([]);
  const chosen = useSignal<string | undefined>(undefined);
  const own = useMemo(() => subgraphIn(rows), [rows]);
  const known = [...own.nodes.values(), ...own.relationships.values(), expanded.value];
  const { ends, nodes } = subgraphIn(known);
  const ids = [...ends].sort();
  const joins = useLookup(
    joining(
      ids,
      ids.filter((id) => !nodes.has(id)),
    ),
  );
  useEffect(() => {
    const node = pick && subgraphIn([known, joins.rows ?? []]).nodes.get(chosen.value ?? "");
    if (node) pick(node);
  }, [chosen.value]);
  if (!joins.rows && !joins.failure) return <p class="muted nothing">Drawing…</p>;

  const whole = subgraphIn([known, (joins.rows ?? []).filter(([found]) => isWithin(found, ends))]);
  const drawing = ofSubgraph(
    { ...whole, isCut: own.isCut || whole.isCut },
    (node) => ({ caption: captionOf(node), label: mainLabel(node) }),
    (id) => own.relationships.size > 0 && !own.relationships.has(id),
  );
  if (joins.failure) drawing.remark += ` Relationships may be missing: ${joins.failure}`;

  const follow = async (id: string, fans: Fan[] | Promise<Fan[]>) => {
    try {
      const found = (await fans).map((fan) => lookUp(following(id, fan, drawnOf(whole, id, fan))));
      const more = (await Promise.all(found)).flat();
      expanded.value = [...expanded.value, ...more];
      if (!more.length) announce("All of its relationships are drawn.");
    } catch (error) {
      announce((error as Error).message);
    }
  };
  const expand = (id: string) => {
    chosen.value = id;
    const isOpen = (fan: Fan) => drawnOf(whole, id, fan).length < fan[2];
    void follow(
      id,
      lookUp<Fan>(fansOf(id)).then((fans) => fans.filter(isOpen).slice(0, MOST_FANS)),
    );
  };
  const id = chosen.value ?? "";
  const entity = whole.nodes.get(id) ?? whole.relationships.get(id.slice(1));
  const panel = entity && (
    <Inspector
      key={id}
      entity={entity}
      drawn={(fan) => drawnOf(whole, id, fan).length}
      follow={(fan) => follow(id, [fan])}
      close={() => {
        chosen.value = undefined;
      }}
    />
  );
  return (
    <Picture drawing={drawing} chosen={chosen} expand={expand} panel={panel}>
      <select
        aria-label="Show a node"
        value={whole.nodes.has(id) ? id : ""}
        onChange={({ currentTarget }) => {
          chosen.value = currentTarget.value || undefined;
        }}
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

/** The joins of an earlier set of nodes may reach some that have gone. */
function isWithin(found: Value | undefined, ends: Set<string>): boolean {
  return [...subgraphIn(found ?? null).ends].every((id) => ends.has(id));
}

/** The ids of the relationships of a node's fan that are in the picture. A loop counts as outgoing. */
function drawnOf({ relationships }: Subgraph, id: string, [type, isOutgoing]: Fan): string[] {
  return [...relationships.values()]
    .filter((link) => link.type === type && (link.start === id) === isOutgoing)
    .filter((link) => link.start === id || link.end === id)
    .map((link) => link.id);
}
