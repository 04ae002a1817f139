import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import type { Board } from "../../dashboards/board.js";
import { boardFor, boardId, holdBoard, isPrepared, pageId } from "../../dashboards/boards.js";
import { cardsOn, pageOf } from "../../dashboards/pages.js";
import { libraryTrouble, refreshLibrary } from "../../documents/library.js";
import { Empty, Notice } from "../Notice.js";
import { Risk } from "../Risk.js";
import { Cards } from "./Cards.js";
import { Heading } from "./Heading.js";
import { ignoreSecondClick } from "./repeats.js";
import { SavingTrouble } from "./Saving.js";

/** Milliseconds between two looks for other editors' changes, and between two tries to save. */
const POLL = 5000;

export function Dashboard() {
  const failure = useSignal("");
  const id = isPrepared.value ? boardId.value : undefined;
  const board = id === undefined ? undefined : boardFor(id);
  useSyncing(board);
  useEffect(() => {
    if (isPrepared.peek()) void refreshLibrary();
  }, []);
  const attempt = async (action: () => unknown) => {
    failure.value = "";
    try {
      await action();
    } catch (error) {
      failure.value = (error as Error).message;
    }
  };
  if (!isPrepared.value) return <main class="page" aria-busy="true" />;
  const content = board?.content.value;
  return (
    <main class="page" onClickCapture={ignoreSecondClick}>
      <Heading board={board} attempt={attempt} />
      {failure.value && <Notice tone="danger">{failure.value}</Notice>}
      {libraryTrouble.value && !board?.failure.value && (
        <Notice tone="danger" action={{ name: "Try again", act: refreshLibrary }}>
          {libraryTrouble.value}
        </Notice>
      )}
      {board && <SavingTrouble board={board} attempt={attempt} />}
      {(!board || board.canEdit) && <Risk shown={[failure.value, board?.failure.value?.message]} />}
      {board && content && <Cards key={id} board={board} dashboard={content} attempt={attempt} />}
      {(!board || (content && !cardsOn(content, pageOf(content, pageId.value)).length)) && (
        <Empty title="No cards yet">
          Write a query under Explore and press “Add to dashboard”. Its card follows the data, as a
          table, a number, a chart, a map or a picture.
        </Empty>
      )}
    </main>
  );
}

function useSyncing(board?: Board): void {
  useEffect(() => {
    if (!board) return;
    holdBoard(board.id);
    let isWaiting = false;
    const sync = async () => {
      if (isWaiting || document.hidden) return;
      isWaiting = true;
      await board.sync();
      isWaiting = false;
    };
    void board.sync();
    const timer = setInterval(sync, POLL);
    document.addEventListener("visibilitychange", sync);
    return () => {
      clearInterval(timer);
      document.removeEventListener("visibilitychange", sync);
    };
  }, [board]);
}
