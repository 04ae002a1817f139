/** The changes that an editor can make to a dashboard. Each returns a new one. */
import { encode, type protocol, randomId } from "nearmatch-client";
import { type Question, readParams } from "../state/question.js";
import { isEqual } from "./merging.js";
import { type Names, withNames } from "./names.js";
import { cardsOn, pageOf } from "./pages.js";
import { covering, namesReadBy, ownValues, withParameters } from "./parameters.js";

type Dashboard = protocol.Dashboard;
type Card = protocol.Card;

export const MOST_CARDS = 100;
export const COLUMNS = 24;
export const MOST_ROWS = 20;
const SHARES = { third: 8, half: 12, two_thirds: 16, full: 24 };
export const LONGEST_TITLE = 200;

export function blankDashboard(title: string, cards: Card[] = []): Dashboard {
  return { kind: "dashboard", title, parameters: [], cards };
}

export function newCard(title: string, question: Question): Card {
  const short = [...title].slice(0, LONGEST_TITLE).join("");
  return { id: randomId(), title: short, question, view: "auto", width: "half" };
}

export function columnsWide({ width }: Card): number {
  return typeof width === "number" ? width : SHARES[width];
}

/**
 * The card gives its parameters to the dashboard, and then follows them. It keeps any whose value
 * differs from the dashboard's, since it would otherwise show something else than was added.
 */
export function withNewCard(
  dashboard: Dashboard,
  question: Question,
  title?: string,
  page = "",
): Dashboard {
  const values = readParams(question.params);
  const own = ownValues(question);
  const parameters = covering(dashboard.parameters, own);
  const following = { ...question, params: "" };
  const set = parameters.filter(({ value }) => value);
  const shared = readParams(withParameters(following, set).params);
  const agrees = own.every(({ name }) => isEqual(encode(values[name]), encode(shared[name])));
  const added = agrees ? following : question;
  const neighbours = cardsOn(dashboard, pageOf(dashboard, page));
  if (neighbours.some((card) => isEqual(card.question, added))) {
    throw new Error("That query is on the dashboard already.");
  }
  const card = newCard(title || `Query ${dashboard.cards.length + 1}`, added);
  return withCard({ ...dashboard, parameters }, { ...card, page });
}

/** The card comes last. */
export function withCard(dashboard: Dashboard, card: Card): Dashboard {
  const { cards } = withoutCard(dashboard, card.id);
  if (cards.length >= MOST_CARDS) throw new Error(`A dashboard holds ${MOST_CARDS} cards.`);
  return { ...dashboard, cards: [...cards, card] };
}

/** A card from another dashboard brings the values of the parameters that are not set here. */
export function withCardFrom(dashboard: Dashboard, source: Dashboard, card: Card): Dashboard {
  const brought = source.parameters.filter(({ name }) => namesReadBy(card).includes(name));
  const parameters = covering(dashboard.parameters, brought);
  return withCard({ ...dashboard, parameters }, { ...card, page: "" });
}

export function withCardChanged(dashboard: Dashboard, id: string, news: Partial<Card>): Dashboard {
  const cards = dashboard.cards.map((card) => (card.id === id ? { ...card, ...news } : card));
  return { ...dashboard, cards };
}

/** A change of a card's question. */
export interface Rewording {
  id: string;
  from: protocol.StoredQuestion;
  to: protocol.StoredQuestion;
  /** The columns, labels and keys that its chart and its clicks must then call otherwise. */
  names: Names;
}

/** A card whose question has changed meanwhile is left as it is. */
export function withQuestions(dashboard: Dashboard, rewordings: Rewording[]): Dashboard {
  const cards = dashboard.cards.map((card) => {
    const own = rewordings.find(({ id, from }) => id === card.id && isEqual(from, card.question));
    return own ? { ...withNames(card, own.names), question: own.to } : card;
  });
  return { ...dashboard, cards };
}

/** The card gives up its own values. The dashboard takes those that it has not set. */
export function withCardFollowing(dashboard: Dashboard, { id, question }: Card): Dashboard {
  const parameters = covering(dashboard.parameters, ownValues(question));
  return withCardChanged({ ...dashboard, parameters }, id, {
    question: { ...question, params: "" },
  });
}

/** It moves the card there, or puts it back if it was removed. */
export function withCardAt(dashboard: Dashboard, card: Card, place: number): Dashboard {
  const { cards } = withoutCard(dashboard, card.id);
  return { ...dashboard, cards: cards.toSpliced(Math.max(0, place), 0, card) };
}

export function withoutCard(dashboard: Dashboard, id: string): Dashboard {
  return { ...dashboard, cards: dashboard.cards.filter((card) => card.id !== id) };
}
