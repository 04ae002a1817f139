/** Loaded only when a picture is first shown, since Cytoscape is half of the explorer's size. */
import cytoscape, { type Core, type EdgeSingular, type StylesheetJson } from "cytoscape";
import type { Drawing } from "./drawing.js";
import { arrange, freestBearing } from "./layout.js";

const PADDING = 16;
const LONGEST_LINE = 32;
const MOST_LINES = 4;
/** Pixels for each node. */
const ROOM = { rows: 100, summary: 190, pattern: 190 };

export function draw(
  container: HTMLElement,
  { of, dots, arrows }: Drawing,
  colourOf: (label: string) => string,
): Core {
  const coloured = dots.map((dot) => ({ ...dot, colour: colourOf(dot.label) }));
  const marked = arrows.map((arrow) => ({ ...arrow, colour: colourOf("culprit") }));
  const elements = [...coloured, ...marked].map((data) => {
    const lines = data.caption.split("\n").slice(0, MOST_LINES).map(shorten);
    const breadth = 24 + 7.5 * Math.max(...lines.map((line) => line.length));
    return {
      classes: of,
      data: { ...data, breadth, depth: 14 + 16 * lines.length, caption: lines.join("\n") },
    };
  });
  // The wheel scrolls the page until the picture has been clicked.
  const picture = cytoscape({ container, elements, userZoomingEnabled: false, maxZoom: 3 });
  picture.on("tap", () => picture.userZoomingEnabled(true));
  arrange(picture, ROOM[of]);
  restyle(picture);
  const fit = () => {
    picture.fit(undefined, PADDING);
    if (picture.zoom() > 1) picture.zoom(1).center();
  };
  picture.on("resize", fit);
  fit();
  return picture;
}

/** The colours are those that the page's stylesheet gives the container. */
export function restyle(picture: Core): void {
  const page = getComputedStyle(picture.container() as HTMLElement);
  const caption = {
    label: "data(caption)",
    "font-family": page.fontFamily,
    "text-wrap": "wrap" as const,
    "line-height": 1.25,
    "min-zoomed-font-size": 9,
    "text-background-color": page.backgroundColor,
    "text-background-opacity": 0.9,
    "text-background-padding": "2px",
  };
  const style: StylesheetJson = [
    {
      selector: "node",
      style: {
        ...caption,
        width: 24,
        height: 24,
        "background-color": "data(colour)",
        color: page.color,
        "font-size": 12,
        "text-valign": "bottom",
        "text-margin-y": 5,
      },
    },
    {
      selector: "edge",
      style: {
        ...caption,
        width: "data(width)",
        color: page.caretColor,
        "font-size": 11,
        "line-color": page.outlineColor,
        "target-arrow-color": page.outlineColor,
        "target-arrow-shape": "triangle",
        "curve-style": "bezier",
        "control-point-step-size": 64,
        "text-rotation": "autorotate",
      },
    },
    {
      selector: "node.summary, node.pattern",
      style: {
        shape: "round-rectangle",
        width: "data(breadth)",
        height: "data(depth)",
        "background-opacity": 0.16,
        "border-color": "data(colour)",
        "border-width": 2,
        "font-size": 13,
        "text-background-opacity": 0,
        "text-valign": "center",
        "text-margin-y": 0,
      },
    },
    {
      selector: "edge:loop",
      style: {
        "loop-direction": (edge: EdgeSingular) => `${freestBearing(edge.source())}rad`,
        "loop-sweep": "50deg",
        "control-point-step-size": 56,
        "text-rotation": "none",
      },
    },
    { selector: "edge[?isUndirected]", style: { "target-arrow-shape": "none" } },
    {
      selector: "edge[?fails]",
      style: {
        "line-color": "data(colour)",
        "target-arrow-color": "data(colour)",
        "line-style": "dashed",
      },
    },
    { selector: ":selected", style: { "overlay-color": page.color, "overlay-opacity": 0.12 } },
  ];
  picture.style(style);
}

function shorten(line: string): string {
  const points = [...line];
  return points.length > LONGEST_LINE ? `${points.slice(0, LONGEST_LINE).join("")}…` : line;
}
