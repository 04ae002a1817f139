import { useSignal } from "@preact/signals";
import { type Answer, type protocol, QueryError, type Update } from "nearmatch-client";
import { useEffect } from "preact/hooks";
import { isSlip } from "./assessment.js";
import { connected } from "./connection.js";
import { type Options, type Question, requestFor } from "./question.js";

/** A card with no one answer shows its best rewrite while it has no rows, unless told otherwise. */
const FOR_A_CARD = { when: "if_empty", max_rewrites: 1 } as const;

export interface Change extends Pick<Update, "added" | "removed"> {
  time: Date;
}

export interface Live {
  update?: Update;
  /** The last, if there has been any since the first result. */
  change?: Change;
  warnings?: string[];
  failure?: string;
  /** That of the update, or of a query that was refused. */
  assessment?: protocol.Assessment;
}

/** Follow a question. `overrides` win over its own options. */
export function useLive(question: Question, overrides: Options = {}): [Live, retry: () => void] {
  const live = useSignal<Live>({});
  const attempt = useSignal(0);
  useEffect(() => {
    const leaving = new AbortController();
    const follow = async () => {
      const options = { ...FOR_A_CARD, ...requestFor(question), ...overrides, keep_order: true };
      const updates = (await connected()).subscribe(question.text, {
        ...options,
        signal: leaving.signal,
      });
      for await (const update of updates) {
        const { update: shown, change: last } = live.value;
        const isChange = shown && update.added.length + update.removed.length > 0;
        const change = isChange ? { ...update, time: new Date() } : last;
        const lasting = updates.stream.warnings.filter(
          (warning) => warning.code !== "stalled" && !(update.assessment && isSlip(warning)),
        );
        live.value = {
          update,
          change,
          warnings: [...new Set(lasting.map(({ message }) => message))],
          assessment: update.assessment,
        };
      }
      throw new Error("Time ran out before there was a result.");
    };
    follow().catch((error: Error) => {
      if (leaving.signal.aborted) return;
      const assessment = error instanceof QueryError ? error.assessment : undefined;
      live.value = {
        ...live.value,
        failure: error.message,
        assessment: assessment ?? live.value.assessment,
      };
    });
    return () => leaving.abort();
  }, [attempt.value]);
  const retry = () => {
    live.value = {};
    attempt.value++;
  };
  return [live.value, retry];
}

/** The answers that pass a test, with the part of the last change that does. */
export function only({ update, change }: Live, isShown: (answer: Answer) => boolean) {
  return {
    answers: update?.answers.filter(isShown) ?? [],
    change: change && {
      ...change,
      added: change.added.filter(isShown),
      removed: change.removed.filter(isShown),
    },
  };
}
