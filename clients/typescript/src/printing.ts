/** A summary, a diagnosis and an assessment as text for people. */
import type {
  Assessment,
  Diagnosis,
  NodeGroup,
  RelationshipGroup,
  Step,
  Summary,
} from "./protocol.js";
import { quoteName } from "./values.js";

/** An assessment's kind in words or, if the query could not be checked, the cause of that. */
export function headline(assessment: Assessment): string {
  return assessment.headline;
}

export function summaryAsText({ nodes, relationships }: Summary): string {
  const node = (labels: string[]) => `(${labels.map((name) => `:${quoteName(name)}`).join("")})`;
  const hop = ({ start, type, end }: RelationshipGroup) =>
    `${node(start)}-[:${quoteName(type)}]->${node(end)}`;
  return [
    "Nodes",
    ...nodes.map((group) => line(node(group.labels), group)),
    "Relationships",
    ...relationships.map((group) => line(hop(group), group)),
  ].join("\n");
}

export function diagnosisAsText({ message, culprits, steps }: Diagnosis): string {
  const lines = culprits.flatMap(({ set, reason, text }, place) => [
    ...(set === culprits[place - 1]?.set ? [] : ["", `${set}. ${reason}`]),
    `   ${text}`,
  ]);
  return [message, ...lines, ...funnel(steps)].join("\n");
}

/** A line for each step, with the rows after it, and under that its message. */
function funnel(steps: Step[]): string[] {
  const rowsAfter = ({ rows, exact }: Step) =>
    rows === null ? "unknown" : `${exact ? "" : "over "}${rows}`;
  const width = Math.max(...steps.map((step) => rowsAfter(step).length));
  return steps.flatMap((step, place) => [
    ...(step.branch === steps[place - 1]?.branch
      ? []
      : [place ? "UNION" : "\nRows after each step"]),
    `  ${rowsAfter(step).padStart(width)}  ${step.text.replace(/\s+/g, " ")}`,
    ...(step.message ? [`${" ".repeat(width + 6)}${step.message}`] : []),
  ]);
}

/** Have a reply show as text in a template and in Node's console. Its fields stay as they are. */
export function printable<Reply extends object>(reply: Reply, asText: (reply: Reply) => string) {
  const method = { value: () => asText(reply) };
  return Object.defineProperties(reply, {
    toString: method,
    [Symbol.for("nodejs.util.inspect.custom")]: method,
  });
}

function line(shape: string, { count, keys, types }: NodeGroup | RelationshipGroup): string {
  const typed = keys.map((key) =>
    types && Object.hasOwn(types, key) ? `${key} (${types[key]?.join(" or ")})` : key,
  );
  return `  ${shape} ${count}${keys.length ? ` keys: ${typed.join(", ")}` : ""}`;
}
