/** Loaded only when a picture is first shown, since Cytoscape is half of the explorer's size. */
import cytoscape, { type Core, type ElementDefinition, type NodeSingular } from "cytoscape";
import { shorten } from "../shorten.js";
import type { Drawing } from "./drawing.js";
import { arrange, placeBeside, placeCaptions } from "./layout.js";
import { styleFor } from "./style.js";

const PADDING = 16;
const LONGEST_LINE = 32;
const MOST_LINES = 4;
/** Pixels for each node. */
const ROOM = { rows: 100, summary: 190, pattern: 190 };

export interface Listeners {
  /** The id is missing after a click on nothing. */
  choose(id?: string): void;
  expand(id: string): void;
}

/** A drawing in an element of the page. */
export class Canvas {
  readonly #picture: Core;

  constructor(
    private readonly container: HTMLElement,
    private readonly colourOf: (label: string) => string,
    { choose, expand }: Listeners,
  ) {
    // The wheel scrolls the page until the picture has been clicked.
    const picture = cytoscape({
      container,
      userZoomingEnabled: false,
      maxZoom: 3,
      style: styleFor(container),
    });
    picture.on("tap", () => picture.userZoomingEnabled(true));
    picture.on("onetap", ({ target }) => choose(target === picture ? undefined : target.id()));
    picture.on("dbltap", "node", ({ target }) => expand(target.id()));
    picture.on("mouseover mouseout", "edge", ({ type, target }) => {
      target.data("isPointedAt", type === "mouseover");
    });
    picture.on("dragfree", () => placeCaptions(picture));
    picture.on("resize", () => this.#fit());
    this.#picture = picture;
  }

  /** What was drawn before stays in its place, unless the new nodes are not joined to it. */
  show(drawing: Drawing): void {
    const picture = this.#picture;
    const wanted = new Map(this.#elementsOf(drawing).map((element) => [element.data.id, element]));
    picture.remove(picture.elements().filter((element) => !wanted.has(element.id())));
    const old = picture.elements();
    for (const element of old) element.data(wanted.get(element.id())?.data ?? {});
    const added = picture
      .add([...wanted.values()].filter(({ data }) => !picture.hasElementWithId(data.id as string)))
      .nodes();
    if (added.nonempty()) {
      const isJoined = added.every((node) =>
        (node as NodeSingular).neighborhood().nodes().anySame(old),
      );
      if (isJoined) placeBeside(picture, added, ROOM[drawing.of]);
      else arrange(picture, ROOM[drawing.of]);
    }
    this.restyle();
    placeCaptions(picture);
    if (added.nonempty()) this.#fit();
  }

  select(id?: string): void {
    this.#picture.elements().unselect();
    if (id !== undefined) this.#picture.getElementById(id).select();
  }

  restyle(): void {
    this.#picture.style(styleFor(this.container));
  }

  destroy(): void {
    this.#picture.destroy();
  }

  #elementsOf({ of, dots, arrows }: Drawing): ElementDefinition[] {
    const linesOf = (caption: string) =>
      caption
        .split("\n")
        .slice(0, MOST_LINES)
        .map((line) => shorten(line, LONGEST_LINE));
    const nodes = dots.map((dot) => {
      const box = this.#measured(linesOf(dot.caption), 13, { x: 24, y: 14 });
      return { ...dot, ...box, colour: this.colourOf(dot.label) };
    });
    const edges = arrows.map((arrow) => {
      const box = this.#measured(linesOf(arrow.caption), 11, { x: 6, y: 4 });
      return { ...arrow, ...box, colour: this.colourOf("culprit") };
    });
    return [...nodes, ...edges].map((data) => ({ classes: of, data }));
  }

  /** A caption, with the size of the box that holds it. */
  #measured(lines: string[], fontSize: number, padding: { x: number; y: number }) {
    ruler.font = `${fontSize}px ${getComputedStyle(this.container).fontFamily}`;
    return {
      caption: lines.join("\n"),
      breadth: padding.x + Math.max(...lines.map((line) => ruler.measureText(line).width)),
      depth: padding.y + 1.25 * fontSize * lines.length,
    };
  }

  #fit(): void {
    this.#picture.fit(undefined, PADDING);
    if (this.#picture.zoom() > 1) this.#picture.zoom(1).center();
  }
}

const ruler = document.createElement("canvas").getContext("2d") as CanvasRenderingContext2D;
