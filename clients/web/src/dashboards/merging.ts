/** Combine two editors' changes to one dashboard, where they touch different things. */
import type { protocol } from "nearmatch-client";

type Dashboard = protocol.Dashboard;

class Clash extends Error {}

/** Undefined if both changed the title, a card, a parameter or the order, in different ways. */
export function merge(base: Dashboard, mine: Dashboard, theirs: Dashboard): Dashboard | undefined {
  try {
    return {
      ...theirs,
      title: pick(base.title, mine.title, theirs.title),
      parameters: mergeLists(
        base.parameters,
        mine.parameters,
        theirs.parameters,
        ({ name }) => name,
      ),
      cards: mergeLists(base.cards, mine.cards, theirs.cards, ({ id }) => id),
    };
  } catch (error) {
    if (error instanceof Clash) return undefined;
    throw error;
  }
}

/** Whether two JSON values are equal, whatever the order of their keys. */
export function isEqual(one: unknown, other: unknown): boolean {
  return JSON.stringify(one, inKeyOrder) === JSON.stringify(other, inKeyOrder);
}

function pick<T>(base: T, mine: T, theirs: T): T {
  if (isEqual(mine, base) || isEqual(mine, theirs)) return theirs;
  if (isEqual(theirs, base)) return mine;
  throw new Clash();
}

function mergeLists<T>(base: T[], mine: T[], theirs: T[], keyOf: (item: T) => string): T[] {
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
