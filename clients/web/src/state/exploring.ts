/** What the user does in the explorer, and how the address bar follows it. */
import { effect, signal } from "@preact/signals";
import { describe, type protocol } from "nearmatch-client";
import { difference } from "../cypher/positions.js";
import { changeInWords, outcomeOf } from "../words.js";
import { addCard } from "./cards.js";
import { connected } from "./connection.js";
import { BLANK, fromLink, isSameQuery, type Question, reworded, toLink } from "./question.js";
import { Search } from "./search.js";
import { stored } from "./stored.js";
import { announce } from "./toast.js";
import { amend, type Step, visit } from "./trail.js";

export const VIEWS = ["explore", "dashboard", "graph"] as const;
export type View = (typeof VIEWS)[number];

export const view = signal<View>("explore");
/** What is in the editor, which may not have been run. */
export const draft = stored("draft", BLANK, "sessionStorage");
export const search = signal<Search | undefined>(undefined);
export const trail = stored<Step[]>("trail", []);
export const stepId = stored<number | null>("step", null, "sessionStorage");

export function start(): void {
  const [navigation] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  const unsent = draft.value;
  followAddress();
  if (navigation?.type === "reload") draft.value = unsent;
  addEventListener("popstate", followAddress);
  effect(() => {
    const [current, id] = [search.value, stepId.peek()];
    if (current?.activity.value !== "ended" || id === null) return;
    trail.value = amend(trail.peek(), id, { outcome: outcomeOf(current) });
  });
}

export function edit(text: string): void {
  draft.value = reworded(draft.value, text, [difference(draft.value.text, text)]);
}

export function runDraft(): void {
  const [question, here] = [draft.value, currentStep()];
  if (!question.text.trim()) announce("Write a query first.");
  else if (here && isSameQuery(here.question, question)) arrive({ ...here, question });
  else
    arrive({
      parent: here?.id ?? null,
      question,
      change: here ? changeInWords(here.question, question) : "",
      cost: null,
    });
}

/** A card of an example is named after it. */
export function pinDraft(): void {
  const here = currentStep();
  const isRoot = here?.parent === null && isSameQuery(here.question, draft.value);
  addCard(draft.value, isRoot ? here.change : undefined);
}

/** Begin a new tree. */
export function begin(question: Question, title = ""): void {
  arrive({ parent: null, question, change: title, cost: null });
}

export function adopt(from: Search, rewrite: protocol.Rewrite): void {
  void from.choose(rewrite);
  const question = reworded(from.question, rewrite.cypher, rewrite.changes);
  delete question.options.focus;
  const parent = currentStep()?.id ?? null;
  arrive({ parent, question, change: describe(rewrite), cost: rewrite.cost });
}

export function arrive(arrival: Omit<Step, "id">): void {
  take(arrival);
  show("explore");
}

export function show(next: View): void {
  view.value = next;
  const address = addressOf(next);
  if (address !== location.hash) history.pushState(stepId.value, "", address);
}

export function addressOf(next: View, question = search.value?.question): string {
  const link = question ? toLink(question) : new URLSearchParams();
  if (next !== "explore") link.set("view", next);
  return `#${link}`;
}

function currentStep(): Step | undefined {
  return trail.value.find(({ id }) => id === stepId.value);
}

function take(arrival: Omit<Step, "id">): void {
  const [longer, step] = visit(trail.value, arrival);
  const last = search.value;
  leave();
  trail.value = longer;
  stepId.value = step.id;
  draft.value = step.question;
  search.value = new Search(step.question, connected());
  // The buttons for the parts then stay, and so does the keyboard's focus.
  if (last?.question.text === step.question.text) search.value.parts.value = last.parts.value;
}

function leave(): void {
  search.value?.abandon();
  search.value = undefined;
  stepId.value = null;
}

function followAddress(): void {
  const link = new URLSearchParams(location.hash.slice(1));
  view.value = VIEWS.find((name) => name === link.get("view")) ?? "explore";
  let question: Question | undefined;
  try {
    question = fromLink(link);
  } catch (error) {
    announce((error as Error).message);
  }
  if (!question) leave();
  else if (addressOf("explore", question) !== addressOf("explore")) revisit(question);
}

function revisit(question: Question): void {
  const alike = trail.value.filter((step) => isSameQuery(step.question, question));
  const step = alike.find(({ id }) => id === history.state) ?? alike.at(-1);
  take({ parent: null, change: "", cost: null, ...step, question });
}
