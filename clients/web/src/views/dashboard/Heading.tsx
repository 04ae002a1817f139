import { signal, useSignal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { useEffect, useRef } from "preact/hooks";
import type { Board } from "../../dashboards/board.js";
import { chooseBoard, createBoard, deleteBoard } from "../../dashboards/boards.js";
import { blankDashboard } from "../../dashboards/changes.js";
import { library, own, refreshLibrary, shared } from "../../documents/library.js";
import { exportDocuments, exportLibrary, importDocuments } from "../../documents/transfers.js";
import { addressOf } from "../../state/exploring.js";
import { Icon } from "../Icon.js";
import { isOwn, Sharing } from "../Sharing.js";
import { ImportReport } from "./ImportReport.js";
import { type Attempt, SavingLamp, saveCopy } from "./Saving.js";
import { Title } from "./Title.js";

interface Props {
  board?: Board;
  attempt: Attempt;
}

/** It stays above its `boards` until it is closed, since mending a card may take a visit to the editor. */
const report = signal<{ imported: protocol.Imported; boards: (string | undefined)[] } | undefined>(
  undefined,
);
const isImporting = signal(false);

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
      {report.value?.boards.includes(board?.id) && (
        <ImportReport
          imported={report.value.imported}
          close={() => {
            report.value = undefined;
          }}
        />
      )}
    </>
  );
}

function Picker({ board }: { board?: Board }) {
  const isOfOthers = !!board?.stored.value && !isOwn(board.stored.value.head);
  // Opening another's dashboard puts it on the list, and losing it takes it off.
  useEffect(() => {
    if (isOfOthers || board?.isGone) void refreshLibrary();
  }, [board, isOfOthers, board?.isGone]);
  const groups = {
    Yours: own("dashboard"),
    "Shared with you": shared("dashboard").filter(({ owner }) => owner),
    "Made before sign-in": shared("dashboard").filter(({ owner }) => !owner),
  };
  const heads = Object.values(groups).flat();
  const isListed = heads.some(({ document }) => document === board?.id);
  if (heads.length === Number(isListed)) return null;
  const options = (group: protocol.DocumentHead[]) =>
    group
      .toSorted((one, other) => one.title.localeCompare(other.title))
      .map((head) => (
        <option key={head.document} value={head.document}>
          {head.title || "Untitled"}
          {head.owner && !isOwn(head) ? ` (${head.owner})` : ""}
        </option>
      ));
  return (
    <select
      aria-label="Open a dashboard"
      value={isListed ? board?.id : ""}
      onChange={({ currentTarget }) => chooseBoard(currentTarget.value)}
    >
      {!isListed && (
        <option value="" disabled>
          Open a dashboard
        </option>
      )}
      {Object.entries(groups)
        .filter(([, group]) => group.length)
        .map(([label, group]) => (
          <optgroup key={label} label={label}>
            {options(group)}
          </optgroup>
        ))}
    </select>
  );
}

function More({ board, attempt }: Props) {
  const chooser = useRef<HTMLInputElement>(null);
  const [stored, content] = [board?.stored.value, board?.content.value];
  const mayDelete = stored && (isOwn(stored.head) || (!stored.head.owner && stored.can_edit));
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
    report.value = undefined;
    isImporting.value = true;
    try {
      const imported = await importDocuments(file);
      const boards = imported.documents.flatMap(({ head }) =>
        head.kind === "dashboard" ? head.document : [],
      );
      report.value = { imported, boards: boards.length ? boards : [board?.id] };
      if (boards.length) chooseBoard(boards[0]);
    } finally {
      isImporting.value = false;
    }
  };
  return (
    <div class="panel actions">
      {board && content && action("Export", () => exportOne(board))}
      {action("Export all of mine", exportLibrary)}
      <button type="button" disabled={isImporting.value} onClick={() => chooser.current?.click()}>
        {isImporting.value ? "Importing…" : "Import"}
      </button>
      <input
        ref={chooser}
        type="file"
        accept=".json,application/json"
        hidden
        onChange={({ currentTarget }) => attempt(() => importChosen(currentTarget))}
      />
      {board && content && action("Make a copy", () => saveCopy(board))}
      {board && mayDelete && action("Delete", () => remove(board))}
      {library.value && (
        <small class="muted">
          You use {Math.ceil((100 * library.value.used_bytes) / library.value.quota_bytes)}% of your
          quota.
        </small>
      )}
    </div>
  );
}
