import { useSignal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import type { Board } from "../../dashboards/board.js";
import { withCardAt, withCardChanged, withoutCard } from "../../dashboards/changes.js";
import { Notice } from "../Notice.js";
import { Card } from "./Card.js";
import type { Editing } from "./editing.js";
import { currentParameters } from "./Parameters.js";

/** The grid of cards, in which an editor moves them by dragging or by the keyboard. */
export function Cards({ board, dashboard }: { board: Board; dashboard: protocol.Dashboard }) {
  const removed = useSignal<{ card: protocol.Card; place: number } | undefined>(undefined);
  const { cards } = dashboard;
  const parameters = currentParameters(dashboard);
  const put = (card: protocol.Card, place: number) => {
    const focused = document.activeElement as HTMLElement | null;
    board.change((old) => withCardAt(old, card, place));
    requestAnimationFrame(() => focused?.focus()); // An element that moves loses the focus.
  };
  const editingOf = (card: protocol.Card, place: number): Editing => ({
    change: (news) => board.change((old) => withCardChanged(old, card.id, news)),
    move: (step) => put(card, place + step),
    remove() {
      board.change((old) => withoutCard(old, card.id));
      removed.value = { card, place };
      requestAnimationFrame(() => document.querySelector<HTMLElement>(".undo button")?.focus());
    },
    drop(id) {
      const held = cards.find((other) => other.id === id);
      if (held) put(held, place);
    },
  });
  const undo = () => {
    if (removed.value) put(removed.value.card, removed.value.place);
    removed.value = undefined;
  };
  return (
    <>
      {removed.value && board.canEdit && (
        <div class="undo">
          <Notice action={{ name: "Undo", act: undo }}>
            Removed “{removed.value.card.title}”.
          </Notice>
        </div>
      )}
      <div class="cards">
        {cards.map((card, place) => (
          <Card
            key={card.id}
            card={card}
            parameters={parameters}
            editing={board.canEdit ? editingOf(card, place) : undefined}
          />
        ))}
      </div>
    </>
  );
}
