import { library } from "../documents/library.js";
import { Notice } from "./Notice.js";

/** Why saves are refused or may be lost, unless a failure that is shown already says so. */
export function Risk({ shown }: { shown: (string | undefined)[] }) {
  const risk = library.value?.risk;
  return risk && !shown.includes(risk) ? <Notice tone="warning">{risk}</Notice> : null;
}
