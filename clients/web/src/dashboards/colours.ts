/** Which colour each series, slice or kind of point has. It keeps that while the page is open. */

/** Any further hue would be hard to tell from one of these. */
const HUES = 12;
const given = new Map<string, Map<string, number>>();

/** The place of each name's hue, among those of the same columns. No two of them share one. */
export function huesOf(columns: string[], names: string[]): number[] {
  const known = given.get(`${columns}`) ?? new Map<string, number>();
  given.set(`${columns}`, known);
  const own = names.map((name) => known.get(name));
  const kept = own.map((hue, place) => (own.indexOf(hue) === place ? hue : undefined));
  const used = new Set(known.values());
  const free = Array.from({ length: Math.max(HUES, names.length) }, (_, hue) => hue)
    .filter((hue) => !kept.includes(hue))
    .sort((one, other) => Number(used.has(one)) - Number(used.has(other)));
  return names.map((name, place) => {
    const hue = kept[place] ?? (free.shift() as number);
    if (names.indexOf(name) === place) known.set(name, hue);
    return hue;
  });
}
