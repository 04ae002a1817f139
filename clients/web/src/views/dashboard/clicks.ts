import { isTagged, type protocol, type Value } from "nearmatch-client";
import { type Click, valuesSetBy } from "../../dashboards/actions.js";
import type { Choices } from "../../dashboards/choices.js";
import { typed } from "../../dashboards/parameters.js";
import { captionKeyOf } from "../../graph/captions.js";

export function choicesOf(actions: protocol.Action[], click: Click): Choices {
  return new Map(
    valuesSetBy(actions, click).map(([name, value]) => [name, typed(plainValue(value))]),
  );
}

/** No parameter can hold a node, so a node stands for the property that is its caption. */
export function plainValue(value: Value): Value {
  if (!isTagged(value) || value.$type !== "node") return value;
  return value.properties[captionKeyOf(value) ?? ""] ?? null;
}
