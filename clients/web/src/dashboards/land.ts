/** Loaded only when a map without tiles is first shown, since the outlines are large. */
import { feature } from "topojson-client";
import world from "world-atlas/countries-110m.json" with { type: "json" };

/** The rings of every country, in longitudes and latitudes. */
export function outlines(): number[][][] {
  const atlas = world as unknown as Parameters<typeof feature>[0];
  const countries = feature(atlas, "countries") as unknown as GeoJSON.FeatureCollection<
    GeoJSON.Polygon | GeoJSON.MultiPolygon
  >;
  return countries.features
    .filter(({ properties }) => properties?.name !== "Antarctica")
    .flatMap(({ geometry }) =>
      geometry.type === "Polygon" ? geometry.coordinates : geometry.coordinates.flat(),
    )
    .map(unbroken);
}

/** A ring that crosses the 180th meridian goes on beyond it, and not back across the world. */
function unbroken(ring: number[][]): number[][] {
  const longitudes = ring.map(([longitude = 0]) => longitude);
  if (Math.max(...longitudes) - Math.min(...longitudes) < 180) return ring;
  return ring.map(([longitude = 0, latitude = 0]) => [(longitude + 360) % 360, latitude]);
}
