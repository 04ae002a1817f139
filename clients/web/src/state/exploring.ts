/** What the user does in the explorer, and how the address bar follows it. */
import { batch, effect, signal } from "@preact/signals";
import { describe, type protocol } from "nearmatch-client";
import { areRelated } from "../cypher/comparing.js";
import { difference } from "../cypher/positions.js";
import { boardFields, followBoardLink } from "../dashboards/boards.js";
import { isEqual } from "../dashboards/merging.js";
import { fetchSaved, isOfSaved, savedQuery } from "../documents/saved.js";
import { changeInWords, outcomeOf } from "../words.js";
import { checkAddress, setAddress, stepOfAddress } from "./address.js";
import { connected } from "./connection.js";
import {
  BLANK,
  fromLink,
  isSameQuery,
  newLink,
  type Question,
  reworded,
  toLink,
} from "./question.js";
import { Search } from "./search.js";
import { stored } from "./stored.js";
import { announceFailure } from "./toast.js";
import { amend, type Step, visit } from "./trail.js";

export const VIEWS = ["explore", "dashboard", "graph"] as const;
export type View = (typeof VIEWS)[number];

/** The editor's placeholder, which is run if nothing has been written. */
export const FIRST_QUERY = "MATCH (n) RETURN n LIMIT 25";

export const view = signal<View>("explore");
/** What is in the editor, which may not have been run. */
export const draft = stored("draft", BLANK, "sessionStorage");
export const search = signal<Search | undefined>(undefined);
export const trail = stored<Step[]>("trail", []);
export const stepId = stored<number | null>("step", null, "sessionStorage");

/** Call it once the user is known. */
export function start(): void {
  checkAddress();
  const [navigation] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  const unsent = draft.value;
  void followAddress().then(() => {
    if (navigation?.type === "reload") draft.value = unsent;
  });
  addEventListener("popstate", followAddress);
  effect(() => {
    const [current, id] = [search.value, stepId.peek()];
    if (current?.activity.value !== "ended" || id === null) return;
    trail.value = amend(trail.peek(), id, { outcome: outcomeOf(current) });
  });
  effect(() => {
    if (view.value !== "dashboard") return;
    const [last, next] = [currentLink().get("dashboard"), boardFields().dashboard];
    const how = last && next && last !== next ? "pushState" : "replaceState";
    setAddress(how, addressOf("dashboard"), stepOfAddress());
  });
}

export function edit(text: string): void {
  draft.value = reworded(draft.value, text, [difference(draft.value.text, text)]);
}

export function runDraft(): void {
  if (!draft.value.text.trim()) edit(FIRST_QUERY);
  const [question, here] = [draft.value, currentStep()];
  if (!here || !areRelated(here.question.text, question.text)) begin(question);
  else if (isSameQuery(here.question, question)) arrive({ ...here, question });
  else
    arrive({
      parent: here.id,
      question,
      change: changeInWords(here.question, question),
      cost: null,
    });
}

/** The title of the example or the saved query that is in the editor, unchanged. */
export function titleOfDraft(): string | undefined {
  const here = currentStep();
  return here?.parent === null && isSameQuery(here.question, draft.value) ? here.change : undefined;
}

/** Begin a new tree. */
export function begin(question: Question, title = ""): void {
  arrive({ parent: null, question, change: title, cost: null });
}

export async function openSaved(id: string): Promise<void> {
  const [saved, question] = await fetchSaved(id);
  savedQuery.value = saved;
  begin(question, saved.head.title);
}

/** Go on from a search to one of its rewrites or fixes. */
export function adopt(from: Search, chosen: protocol.Rewrite | protocol.Fix): void {
  if ("rewrite" in chosen) void from.choose(chosen);
  const question = reworded(from.question, chosen.cypher, chosen.changes);
  delete question.options.focus;
  const parent = currentStep()?.id ?? null;
  arrive({ parent, question, change: describe(chosen), cost: costOf(chosen) });
}

export function costOf(chosen: protocol.Rewrite | protocol.Fix): number {
  if ("cost" in chosen) return chosen.cost;
  // Or else 0.1 and 0.2 would make 0.30000000000000004.
  return Number(chosen.edits.reduce((sum, { cost }) => sum + cost, 0).toPrecision(12));
}

export function arrive(arrival: Omit<Step, "id">): void {
  take(arrival);
  show("explore");
}

export function show(next: View): void {
  const { head, content } = savedQuery.value ?? {};
  const isSaved = content?.kind === "query" && isEqual(content.question, search.value?.question);
  const address =
    next === "explore" && head && isSaved ? addressOfSaved(head.document) : addressOf(next);
  if (address !== location.hash) setAddress("pushState", address, stepId.value);
  view.value = next;
}

/** That of a dashboard leaves the query out, since it is passed on to others. */
export function addressOf(next: View, question = search.value?.question): string {
  if (next === "dashboard") return `#${newLink({ view: next, ...boardFields() })}`;
  const link = question ? toLink(question) : new URLSearchParams();
  if (next !== "explore") link.set("view", next);
  return `#${link}`;
}

export function addressOfSaved(id: string): string {
  return `#${newLink({ saved: id })}`;
}

function currentStep(): Step | undefined {
  return trail.value.find(({ id }) => id === stepId.value);
}

function take(arrival: Omit<Step, "id">): void {
  const [longer, step] = visit(trail.value, arrival);
  const last = search.value;
  leave();
  if (!isOfSaved(step.question)) savedQuery.value = undefined;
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

function currentLink(): URLSearchParams {
  return new URLSearchParams(location.hash.slice(1));
}

async function followAddress(): Promise<void> {
  const link = currentLink();
  let saved: string | null = null;
  let question: Question | undefined;
  batch(() => {
    view.value = VIEWS.find((name) => name === link.get("view")) ?? "explore";
    try {
      question = fromLink(link);
      if (view.value === "dashboard") followBoardLink(link);
      saved = link.get("saved");
    } catch (error) {
      announceFailure(error);
    }
  });
  if (question && addressOf("explore", question) !== addressOf("explore")) revisit(question);
  else if (!question && view.value !== "dashboard") leave();
  if (saved) await openSaved(saved).catch(announceFailure);
}

function revisit(question: Question): void {
  const alike = trail.value.filter((step) => isSameQuery(step.question, question));
  const step = alike.find(({ id }) => id === stepOfAddress()) ?? alike.at(-1);
  take({ parent: null, change: "", cost: null, ...step, question });
}
