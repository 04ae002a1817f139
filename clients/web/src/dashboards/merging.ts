/** Combine two editors' changes to one dashboard, where they touch different things. */
import type { protocol } from "nearmatch-client";

type Dashboard = protocol.Dashboard;

export type Side = "mine" | "theirs";

export interface Merged {
  dashboard: Dashboard;
  /** Whether both changed one field, or moved one card or page, in different ways. */
  hasClash: boolean;
}

type Chooser = <T>(base: T, mine: T, theirs: T) => T;

/** `winner` decides only what clashes. Every other change of both is kept. */
export function merge(base: Dashboard, mine: Dashboard, theirs: Dashboard, winner: Side): Merged {
  let hasClash = false;
  const pick: Chooser = (old, own, other) => {
    if (isEqual(own, old) || isEqual(own, other)) return other;
    if (isEqual(other, old)) return own;
    hasClash = true;
    return winner === "mine" ? own : other;
  };
  const byField: Chooser = (old, own, other) => {
    if (!old || !own || !other) return pick(old, own, other);
    const keys = Object.keys({ ...own, ...other }) as (keyof typeof old)[];
    const fields = keys.map((key) => [key, pick(old[key], own[key], other[key])]);
    return Object.fromEntries(fields);
  };
  const [old, own, other] = [complete(base), complete(mine), complete(theirs)];
  const idOf = ({ id }: { id: string }) => id;
  const dashboard = {
    ...other,
    title: pick(old.title, own.title, other.title),
    // A parameter's value is read by its type, so the two are one thing.
    parameters: mergeLists(old.parameters, own.parameters, other.parameters, (p) => p.name, pick),
    pages: mergeLists(old.pages, own.pages, other.pages, idOf, byField),
    cards: mergeLists(old.cards, own.cards, other.cards, idOf, byField),
  };
  return { dashboard, hasClash };
}

/** Whether two dashboards differ at most in that one leaves out fields that have their defaults. */
export function isSameDashboard(one: Dashboard, other: Dashboard): boolean {
  return isEqual(complete(one), complete(other));
}

/** Whether two JSON values are equal, whatever the order of their keys. */
export function isEqual(one: unknown, other: unknown): boolean {
  return JSON.stringify(one, inKeyOrder) === JSON.stringify(other, inKeyOrder);
}

/** The broker fills in the defaults, which must not pass for another editor's changes. */
function complete(dashboard: Dashboard): Required<Dashboard> {
  const cards = dashboard.cards.map(({ columns, actions = [], selector, ...card }) => ({
    height: null,
    page: "",
    markdown: "",
    ...card,
    columns: columns ? { category: null, amounts: [], series: null, ...columns } : null,
    actions: actions.map((action) => ({ on: null, ...action })),
    selector: selector ? { multiple: false, ...selector } : null,
  }));
  return { pages: [], ...dashboard, cards };
}

function mergeLists<T>(
  base: T[],
  mine: T[],
  theirs: T[],
  keyOf: (item: T) => string,
  pick: Chooser,
): T[] {
  const byKey = (items: T[]) => new Map(items.map((item) => [keyOf(item), item]));
  const [old, own, other] = [byKey(base), byKey(mine), byKey(theirs)];
  const order = mergeOrders([...old.keys()], [...own.keys()], [...other.keys()], pick);
  return order.flatMap((key) => pick(old.get(key), own.get(key), other.get(key)) ?? []);
}

/** Their order, with each key that I moved or added after the one that it follows in mine. */
function mergeOrders(base: string[], mine: string[], theirs: string[], pick: Chooser): string[] {
  const myMoves = moved(base, mine, moved(base, theirs, []));
  const theirMoves = moved(base, theirs, myMoves);
  const isStill = (key: string) =>
    [base, mine, theirs].every((keys) => keys.includes(key)) &&
    ![myMoves, theirMoves].some((keys) => keys.includes(key));
  const placeIn = (keys: string[], key: string) =>
    keys.slice(0, keys.indexOf(key)).findLast(isStill) ?? null;
  const takesMyPlace = (key: string) => {
    if (!theirMoves.includes(key)) return myMoves.includes(key) || !theirs.includes(key);
    if (!myMoves.includes(key)) return false;
    const other = placeIn(theirs, key);
    return pick(undefined, placeIn(mine, key), other) !== other;
  };
  const placed = mine.filter(takesMyPlace);
  const order = theirs.filter((key) => !placed.includes(key));
  let last: string | undefined;
  mine.forEach((key, place) => {
    if (placed.includes(key)) {
      const isAppended = mine.slice(place).every((later) => !base.includes(later));
      order.splice(isAppended ? order.length : order.indexOf(last as string) + 1, 0, key);
    }
    if (placed.includes(key) || !theirMoves.includes(key)) last = key;
  });
  return order;
}

/**
 * The fewest keys whose moves make `after` of `before`. Either of two neighbours that were swapped
 * may have been the one to move, so those that the other editor moved are `spared` if they can be.
 */
function moved(before: string[], after: string[], spared: string[]): string[] {
  const kept = after.filter((key) => before.includes(key));
  const runs: { keys: string[]; end: number; weight: number }[] = [
    { keys: [], end: -1, weight: 0 },
  ];
  const heaviest = (among: typeof runs) =>
    among.reduce((best, run) => (run.weight > best.weight ? run : best));
  for (const key of kept) {
    const end = before.indexOf(key);
    const { keys, weight } = heaviest(runs.filter((run) => run.end < end));
    const gain = kept.length + Number(spared.includes(key));
    runs.push({ keys: [...keys, key], end, weight: weight + gain });
  }
  const still = heaviest(runs).keys;
  return kept.filter((key) => !still.includes(key));
}

function inKeyOrder(_: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)));
}
