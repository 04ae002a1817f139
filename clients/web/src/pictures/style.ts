import type { EdgeSingular, StylesheetJson } from "cytoscape";
import { freestBearing } from "./layout.js";

/** The colours are those that the page's stylesheet gives the container. */
export function styleFor(container: HTMLElement): StylesheetJson {
  const page = getComputedStyle(container);
  const caption = {
    label: "data(caption)",
    "font-family": page.fontFamily,
    "text-wrap": "wrap" as const,
    "line-height": 1.25,
    "min-zoomed-font-size": 6,
    "text-background-color": page.backgroundColor,
    "text-background-opacity": 0.9,
    "text-background-padding": "2px",
  };
  return [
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
        "text-margin-x": (edge: EdgeSingular) => edge.data("shiftX") ?? 0,
        "text-margin-y": (edge: EdgeSingular) => edge.data("shiftY") ?? 0,
      },
    },
    { selector: "node.rows", style: { "text-max-width": "110px" } },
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
      },
    },
    { selector: "edge[?isCrowded][!isPointedAt]:unselected", style: { "text-opacity": 0 } },
    { selector: "edge[?isPointedAt]", style: { color: page.color, "z-index": 1 } },
    { selector: "edge[?isExtra]", style: { "line-style": "dashed" } },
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
}
