/** What a viewer chooses for a dashboard's parameters, by typing, in a selector or by a click. */
import { decode, encode, type protocol, type Value } from "nearmatch-client";
import { readParams } from "../state/question.js";
import { jsonOf, namesReadBy, parameterSetBy, parametersOf } from "./parameters.js";

type Dashboard = protocol.Dashboard;
type Parameter = protocol.Parameter;

/** What is typed has no type of its own. A value from a row keeps the one that it had there. */
export type Choice = Pick<Parameter, "value"> & Partial<Pick<Parameter, "type">>;
export type Choices = Map<string, Choice>;
export type Types = Map<string, Parameter["type"]>;

export const UNSET: Choice = { value: "" };

/** The parameters as they stand for a viewer. `compared` has the types that the queries ask for. */
export function currentParameters(
  dashboard: Dashboard,
  choices: Choices,
  compared: Types = new Map(),
): Parameter[] {
  return parametersOf(dashboard).map((known) => ({
    ...known,
    type: (isUntyped(known) && compared.get(known.name)) || known.type,
    ...choices.get(known.name),
  }));
}

/** Text is what a parameter is before anything is known of it. */
export function isUntyped({ type, value }: Parameter): boolean {
  return type === "text" && !value;
}

/**
 * A selector whose query reads a parameter that changes is cleared, and so are those that depend on
 * it in turn. A city would otherwise stay chosen under another country.
 */
export function withChoices(dashboard: Dashboard, choices: Choices, news: Choices): Choices {
  const current = currentParameters(dashboard, choices);
  const isChanged = ({ name, value }: Parameter) => (news.get(name)?.value ?? value) !== value;
  const changed = new Set(current.filter(isChanged).map(({ name }) => name));
  const result = new Map(choices);
  for (const name of changed) {
    for (const card of dashboard.cards) {
      const dependent = parameterSetBy(card);
      if (!dependent || news.has(dependent) || !namesReadBy(card).includes(name)) continue;
      changed.add(dependent);
      if (current.some((known) => known.name === dependent && known.value))
        result.set(dependent, UNSET);
    }
  }
  return new Map([...result, ...news]);
}

/** The values that a parameter holds: none if it is not set, or the items of a list. */
export function valuesOf(parameter: Parameter | undefined): Value[] {
  if (!parameter?.value) return [];
  try {
    return [decode(encode(readParams(`{"value": ${jsonOf(parameter)}}`).value))].flat();
  } catch {
    return [parameter.value];
  }
}
