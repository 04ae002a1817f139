/**
 * Run the queries that the page asks for itself, such as for a picture's relationships.
 *
 * Each is a subscription that allows no rewrite, so it is not assessed and stays out of the history.
 */
import { useSignal } from "@preact/signals";
import type { Value } from "nearmatch-client";
import { useEffect } from "preact/hooks";
import { connected } from "../state/connection.js";

const EXACT_ONLY = { profile: "paper", max_cost: 0, timeout: 15 } as const;

export interface Lookup {
  text: string;
  params?: Record<string, unknown>;
}

export async function lookUp<Row = Value[]>(lookup: Lookup): Promise<Row[]> {
  for await (const rows of follow<Row>(lookup)) return rows;
  return [];
}

/** Follow a look-up as the data changes. The rows of the last one stay until the next has its own. */
export function useLookup<Row = Value[]>(lookup: Lookup): { rows?: Row[]; failure?: string } {
  const result = useSignal<{ rows?: Row[]; failure?: string }>({});
  useEffect(() => {
    const leaving = new AbortController();
    const read = async () => {
      for await (const rows of follow<Row>(lookup, leaving.signal)) result.value = { rows };
    };
    read().catch(({ message }: Error) => {
      if (!leaving.signal.aborted) result.value = { failure: message };
    });
    return () => leaving.abort();
  }, [JSON.stringify(lookup)]);
  return result.value;
}

async function* follow<Row>({ text, params }: Lookup, signal?: AbortSignal): AsyncGenerator<Row[]> {
  const broker = await connected();
  for await (const { answers } of broker.subscribe(text, { ...EXACT_ONLY, params, signal })) {
    yield answers.map(({ row }) => row as Row);
  }
  throw new Error("Neo4j took too long.");
}
