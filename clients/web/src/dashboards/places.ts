/** The points on the Earth that a result holds, and where they lie on a Web Mercator map. */
import { isTagged, type Value } from "nearmatch-client";
import { numberOf } from "../values.js";
import type { Result } from "./columns.js";

/** Each runs from 0 to 1 across the world, from its north-west corner. */
export interface Spot {
  x: number;
  y: number;
}

export interface Place extends Spot {
  row: number;
  /** The node that it is the place of, or else the first value of its row that can name it. */
  named: Value;
}

/** The middle of what is in sight. At zoom 0 the world is one tile wide. */
export interface Camera extends Spot {
  zoom: number;
}

export const TILE = 256;
export const MOST_ZOOM = 18;
const GEOGRAPHIC = [4326, 4979];
const LATITUDE = /(^|[._])lat(itude)?$/i;
const LONGITUDE = /(^|[._])(lon|lng|long|longitude)$/i;
/** The latitude at which the projection makes the world square. */
const EDGE = 85.0511;

export function placesIn({ columns, rows }: Result): Place[] {
  return rows.flatMap((values, row) => {
    const name = values.find((value) => typeof value === "string" || isNode(value));
    const own = spotAmong(columns.map((column, place) => [column, values[place] ?? null]));
    if (own) return [{ ...own, row, named: name ?? values[0] ?? null }];
    return values
      .flatMap((value) => (isTagged(value) && value.$type === "path" ? value.nodes : value))
      .filter(isNode)
      .flatMap((node) => {
        const spot = spotAmong(Object.entries(node.properties));
        return spot ? [{ ...spot, row, named: node }] : [];
      });
  });
}

export function project(longitude: number, latitude: number): Spot {
  const sine = Math.sin((Math.max(-EDGE, Math.min(EDGE, latitude)) * Math.PI) / 180);
  return { x: longitude / 360 + 0.5, y: 0.5 - Math.atanh(sine) / (2 * Math.PI) };
}

/** Spots that lie together across the 180th meridian go on beyond it, where x is over 1. */
export function gathered<Own extends Spot>(spots: Own[]): Own[] {
  const across = spots.map(({ x }) => x).sort((one, other) => one - other);
  const west = across.find((x, place) => x - (across[place - 1] ?? x) > 0.5) ?? 0;
  return spots.map((spot) => (spot.x < west ? { ...spot, x: spot.x + 1 } : spot));
}

/** The closest view of all the spots in a frame of that many pixels. */
export function fitted(spots: Spot[], width: number, height: number): Camera {
  const extent = (side: keyof Spot) => {
    const least = spots.reduce((most, spot) => Math.min(most, spot[side]), 1);
    const greatest = spots.reduce((most, spot) => Math.max(most, spot[side]), 0);
    return [(least + greatest) / 2, greatest - least] as const;
  };
  const [[x, across], [y, down]] = [extent("x"), extent("y")];
  const world = Math.min(Math.max(1, width - 32) / across, Math.max(1, height - 32) / down);
  const zoom = Number.isFinite(world) ? Math.floor(Math.log2(world / TILE)) : 5;
  return { x, y, zoom: Math.max(0, Math.min(zoom, MOST_ZOOM - 2)) };
}

function spotAmong(entries: [string, Value][]): Spot | undefined {
  const point = entries
    .map(([, value]) => value)
    .flatMap((value) =>
      isTagged(value) && value.$type === "point" && GEOGRAPHIC.includes(value.srid)
        ? [value.coordinates]
        : [],
    )[0];
  const under = (pattern: RegExp) => entries.find(([name]) => pattern.test(name))?.[1] ?? null;
  const [longitude = Number.NaN, latitude = Number.NaN] = (
    point ?? [under(LONGITUDE), under(LATITUDE)]
  ).map(numberOf);
  const isOnEarth = Math.abs(longitude) <= 180 && Math.abs(latitude) <= 90;
  return isOnEarth ? project(longitude, latitude) : undefined;
}

function isNode(value: Value): value is Extract<Value, { $type: "node" }> {
  return isTagged(value) && value.$type === "node";
}
