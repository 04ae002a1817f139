import type { Core, NodeSingular, Position } from "cytoscape";

const MARGIN = { x: 100, y: 40 };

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
