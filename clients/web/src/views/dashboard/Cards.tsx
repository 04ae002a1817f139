import { useSignal } from "@preact/signals";
import { type protocol, QueryError } from "nearmatch-client";
import type { Board } from "../../dashboards/board.js";
import { choices, pageId } from "../../dashboards/boards.js";
import {
  newCard,
  withCard,
  withCardAt,
  withCardChanged,
  withCardFollowing,
  withoutCard,
  withQuestions,
} from "../../dashboards/changes.js";
import { type Choices, currentParameters, withChoices } from "../../dashboards/choices.js";
import { useComparedTypes } from "../../dashboards/comparing.js";
import { draftOf, keepDraft } from "../../dashboards/drafts.js";
import { cardsOn, pageOf } from "../../dashboards/pages.js";
import { renamings, type Unknown } from "../../dashboards/renaming.js";
import { moveCard, targets } from "../../dashboards/targets.js";
import { connected } from "../../state/connection.js";
import { BLANK } from "../../state/question.js";
import { announce } from "../../state/toast.js";
import { some } from "../../words.js";
import { Notice } from "../Notice.js";
import { Card } from "./Card.js";
import type { Editing } from "./editing.js";
import { Pages } from "./Pages.js";
import { Parameters } from "./Parameters.js";
import type { Attempt } from "./Saving.js";

const TITLES = { auto: "Query", text: "Text", selector: "Selector" };

interface Props {
  board: Board;
  dashboard: protocol.Dashboard;
  attempt: Attempt;
}

/** A page's grid of cards, in which an editor moves them by dragging or by the keyboard. */
export function Cards({ board, dashboard, attempt }: Props) {
  const last = useSignal<{ told: string; undo(): void } | undefined>(undefined);
  const opened = useSignal<string | undefined>(undefined);
  const compared = useComparedTypes(dashboard);
  const page = pageOf(dashboard, pageId.value);
  const cards = cardsOn(dashboard, page);
  const parameters = currentParameters(dashboard, choices.value, compared);
  // A link's 1999 must not be run as text while its type is still being asked for.
  if (!compared && [...choices.value.values()].some(({ type }) => !type)) return null;

  const choose = (news: Choices) => {
    choices.value = withChoices(dashboard, choices.value, news);
  };
  const offerUndo = (told: string, undo: () => void) => {
    last.value = { told, undo };
    requestAnimationFrame(() => document.querySelector<HTMLElement>(".undo button")?.focus());
  };
  const put = (card: protocol.Card, place: number) => {
    const focused = document.activeElement as HTMLElement | null;
    board.change((old) => withCardAt(old, card, place));
    requestAnimationFrame(() => focused?.focus()); // An element that moves loses the focus.
  };
  const addCard = (view: keyof typeof TITLES) =>
    attempt(() => {
      const width = view === "selector" ? "third" : "half";
      const card = { ...newCard(TITLES[view], BLANK), view, width, page: page.id } as const;
      board.change((old) => withCard(old, card));
      opened.value = card.id;
    });
  const rename = async (among: protocol.Card[], unknown: Unknown, suggestion: string) => {
    const broker = await connected();
    const check = async (text: string) => {
      try {
        return (await broker.check(text)).findings;
      } catch (error) {
        // A card that the broker refuses to read must not keep the others from being mended.
        if (error instanceof QueryError && !error.event.retryable) return [];
        throw error;
      }
    };
    const mends = await renamings(among, unknown, suggestion, check);
    board.change((old) => withQuestions(old, mends));
    const back = mends.map(({ id, from, to, names }) => ({
      id,
      from: to,
      to: from,
      names: new Map([...names].map(([old, name]) => [name, old])),
    }));
    offerUndo(`Replaced ${unknown.name} with ${suggestion} on ${some(mends.length, "card")}.`, () =>
      board.change((old) => withQuestions(old, back)),
    );
  };
  const editingOf = (card: protocol.Card): Editing => {
    const place = dashboard.cards.indexOf(card);
    return {
      dashboard,
      targets: targets.value.filter(({ document }) => document !== board.id),
      isOpen: opened.value === card.id,
      toggle() {
        opened.value = opened.value === card.id ? undefined : card.id;
      },
      change: (news) => board.change((old) => withCardChanged(old, card.id, news)),
      draft: draftOf(board.id, card.id),
      keepDraft: (draft) => keepDraft(board.id, card.id, draft),
      follow: () => board.change((old) => withCardFollowing(old, card)),
      move(step) {
        const neighbour = cards[cards.indexOf(card) + step];
        if (neighbour) put(card, dashboard.cards.indexOf(neighbour));
      },
      moveToPage(id) {
        board.change((old) => withCard(old, { ...card, page: id }));
        pageId.value = id;
      },
      moveToDashboard: (id) =>
        attempt(async () => {
          if (draftOf(board.id, card.id))
            throw new Error("Apply or discard the query that you typed, and then move the card.");
          opened.value = undefined;
          announce(`Moved to “${await moveCard(board, card, id)}”.`);
        }),
      remove() {
        board.change((old) => withoutCard(old, card.id));
        opened.value = undefined;
        offerUndo(`Removed “${card.title}”.`, () => put(card, place));
      },
      drop(id) {
        const held = cards.find((other) => other.id === id);
        if (held) put(held, place);
      },
      rename: (unknown, suggestion, isForAll) =>
        attempt(() => rename(isForAll ? dashboard.cards : [card], unknown, suggestion)),
    };
  };
  const undo = () => {
    last.value?.undo();
    last.value = undefined;
  };
  const unapplied = dashboard.cards.filter(
    (card) =>
      board.canEdit &&
      draftOf(board.id, card.id) &&
      !(opened.value === card.id && cards.includes(card)),
  );
  const reopen = (card: protocol.Card) => {
    pageId.value = pageOf(dashboard, card.page).id;
    opened.value = card.id;
  };
  return (
    <>
      <Pages board={board} dashboard={dashboard} page={page} addCard={addCard} />
      <Parameters
        board={board}
        dashboard={dashboard}
        cards={cards}
        compared={compared}
        choose={choose}
      />
      {unapplied.map((card) => (
        <Notice
          key={card.id}
          tone="warning"
          action={[
            { name: "Show it", act: () => reopen(card) },
            { name: "Discard it", act: () => keepDraft(board.id, card.id) },
          ]}
        >
          The query that you typed for “{card.title || "Untitled"}” is not applied.
        </Notice>
      ))}
      {last.value && board.canEdit && (
        <div class="undo">
          <Notice action={{ name: "Undo", act: undo }}>{last.value.told}</Notice>
        </div>
      )}
      <div class={cards.some(({ height }) => height) ? "cards has-heights" : "cards"}>
        {cards.map((card) => (
          <Card
            key={card.id}
            card={card}
            parameters={parameters}
            choose={choose}
            editing={board.canEdit ? editingOf(card) : undefined}
          />
        ))}
      </div>
    </>
  );
}
