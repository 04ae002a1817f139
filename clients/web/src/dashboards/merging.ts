/** Combine two editors' changes to one dashboard, where they touch different things. */
import type { protocol } from "nearmatch-client";

type Dashboard = protocol.Dashboard;

export type Side = "mine" | "theirs";

export interface Merged {
  dashboard: Dashboard;
  /** Whether both changed the title, a card, a parameter or the order, in different ways. */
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
  const dashboard = {
    ...theirs,
    title: pick(base.title, mine.title, theirs.title),
    parameters: mergeLists(
      base.parameters,
      mine.parameters,
      theirs.parameters,
      ({ name }) => name,
      pick,
    ),
    cards: mergeLists(base.cards, mine.cards, theirs.cards, ({ id }) => id, pick),
  };
  return { dashboard, hasClash };
}

/** Whether two JSON values are equal, whatever the order of their keys. */
export function isEqual(one: unknown, other: unknown): boolean {
  return JSON.stringify(one, inKeyOrder) === JSON.stringify(other, inKeyOrder);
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
  const orderOf = (items: T[]) =>
    items.map(keyOf).filter((key) => old.has(key) && own.has(key) && other.has(key));
  const order = pick(orderOf(base), orderOf(mine), orderOf(theirs));
  const [leader, follower] = isEqual(order, orderOf(theirs)) ? [theirs, mine] : [mine, theirs];
  const keys = new Set([...leader, ...follower].map(keyOf));
  return [...keys].flatMap((key) => pick(old.get(key), own.get(key), other.get(key)) ?? []);
}

function inKeyOrder(_: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)));
}
