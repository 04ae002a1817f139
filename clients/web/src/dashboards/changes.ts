/** The changes that an editor can make to a dashboard. Each returns a new one. */
import { encode, type protocol, randomId } from "nearmatch-client";
import { type Question, readParams } from "../state/question.js";
import { isEqual } from "./merging.js";
import { covering, namesIn, withParameters } from "./parameters.js";

type Dashboard = protocol.Dashboard;
type Card = protocol.Card;

export const MOST_CARDS = 100;
export const LONGEST_TITLE = 200;

export function blankDashboard(title: string, cards: Card[] = []): Dashboard {
  return { kind: "dashboard", title, parameters: [], cards };
}

export function newCard(title: string, question: Question): Card {
  const short = [...title].slice(0, LONGEST_TITLE).join("");
  return { id: randomId(), title: short, question, view: "auto", width: "half" };
}

/**
 * The card gives its parameters to the dashboard, and then follows them. It keeps any whose value
 * differs from the dashboard's, since it would otherwise show something else than was added.
 */
export function withNewCard(dashboard: Dashboard, question: Question, title?: string): Dashboard {
  if (dashboard.cards.length >= MOST_CARDS)
    throw new Error(`A dashboard holds ${MOST_CARDS} cards.`);
  const values = readParams(question.params);
  const parameters = covering(dashboard.parameters, question.text, question.params);
  const following = { ...question, params: "" };
  const shared = readParams(withParameters(following, parameters).params);
  const agrees = namesIn(question.text).every(
    (name) => !Object.hasOwn(values, name) || isEqual(encode(values[name]), encode(shared[name])),
  );
  const added = agrees ? following : question;
  if (dashboard.cards.some((card) => isEqual(card.question, added))) {
    throw new Error("That query is on the dashboard already.");
  }
  const card = newCard(title || `Query ${dashboard.cards.length + 1}`, added);
  return { ...dashboard, parameters, cards: [...dashboard.cards, card] };
}

export function withCardChanged(dashboard: Dashboard, id: string, news: Partial<Card>): Dashboard {
  const cards = dashboard.cards.map((card) => (card.id === id ? { ...card, ...news } : card));
  const { text = "", params = "" } = news.question ?? {};
  return { ...dashboard, cards, parameters: covering(dashboard.parameters, text, params) };
}

/** It moves the card there, or puts it back if it was removed. */
export function withCardAt(dashboard: Dashboard, card: Card, place: number): Dashboard {
  const { cards } = withoutCard(dashboard, card.id);
  return { ...dashboard, cards: cards.toSpliced(Math.max(0, place), 0, card) };
}

export function withoutCard(dashboard: Dashboard, id: string): Dashboard {
  return { ...dashboard, cards: dashboard.cards.filter((card) => card.id !== id) };
}
