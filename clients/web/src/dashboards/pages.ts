/** A dashboard's pages, and the changes that an editor can make to them. */
import type { protocol } from "nearmatch-client";

type Dashboard = protocol.Dashboard;
type Page = protocol.Page;

export const MOST_PAGES = 50;
/** Its id is fixed, so that two editors who each add a second page agree on the first. */
const ONLY_PAGE = { id: "first", title: "Page 1" };

export function pagesOf({ pages }: Dashboard): [Page, ...Page[]] {
  const [first = ONLY_PAGE, ...rest] = pages ?? [];
  return [first, ...rest];
}

/** The page with that id, or else the first. */
export function pageOf(dashboard: Dashboard, id: string | undefined): Page {
  const pages = pagesOf(dashboard);
  return pages.find((page) => page.id === id) ?? pages[0];
}

export function cardsOn(dashboard: Dashboard, { id }: Page): protocol.Card[] {
  return dashboard.cards.filter((card) => pageOf(dashboard, card.page).id === id);
}

export function withNewPage(dashboard: Dashboard, id: string): Dashboard {
  const pages = pagesOf(dashboard);
  return { ...dashboard, pages: [...pages, { id, title: `Page ${pages.length + 1}` }] };
}

export function withPageTitle(dashboard: Dashboard, id: string, title: string): Dashboard {
  const pages = pagesOf(dashboard).map((page) => (page.id === id ? { ...page, title } : page));
  return { ...dashboard, pages };
}

/** A card that names no page is on the first, and so must name it before another comes first. */
export function withPageAt(dashboard: Dashboard, page: Page, place: number): Dashboard {
  const others = pagesOf(dashboard).filter(({ id }) => id !== page.id);
  const cards = dashboard.cards.map((card) => ({ ...card, page: pageOf(dashboard, card.page).id }));
  return { ...dashboard, cards, pages: others.toSpliced(Math.max(0, place), 0, page) };
}

/** Its cards go with it. */
export function withoutPage(dashboard: Dashboard, page: Page): Dashboard {
  const gone = cardsOn(dashboard, page);
  return {
    ...dashboard,
    pages: pagesOf(dashboard).filter(({ id }) => id !== page.id),
    cards: dashboard.cards.filter((card) => !gone.includes(card)),
  };
}
