import { useSignal } from "@preact/signals";
import { type protocol, randomId } from "nearmatch-client";
import type { Board } from "../../dashboards/board.js";
import { pageId } from "../../dashboards/boards.js";
import { LONGEST_TITLE } from "../../dashboards/changes.js";
import {
  cardsOn,
  MOST_PAGES,
  pagesOf,
  withNewPage,
  withoutPage,
  withPageAt,
  withPageTitle,
} from "../../dashboards/pages.js";
import { some } from "../../words.js";
import { Icon } from "../Icon.js";

interface Props {
  board: Board;
  dashboard: protocol.Dashboard;
  page: protocol.Page;
  addCard(view: "auto" | "text" | "selector"): void;
}

/** The tabs of a dashboard's pages, and an editor's buttons that add a page or a card. */
export function Pages({ board, dashboard, page, addCard }: Props) {
  const isSetting = useSignal(false);
  const pages = pagesOf(dashboard);
  const hasTabs = pages.length > 1;
  if (!hasTabs && !board.canEdit) return null;
  const addPage = () => {
    const id = randomId();
    board.change((old) => withNewPage(old, id));
    pageId.value = id;
    isSetting.value = true;
  };
  const adder = (name: string, add: () => void) => (
    <button type="button" class="quiet" aria-label={`Add a ${name.toLowerCase()}`} onClick={add}>
      <Icon name="add" /> {name}
    </button>
  );
  return (
    <>
      <div class="pages">
        {hasTabs && (
          <nav aria-label="Pages">
            {pages.map(({ id, title }) => (
              <button
                key={id}
                type="button"
                class="quiet"
                aria-current={id === page.id ? "page" : undefined}
                onClick={() => {
                  pageId.value = id;
                }}
              >
                {title || "Untitled"}
              </button>
            ))}
          </nav>
        )}
        {board.canEdit && (
          <div>
            {adder("Query", () => addCard("auto"))}
            {adder("Text", () => addCard("text"))}
            {adder("Selector", () => addCard("selector"))}
            {pages.length < MOST_PAGES && adder("Page", addPage)}
            {hasTabs && (
              <button
                type="button"
                class="quiet"
                aria-expanded={isSetting.value}
                onClick={() => {
                  isSetting.value = !isSetting.value;
                }}
              >
                Edit the page
              </button>
            )}
          </div>
        )}
      </div>
      {isSetting.value && hasTabs && board.canEdit && (
        <PageSettings board={board} dashboard={dashboard} page={page} />
      )}
    </>
  );
}

function PageSettings({ board, dashboard, page }: Omit<Props, "addCard">) {
  const move = (step: -1 | 1) => {
    const place = pagesOf(dashboard).indexOf(page) + step;
    pageId.value = page.id;
    board.change((old) => withPageAt(old, page, place));
  };
  const remove = () => {
    const count = cardsOn(dashboard, page).length;
    if (count && !confirm(`Remove “${page.title}” and its ${some(count, "card")}?`)) return;
    board.change((old) => withoutPage(old, page));
    pageId.value = undefined;
  };
  return (
    <div class="panel actions">
      <input
        aria-label="Title of the page"
        placeholder="Untitled"
        maxLength={LONGEST_TITLE}
        value={page.title}
        onInput={({ currentTarget }) =>
          board.change((old) => withPageTitle(old, page.id, currentTarget.value.toWellFormed()))
        }
      />
      <button type="button" class="quiet repeats" onClick={() => move(-1)}>
        Move left
      </button>
      <button type="button" class="quiet repeats" onClick={() => move(1)}>
        Move right
      </button>
      <button type="button" class="quiet" onClick={remove}>
        Remove the page
      </button>
    </div>
  );
}
