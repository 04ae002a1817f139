/** Write the graph's own names into Cypher. */
import { type protocol, quoteName } from "nearmatch-client";

export function nodePattern(labels: string[], variable = ""): string {
  return `(${variable}${labels.map((label) => `:${quoteName(label)}`).join("")})`;
}

export function hopPattern(
  { start, type, end }: protocol.RelationshipGroup,
  variable = "",
): string {
  return `${nodePattern(start)}-[${variable}:${quoteName(type)}]->${nodePattern(end)}`;
}
