import type { Core, EdgeSingular, NodeCollection, NodeSingular, Position } from "cytoscape";
import { type Box, placeLabels, separated } from "./spacing.js";

const MARGIN = { x: 70, y: 40 };
/** How far along its arrow a caption may stand, from the best place down. */
const STOPS = [0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78];

/** Place the nodes so that they fill the canvas. Each gets about `room` pixels, zoomed out if need be. */
export function arrange(picture: Core, room: number): void {
  const nodes = picture.nodes();
  picture.layout({ name: "circle", fit: false }).run();
  picture.layout({ name: "cose", animate: false, fit: false, numIter: 500 }).run();
  const places = levelled(nodes.map((node) => node.position()));
  const [width, height] = [picture.width() - 2 * MARGIN.x, picture.height() - 2 * MARGIN.y];
  const zoom = Math.max(1, room * Math.sqrt(nodes.length / (width * height)));
  const longest = 2 * room * (nodes.length - 1);
  const [x, y] = [
    stretch(
      places.map(({ x }) => x),
      Math.min(zoom * width, longest),
    ),
    stretch(
      places.map(({ y }) => y),
      Math.min(zoom * height, longest),
    ),
  ];
  nodes.positions((_, place) => ({ x: x[place] ?? 0, y: y[place] ?? 0 }));
  const boxes = nodes.map(boxOf);
  separated(boxes).forEach((moved, place) => {
    const { x, y } = boxes[place] as Box;
    nodes.eq(place).shift({ x: moved.x - x, y: moved.y - y });
  });
}

/** Place new nodes in the free spots nearest to a neighbour of each. No other node moves. */
export function placeBeside(picture: Core, added: NodeCollection, room: number): void {
  let placed = picture.nodes().difference(added);
  added.forEach((node) => {
    const anchor = node.neighborhood().nodes().intersection(placed).nodes().first();
    const isFree = (spot: Position) =>
      placed.every((other) => distance((other as NodeSingular).position(), spot) > 0.8 * room);
    for (const spot of spotsAround(anchor.position(), room)) {
      if (!isFree(spot)) continue;
      node.position(spot);
      break;
    }
    placed = placed.union(node);
  });
}

/** Move each arrow's caption to where it can be read. One that has no room shows when it is pointed at. */
export function placeCaptions(picture: Core): void {
  const edges = picture
    .edges()
    .toArray()
    .sort((one, other) => other.data("width") - one.data("width"));
  const labels = edges.map((edge) => ({
    width: edge.data("breadth"),
    height: edge.data("depth"),
    spots: spotsOn(edge),
  }));
  const places = placeLabels(labels, picture.nodes().map(boxOf));
  const middles = edges.map((edge) => edge.midpoint());
  picture.batch(() =>
    edges.forEach((edge, index) => {
      const middle = middles[index] as Position;
      const { x, y } = places[index] ?? middle;
      edge.data({
        shiftX: x - middle.x || 0,
        shiftY: y - middle.y || 0,
        isCrowded: !places[index],
      });
    }),
  );
}

/** The middle of the widest gap between a node's neighbours, in radians clockwise from the top. */
export function freestBearing(node: NodeSingular): number {
  const here = node.position();
  const bearings = node
    .neighborhood()
    .nodes()
    .filter((other) => !other.same(node))
    .map((other: NodeSingular) =>
      Math.atan2(other.position("x") - here.x, here.y - other.position("y")),
    )
    .sort((one, other) => one - other);
  const gaps = bearings.map((from, place) => {
    const to = bearings[place + 1] ?? (bearings[0] ?? 0) + 2 * Math.PI;
    return { width: to - from, middle: (from + to) / 2 };
  });
  return gaps.sort((one, other) => other.width - one.width)[0]?.middle ?? 0;
}

function* spotsAround({ x, y }: Position, room: number): Generator<Position> {
  for (let radius = 1.6 * room; ; radius += 0.85 * room) {
    const count = Math.floor((2 * Math.PI * radius) / (0.85 * room));
    for (let step = 0; step < count; step++) {
      const angle = (2 * Math.PI * step) / count + radius; // So that no two rings line up.
      yield { x: x + radius * Math.cos(angle), y: y + radius * Math.sin(angle) };
    }
  }
}

/** Points on an arrow, and then points beside it. */
function spotsOn(edge: EdgeSingular): Position[] {
  const middle = edge.midpoint();
  const [from, to] = [edge.sourceEndpoint(), edge.targetEndpoint()];
  // The parabola through the arrow's ends and its middle.
  const at = (t: number, axis: "x" | "y") =>
    (1 - t) * (1 - 2 * t) * from[axis] +
    4 * t * (1 - t) * middle[axis] +
    t * (2 * t - 1) * to[axis];
  const on = edge.isLoop()
    ? [beyondLoop(edge)]
    : STOPS.map((t) => ({ x: at(t, "x"), y: at(t, "y") }));
  const [across, down] = [edge.data("breadth") / 2, edge.data("depth") / 2];
  const beside = on.slice(0, 3).flatMap(({ x, y }) => [
    { x, y: y - down },
    { x, y: y + down },
    { x: x - across, y },
    { x: x + across, y },
  ]);
  return [...on, ...beside];
}

function beyondLoop(loop: EdgeSingular): Position {
  const { x, y } = loop.midpoint();
  const bearing = freestBearing(loop.source());
  return {
    x: x + (Math.sin(bearing) * loop.data("breadth")) / 2,
    y: y - (Math.cos(bearing) * loop.data("depth")) / 2,
  };
}

function boxOf(node: NodeSingular): Box {
  const { x1, y1, w, h } = node.boundingBox({ includeOverlays: false });
  return { x: x1 + w / 2, y: y1 + h / 2, width: w, height: h };
}

function distance(one: Position, other: Position): number {
  return Math.hypot(one.x - other.x, one.y - other.y);
}

/** Turn the points about their centre, until their longest axis lies level. */
function levelled(points: Position[]): Position[] {
  const mean = (of: (point: Position) => number) =>
    points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const [cx, cy] = [mean(({ x }) => x), mean(({ y }) => y)];
  const lean = Math.round(mean(({ x, y }) => 2 * (x - cx) * (y - cy)));
  const angle = Math.atan2(lean, Math.round(mean(({ x, y }) => (x - cx) ** 2 - (y - cy) ** 2))) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return points.map(({ x, y }) => ({
    x: (x - cx) * cos + (y - cy) * sin,
    y: (y - cy) * cos - (x - cx) * sin,
  }));
}

/** Spread values over `length` about 0. A mere wobble in a line is not blown up. */
function stretch(values: number[], length: number): number[] {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  return values.map(
    (value) => ((value - (least + most) / 2) * length) / Math.max(most - least, 60),
  );
}
