import { useSignal } from "@preact/signals";
import { type Answer, type Subscription, show, type Update } from "nearmatch-client";
import { useEffect } from "preact/hooks";
import { tokenize } from "../cypher/tokens.js";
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
}

/** Follow a question. `overrides` win over its own options. */
export function useLive(question: Question, overrides: Options = {}): [Live, retry: () => void] {
  const live = useSignal<Live>({});
  const attempt = useSignal(0);
  useEffect(() => {
    const leaving = new AbortController();
    const follow = async () => {
      const broker = await connected();
      const options = {
        ...FOR_A_CARD,
        ...requestFor(question),
        ...overrides,
        signal: leaving.signal,
      };
      const subscribe = () => broker.subscribe(question.text, options);
      const updates = subscribe();
      for await (const update of updates) {
        let { change, update: shown } = live.value;
        let answers = shown?.answers ?? update.answers;
        if (shown && update.added.length + update.removed.length > 0) {
          change = { ...update, time: new Date() };
          answers = isOrdered(question) ? await inOrder(update, subscribe()) : newFirst(update);
        }
        const lasting = updates.stream.warnings.filter(
          (warning) => warning.code !== "stalled" && !(update.assessment && isSlip(warning)),
        );
        const warnings = [...new Set(lasting.map(({ message }) => message))];
        live.value = { update: { ...update, answers }, change, warnings };
      }
    };
    follow().catch(({ message }: Error) => {
      if (!leaving.signal.aborted) live.value = { ...live.value, failure: message };
    });
    return () => leaving.abort();
  }, [attempt.value]);
  const retry = () => {
    live.value = {};
    attempt.value++;
  };
  return [live.value, retry];
}

function isOrdered({ text }: Question): boolean {
  return tokenize(text).some((token) => token.kind === "keyword" && /^order$/i.test(token.text));
}

function newFirst({ added, answers }: Update): Answer[] {
  return [...new Set([...added, ...answers])];
}

/** A diff tells nothing of order, but a first result does, and equal subscriptions share theirs. */
async function inOrder({ answers }: Update, afresh: Subscription): Promise<Answer[]> {
  const keyOf = ({ cost, row }: Answer) => `${cost} ${show(row)}`;
  const copies = Map.groupBy(answers, keyOf);
  for await (const first of afresh) {
    const placed = first.answers.flatMap((answer) => copies.get(keyOf(answer))?.shift() ?? []);
    return [...placed, ...[...copies.values()].flat()];
  }
  return answers;
}
