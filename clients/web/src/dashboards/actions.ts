/** The parameters that a click sets. */
import type { Node, protocol, Value } from "nearmatch-client";

/** What was clicked: its values by column or key, and the columns or labels that it stands for. */
export interface Click {
  values: Map<string, Value>;
  on: string[];
}

export function clickOnRow(columns: string[], row: Value[], on: string[]): Click {
  return { values: new Map(columns.map((name, place) => [name, row[place] ?? null])), on };
}

export function clickOnNode({ labels, properties }: Node): Click {
  return { values: new Map(Object.entries(properties)), on: labels };
}

export function valuesSetBy(actions: protocol.Action[], { values, on }: Click): [string, Value][] {
  return actions
    .filter((action) => action.parameter && values.has(action.value))
    .filter((action) => !action.on || on.includes(action.on))
    .map((action) => [action.parameter, values.get(action.value) ?? null]);
}
