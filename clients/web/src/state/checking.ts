/** Have the broker check what is in the editor, whenever the typing pauses. */
import { computed, effect, signal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { catchUp } from "../graph/freshness.js";
import { connected } from "./connection.js";
import { draft, search } from "./exploring.js";
import { isSameQuery, isSparql, type Question, readParams, reworded } from "./question.js";

const PAUSE = 500;

const last = signal<{ question: Question; assessment: protocol.Assessment } | undefined>(undefined);

/** Whether the draft is what was last run, whose own assessment says more than a check. */
export const isDraftRun = computed(
  () => !!search.value && isSameQuery(search.value.question, draft.value),
);

/** The check of the draft as it now stands, if that found anything to tell. */
export const checked = computed(() => {
  const { question, assessment } = last.value ?? {};
  if (!question || !assessment || isDraftRun.value) return undefined;
  // A query that is half written is not wrong.
  const isUnfinished = !assessment.fix && assessment.findings.some(({ code }) => code === "syntax");
  const isTold = assessment.findings.length > 0 && !isUnfinished;
  return isTold && isSameQuery(question, draft.value) ? assessment : undefined;
});

/** Returns the function that stops it. */
export function keepChecking(): () => void {
  return effect(() => {
    const question = draft.value;
    if (!question.text.trim() || isSparql(question.text) || isDraftRun.value) return;
    const leaving = new AbortController();
    // A check that fails is only a hint the fewer: running the query tells the cause.
    const timer = setTimeout(() => check(question, leaving.signal).catch(() => {}), PAUSE);
    return () => {
      clearTimeout(timer);
      leaving.abort();
    };
  });
}

export function applyFix({ cypher, changes }: protocol.Fix): void {
  draft.value = reworded(draft.value, cypher, changes);
}

async function check(question: Question, signal: AbortSignal): Promise<void> {
  const params = readParams(question.params);
  const assessment = await (await connected()).check(question.text, { params, signal });
  last.value = { question, assessment };
  // Completion may have offered the name that the graph has lost.
  if (assessment.findings.some(({ code }) => code.startsWith("unknown_"))) void catchUp();
}
