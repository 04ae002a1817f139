import { useSignal } from "@preact/signals";
import { type Answer, type protocol, QueryError, type Update } from "nearmatch-client";
import { useEffect } from "preact/hooks";
import { appliedFix, isSlip } from "./assessment.js";
import { connected } from "./connection.js";
import { isTranslated, type Options, type Question, requestFor } from "./question.js";

export interface Change extends Pick<Update, "added" | "removed"> {
  time: Date;
}

export interface Live {
  update?: Update;
  /** The last, if there has been any since the first result. */
  change?: Change;
  warnings?: string[];
  failure?: string;
  /** Whether the failure may end with a change of the data, so that it is tried again. */
  willRetry?: boolean;
  /** That of the update, or of a query that was refused. */
  assessment?: protocol.Assessment;
}

const [FIRST_RETRY_MS, LAST_RETRY_MS] = [1000, 32_000];
/** The errors that the data or the moment can cause, and so can end. */
const PASSING: string[] = ["query_failed", "too_large", "unavailable", "overloaded"];

/** Follow a card's question. `overrides` win over its own options. */
export function useLive(question: Question, overrides: Options): [Live, retry: () => void] {
  const live = useSignal<Live>({});
  const attempt = useSignal(0);
  useEffect(() => {
    const leaving = new AbortController();
    let [delay, timer] = [FIRST_RETRY_MS, 0];
    const follow = async () => {
      const updates = (await connected()).subscribe(question.text, {
        ...requestFor(question),
        ...overrides,
        // Whoever wrote the card, the parameters are the dashboard's: no card turns this off.
        // The broker would refuse it for a marked path, which changes only its own hops.
        keep_params: !isTranslated(question.text) || question.options.keep_params || null,
        keep_order: true,
        signal: leaving.signal,
      });
      for await (const update of updates) {
        delay = FIRST_RETRY_MS;
        const lasting = updates.stream.warnings.filter(
          (warning) => warning.code !== "stalled" && !(update.assessment && isSlip(warning)),
        );
        live.value = {
          update,
          change: lastChange(live.value, update),
          warnings: [...new Set(lasting.map(({ message }) => message))],
          assessment: update.assessment,
        };
      }
      throw new Error("Time ran out before there was a result.");
    };
    const start = () =>
      follow().catch((error: Error) => {
        if (leaving.signal.aborted) return;
        const refusal = error instanceof QueryError ? error : undefined;
        const willRetry = !refusal || PASSING.includes(refusal.code);
        live.value = {
          ...live.value,
          failure: error.message,
          willRetry,
          assessment: refusal?.assessment ?? live.value.assessment,
        };
        if (willRetry) timer = window.setTimeout(start, delay);
        delay = Math.min(2 * delay, LAST_RETRY_MS);
      });
    void start();
    return () => {
      leaving.abort();
      window.clearTimeout(timer);
    };
  }, [attempt.value]);
  const retry = () => {
    live.value = {};
    attempt.value++;
  };
  return [live.value, retry];
}

/** When a fix comes or goes, the rows are another query's, and are not compared with the last. */
function lastChange({ update: shown, change }: Live, update: Update): Change | undefined {
  const [before, now] = [appliedFix(shown?.assessment), appliedFix(update.assessment)];
  if (!shown || before?.cypher !== now?.cypher) return undefined;
  const { added, removed } = update;
  return added.length + removed.length > 0 ? { added, removed, time: new Date() } : change;
}

/** The answers that pass a test, with the part of the last change that does. */
export function only(
  { answers, change }: { answers: Answer[]; change?: Change },
  isShown: (answer: Answer) => boolean,
) {
  return {
    answers: answers.filter(isShown),
    change: change && {
      ...change,
      added: change.added.filter(isShown),
      removed: change.removed.filter(isShown),
    },
  };
}
