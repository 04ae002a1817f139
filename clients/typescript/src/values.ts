/** Cypher values in JavaScript. What has no native form keeps its `$type` from the wire. */

type Properties = { [key: string]: Value };

export type Node = { $type: "node"; id: string; labels: string[]; properties: Properties };
export type Relationship = {
  $type: "relationship";
  id: string;
  type: string;
  start: string;
  end: string;
  properties: Properties;
};
export type Path = { $type: "path"; nodes: Node[]; relationships: Relationship[] };

/** A float such as 2.0, which as a number would be taken for an integer. See `wholeFloats`. */
export type WholeFloat = { $type: "whole_float"; value: string };

type Tagged =
  | Node
  | Relationship
  | Path
  | { $type: "date" | "time" | "localtime" | "datetime" | "localdatetime"; value: string }
  | { $type: "uuid"; value: string }
  | { $type: "duration"; months: number; days: number; seconds: number; nanoseconds: number }
  | { $type: "point"; srid: number; coordinates: number[] }
  | { $type: "map"; value: Properties };

export type Value =
  null | boolean | number | bigint | string | Uint8Array | Value[] | Tagged | Properties;

/** It makes `JSON.stringify` write a number as it is given. Older runtimes lack it. */
const { rawJSON } = JSON as { rawJSON?: (text: string) => unknown };

export function isTagged(value: unknown): value is Tagged {
  return typeof value === "object" && value !== null && "$type" in value;
}

export function isWholeFloat(value: unknown): value is WholeFloat {
  return typeof value === "object" && (value as WholeFloat | null)?.$type === "whole_float";
}

/** Integers past 2^53 become `bigint`, bytes a `Uint8Array`, and NaN and the infinities numbers. */
export function decode(wire: unknown): Value {
  if (typeof wire !== "object" || wire === null) return wire as Value;
  if (Array.isArray(wire)) return wire.map(decode);
  const fields = wire as Record<string, never>;
  switch (fields.$type as string | undefined) {
    case "integer":
      return BigInt(fields.value ?? "");
    case "float":
      return Number(fields.value);
    case "bytes":
      return Uint8Array.from(atob(fields.value ?? ""), (char) => char.charCodeAt(0));
    default:
      return inside(fields, decode);
  }
}

/** The wire form of a parameter. A `Date` is a datetime, and a whole number is an integer. */
export function encode(value: unknown): unknown {
  if (typeof value === "bigint") return { $type: "integer", value: `${value}` };
  if (typeof value === "number" && !Number.isFinite(value)) {
    return { $type: "float", value: `${value}` };
  }
  if (typeof value !== "object" || value === null) return value ?? null;
  if (Array.isArray(value)) return value.map(encode);
  if (isWholeFloat(value)) return rawJSON?.(value.value) ?? { ...value, $type: "float" };
  if (value instanceof Date) return { $type: "datetime", value: value.toISOString() };
  if (value instanceof Uint8Array) {
    const bytes = Array.from(value, (byte) => String.fromCharCode(byte));
    return { $type: "bytes", value: btoa(bytes.join("")) };
  }
  if (value instanceof Map || value instanceof Set) {
    throw new TypeError("Cypher has no Map or Set. Pass an object or an array.");
  }
  return inside(value as Record<string, unknown>, encode);
}

/** Convert what an object holds. A key called `$type` among properties is only a key. */
function inside<T>(fields: Record<string, unknown>, convert: (value: unknown) => T) {
  const entries = fields.$type === "map" ? "value" : "$type" in fields ? "properties" : undefined;
  return mapValues(fields, (item, key) =>
    key === entries ? (mapValues(item as object, convert) as T) : convert(item),
  );
}

export function mapValues<T>(object: object, convert: (value: unknown, key: string) => T) {
  return Object.fromEntries(Object.entries(object).map(([key, item]) => [key, convert(item, key)]));
}

/** Write a value much as Cypher would, for people to read. */
export function show(value: Value): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return `${value}`;
  if (value instanceof Uint8Array) return `bytes(${value.join(", ")})`;
  if (Array.isArray(value)) return `[${value.map(show).join(", ")}]`;
  return isTagged(value) ? showTagged(value) : showEntries(value);
}

/** A label, type or key as it must be written in a query. */
export function quoteName(name: string): string {
  if (/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name)) return name;
  // Cypher reads a \u escape even between backticks.
  return `\`${name.replaceAll("`", "``").replaceAll("\\u", "\\u005Cu")}\``;
}

function showTagged(value: Tagged): string {
  switch (value.$type) {
    case "node":
      return `(${showEntity(value.labels, value.properties)})`;
    case "relationship":
      return `[${showEntity([value.type], value.properties)}]`;
    case "path":
      return value.nodes
        .map((node, place) => {
          const link = value.relationships[place - 1];
          if (!link) return show(node);
          return (link.end === node.id ? `-${show(link)}->` : `<-${show(link)}-`) + show(node);
        })
        .join("");
    case "map":
      return showEntries(value.value);
    default: {
      const { $type, ...fields } = value;
      return "value" in fields ? `${fields.value}` : `${$type}(${showEntries(fields)})`;
    }
  }
}

function showEntries(entries: Properties): string {
  const shown = Object.entries(entries).map(([key, item]) => `${quoteName(key)}: ${show(item)}`);
  return `{${shown.join(", ")}}`;
}

function showEntity(names: string[], properties: Properties): string {
  const labels = names.map((name) => `:${quoteName(name)}`).join("");
  return Object.keys(properties).length ? `${labels} ${showEntries(properties)}`.trim() : labels;
}
