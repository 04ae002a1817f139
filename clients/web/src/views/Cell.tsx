import { isTagged, type Node, type Path, show, type Value } from "nearmatch-client";
import { captionOf, mainLabel, nameOf } from "../graph/captions.js";
import { colourOf } from "../pictures/hues.js";

/** More characters than any cell has room for. */
const LONGEST = 300;

export function Cell({ value }: { value: Value }) {
  if (isTagged(value) && value.$type === "node") return <Pill node={value} />;
  if (isTagged(value) && value.$type === "path") return <Walk path={value} />;
  if (typeof value === "string" && value) return <>{value.slice(0, LONGEST)}</>;
  return (
    <span class={value === null || value === "" ? "muted" : "literal"}>
      {show(value).slice(0, LONGEST)}
    </span>
  );
}

/** Roughly, in characters. */
export function widthOf(value: Value): number {
  return nameOf(value).length + (isTagged(value) && value.$type === "node" ? 3 : 0);
}

export function Swatch({ colour }: { colour: string }) {
  return <i class="swatch" style={{ background: colour }} />;
}

function Pill({ node }: { node: Node }) {
  return (
    <span class="pill" title={node.labels.join(", ")}>
      <Swatch colour={colourOf(mainLabel(node))} />
      <bdi>{captionOf(node).slice(0, LONGEST)}</bdi>
    </span>
  );
}

function Walk({ path: { nodes, relationships } }: { path: Path }) {
  const steps = nodes.slice(0, 12).flatMap((node, place) => {
    const link = relationships[place];
    const arrow = link && (link.start === node.id ? ` –${link.type}→ ` : ` ←${link.type}– `);
    return [
      <Pill key={`node ${place}`} node={node} />,
      <small key={`link ${place}`} class="muted">
        {arrow}
      </small>,
    ];
  });
  return <>{steps}</>;
}
