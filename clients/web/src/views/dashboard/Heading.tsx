import { useSignal } from "@preact/signals";
import { useRef } from "preact/hooks";
import type { Board } from "../../dashboards/board.js";
import { chooseBoard, createBoard, deleteBoard } from "../../dashboards/boards.js";
import { blankDashboard } from "../../dashboards/changes.js";
import { library, own } from "../../documents/library.js";
import { exportDocuments, exportLibrary, importDocuments } from "../../documents/transfers.js";
import { addressOf } from "../../state/exploring.js";
import { announce } from "../../state/toast.js";
import { some } from "../../words.js";
import { Icon } from "../Icon.js";
import { isOwn, Sharing } from "../Sharing.js";
import { type Attempt, SavingLamp, saveCopy } from "./Saving.js";
import { Title } from "./Title.js";

interface Props {
  board?: Board;
  attempt: Attempt;
}

/** A dashboard's title, and all that can be done with it as a whole. */
export function Heading({ board, attempt }: Props) {
  const drawer = useSignal<"Share" | "More" | null>(null);
  const [stored, content] = [board?.stored.value, board?.content.value];
  const tab = (name: "Share" | "More") => (
    <button
      type="button"
      aria-expanded={drawer.value === name}
      onClick={() => {
        drawer.value = drawer.value === name ? null : name;
      }}
    >
      {name === "Share" && <Icon name="link" />} {name}
    </button>
  );
  const create = async () => {
    await createBoard(blankDashboard(`Dashboard ${own("dashboard").length + 1}`));
  };
  return (
    <>
      <header class="board-heading">
        {board && content ? (
          <Title
            level="h2"
            label="Title of the dashboard"
            text={content.title}
            rename={board.canEdit && ((title) => board.change((old) => ({ ...old, title })))}
          />
        ) : (
          <h2 class="title">Dashboards</h2>
        )}
        {board && stored && <SavingLamp board={board} />}
        <Picker board={board} />
        <button type="button" onClick={() => attempt(create)}>
          <Icon name="add" /> New
        </button>
        {stored && tab("Share")}
        {tab("More")}
      </header>
      {drawer.value === "Share" && board && stored && (
        <div class="panel actions">
          <Sharing
            head={stored.head}
            address={addressOf("dashboard")}
            share={(sharing) => attempt(() => board.share(sharing))}
          />
        </div>
      )}
      {drawer.value === "More" && <More board={board} attempt={attempt} />}
    </>
  );
}

function Picker({ board }: { board?: Board }) {
  const heads = own("dashboard").toSorted((one, other) => one.title.localeCompare(other.title));
  const isListed = heads.some(({ document }) => document === board?.id);
  if (heads.length === Number(isListed)) return null;
  return (
    <select
      aria-label="Open a dashboard"
      value={isListed ? board?.id : ""}
      onChange={({ currentTarget }) => chooseBoard(currentTarget.value)}
    >
      {!isListed && (
        <option value="" disabled>
          Your dashboards
        </option>
      )}
      {heads.map(({ document, title }) => (
        <option key={document} value={document}>
          {title || "Untitled"}
        </option>
      ))}
    </select>
  );
}

function More({ board, attempt }: Props) {
  const chooser = useRef<HTMLInputElement>(null);
  const [stored, content] = [board?.stored.value, board?.content.value];
  const action = (name: string, act: () => unknown) => (
    <button type="button" onClick={() => attempt(act)}>
      {name}
    </button>
  );
  const remove = async (doomed: Board) => {
    if (confirm(`Delete “${content?.title}”, for you and for all who have its link?`)) {
      await deleteBoard(doomed);
    }
  };
  const exportOne = async (shown: Board) => {
    const checked = await shown.checkedContent();
    if (checked) exportDocuments([checked], checked.title);
  };
  const importChosen = async (input: HTMLInputElement) => {
    const file = input.files?.[0];
    input.value = "";
    if (!file) return;
    const made = await importDocuments(file);
    const first = made.find(({ head }) => head.kind === "dashboard");
    if (first) chooseBoard(first.head.document);
    const boards = made.filter(({ head }) => head.kind === "dashboard").length;
    const queries = some(made.length - boards, "saved query", "saved queries");
    announce(`Imported ${some(boards, "dashboard")} and ${queries}.`);
  };
  return (
    <div class="panel actions">
      {board && content && action("Export", () => exportOne(board))}
      {action("Export all of mine", exportLibrary)}
      {action("Import", () => chooser.current?.click())}
      <input
        ref={chooser}
        type="file"
        accept=".json,application/json"
        hidden
        onChange={({ currentTarget }) => attempt(() => importChosen(currentTarget))}
      />
      {board && content && action("Make a copy", () => saveCopy(board))}
      {board && stored && isOwn(stored.head) && action("Delete", () => remove(board))}
      {library.value && (
        <small class="muted">
          You use {Math.ceil((100 * library.value.used_bytes) / library.value.quota_bytes)}% of your
          quota.
        </small>
      )}
    </div>
  );
}
