/** Keep the nodes and captions of a picture from covering one another. */

const MOST_ROUNDS = 40;

export interface Point {
  x: number;
  y: number;
}

/** `x` and `y` are its centre. */
export interface Box extends Point {
  width: number;
  height: number;
}

export interface Label {
  width: number;
  height: number;
  /** Where its centre may be, from the best place down. */
  spots: Point[];
}

/** Those that come first choose first. One that finds no room gets no place. */
export function placeLabels(labels: Label[], obstacles: Box[]): (Point | undefined)[] {
  const taken = [...obstacles];
  return labels.map(({ width, height, spots }) => {
    const box = spots
      .map((spot) => ({ ...spot, width, height }))
      .find((candidate) => !taken.some((other) => overlap(candidate, other)));
    if (box) taken.push(box);
    return box && { x: box.x, y: box.y };
  });
}

/** Where the boxes stand once each pair that overlaps has been pushed apart, the shorter way. */
export function separated(boxes: Box[]): Box[] {
  const moved = boxes.map((box) => ({ ...box }));
  for (let round = 0, isCrowded = true; isCrowded && round < MOST_ROUNDS; round++) {
    isCrowded = false;
    moved.forEach((one, place) => {
      for (const other of moved.slice(place + 1).filter((box) => overlap(one, box))) {
        const across = (one.width + other.width) / 2 - Math.abs(one.x - other.x);
        const down = (one.height + other.height) / 2 - Math.abs(one.y - other.y);
        const axis = across < down ? "x" : "y";
        const push = (Math.min(across, down) / 2 + 2) * (one[axis] < other[axis] ? -1 : 1);
        one[axis] += push;
        other[axis] -= push;
        isCrowded = true;
      }
    });
  }
  return moved;
}

export function overlap(one: Box, other: Box): boolean {
  return (
    2 * Math.abs(one.x - other.x) < one.width + other.width &&
    2 * Math.abs(one.y - other.y) < one.height + other.height
  );
}
