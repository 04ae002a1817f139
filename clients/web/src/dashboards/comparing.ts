/** Ask the broker what a dashboard's queries compare its untyped parameters with. */
import { useSignal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { useEffect } from "preact/hooks";
import { connected } from "../state/connection.js";
import { isUntyped, type Types } from "./choices.js";
import { namesReadBy, parametersOf } from "./parameters.js";

/** Undefined until the broker has first answered. */
export function useComparedTypes(dashboard: protocol.Dashboard): Types | undefined {
  const untyped = parametersOf(dashboard)
    .filter(isUntyped)
    .map(({ name }) => name);
  const texts = dashboard.cards
    .filter((card) => namesReadBy(card).some((name) => untyped.includes(name)))
    .map(({ question }) => question.text);
  const types = useSignal<Types | undefined>(texts.length ? undefined : new Map());
  useEffect(() => {
    let isCurrent = true;
    const ask = async () => {
      const found = [];
      // A query that cannot be outlined tells nothing here. Its card says what is wrong with it.
      for (const text of new Set(texts)) found.push(...(await typesIn(text).catch(() => [])));
      if (isCurrent) types.value = new Map(found.reverse());
    };
    void ask();
    return () => {
      isCurrent = false;
    };
  }, [JSON.stringify(texts)]);
  return types.value;
}

async function typesIn(text: string): Promise<[string, protocol.Parameter["type"]][]> {
  return Object.entries(await (await connected()).parameterTypes(text));
}
