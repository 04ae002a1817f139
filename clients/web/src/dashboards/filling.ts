/** Show parameters' values in a title or in Markdown. */
import type { protocol } from "nearmatch-client";
import { textOf } from "../values.js";
import { valuesOf } from "./choices.js";

/** A `$name` that is no parameter stays, as a price does. One that is not set shows as `…`. */
export function filled(
  text: string,
  parameters: protocol.Parameter[],
  written = (value: string) => value,
): string {
  return text.replace(/\$([\p{L}_][\p{L}\p{N}_]*)/gu, (whole, name) => {
    const parameter = parameters.find((known) => known.name === name);
    if (!parameter) return whole;
    if (!parameter.value) return written("…");
    const isPlain = parameter.type !== "json";
    return written(isPlain ? parameter.value : valuesOf(parameter).map(textOf).join(", "));
  });
}
