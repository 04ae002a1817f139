import type { Board } from "../../dashboards/board.js";
import { createBoard } from "../../dashboards/boards.js";
import { LONGEST_TITLE } from "../../dashboards/changes.js";
import { drafts } from "../../dashboards/drafts.js";
import { shorten } from "../../shorten.js";
import { standing } from "../../state/connection.js";
import { Notice } from "../Notice.js";

/** Do something, and show on the page why it failed, if it did. */
export type Attempt = (action: () => unknown) => Promise<void>;

export function SavingLamp({ board }: { board: Board }) {
  const lamp = (tone: string, words: string) => (
    <output class={`lamp ${tone}`} aria-label="Saving">
      {words}
    </output>
  );
  const isStuck = board.failure.value || board.rival.value || standing.value !== "connected";
  if (board.isGone) return lamp("danger", "not saved");
  if (board.isChanged.value)
    return isStuck ? lamp("danger", "not saved") : lamp("warning", "saving");
  if (!board.canEdit) return lamp("", `read-only, from ${board.stored.value?.head.owner}`);
  if (drafts.value.some((draft) => draft.board === board.id)) return lamp("warning", "not applied");
  return lamp("good", "saved");
}

/** Why a dashboard is not open or not saved, with the ways on from there. */
export function SavingTrouble({ board, attempt }: { board: Board; attempt: Attempt }) {
  const [failure, rival] = [board.failure.value, board.rival.value];
  const copy = { name: "Save as a copy", act: () => attempt(() => saveCopy(board)) };
  if (rival) {
    const accept = { name: "Use theirs", act: () => board.settle("theirs") };
    const overwrite = { name: "Overwrite theirs", act: () => board.settle("mine") };
    return (
      <Notice tone="danger" action={[accept, overwrite, copy]}>
        Your changes are not saved. {rival.head.saved_by || "Someone"} has changed the same part of
        this dashboard.
      </Notice>
    );
  }
  if (!failure) return null;
  const retry = { name: "Try again", act: () => board.sync() };
  if (board.isChanged.value) {
    return (
      <Notice
        tone="danger"
        action={[retry, copy, { name: "Discard them", act: () => board.discard() }]}
      >
        Your changes are not saved. {failure.message}
      </Notice>
    );
  }
  return (
    <Notice tone="danger" action={board.isGone && board.content.value ? copy : retry}>
      {failure.message}
    </Notice>
  );
}

/** Changes that could not be saved go into the copy, and are taken off the original. */
export async function saveCopy(board: Board): Promise<void> {
  const content = await board.checkedContent();
  if (!content) return;
  await createBoard({ ...content, title: `${shorten(content.title, LONGEST_TITLE - 10)} (copy)` });
  if (board.rival.value || board.failure.value) await board.discard();
}
