import { useSignal } from "@preact/signals";
import { type protocol, QueryError } from "nearmatch-client";
import { LONGEST_TITLE } from "../dashboards/changes.js";
import {
  deleteSaved,
  fetchSaved,
  isOfSaved,
  savedQuery,
  saveNew,
  saveOver,
  shareSaved,
} from "../documents/saved.js";
import { exportDocuments } from "../documents/transfers.js";
import { shorten } from "../shorten.js";
import { addressOfSaved, draft, openSaved, titleOfDraft } from "../state/exploring.js";
import { announce } from "../state/toast.js";
import { ignoreSecondClick } from "./dashboard/repeats.js";
import { Notice } from "./Notice.js";
import { Risk } from "./Risk.js";
import { isOwn, Sharing } from "./Sharing.js";

/** The drawer in which the draft is saved, and a saved query is changed, shared or deleted. */
export function SaveQuery() {
  const saved = savedQuery.value;
  const typed = useSignal<string | undefined>(undefined);
  const failure = useSignal<Error | undefined>(undefined);
  const isBusy = useSignal(false);
  const isRelated = isOfSaved(draft.value);
  const title = typed.value ?? (isRelated ? saved?.content.title : titleOfDraft()) ?? "";
  // Enter presses the first button, which is to replace a query only when that is plainly meant.
  const isReplacing = isRelated && title === saved?.content.title;
  const attempt = async (action: () => Promise<unknown>, confirmation?: string) => {
    if (isBusy.value) return;
    isBusy.value = true;
    failure.value = undefined;
    try {
      await action();
      if (confirmation) announce(confirmation);
    } catch (error) {
      failure.value = error as Error;
    }
    isBusy.value = false;
  };
  const save = (over?: protocol.Document) =>
    over ? saveOver(over, title, draft.value) : saveNew(title, draft.value);
  const submit = (event: SubmitEvent) => {
    event.preventDefault();
    const isNew = !saved?.can_edit || event.submitter?.getAttribute("name") === "new";
    void attempt(() => save(isNew ? undefined : saved), "Saved.");
  };
  const remove = (doomed: protocol.Document) =>
    confirm(`Delete “${doomed.head.title}”?`) && attempt(() => deleteSaved(doomed), "Deleted.");
  const exportOne = async (id: string) => {
    const [{ head, content }] = await fetchSaved(id);
    exportDocuments([content], head.title);
  };
  const isClash = failure.value instanceof QueryError && failure.value.code === "conflict";
  const waysOn = saved &&
    isClash && [
      { name: "Open theirs", act: () => attempt(() => openSaved(saved.head.document)) },
      {
        name: "Overwrite theirs",
        act: () => attempt(async () => save((await fetchSaved(saved.head.document))[0]), "Saved."),
      },
    ];
  const over = saved?.can_edit && (
    <button key="over" type="submit">
      Save over “{shorten(saved.head.title, 30)}”
    </button>
  );
  const anew = (
    <button key="new" type="submit" name="new">
      {saved ? "Save as a new query" : "Save the query"}
    </button>
  );
  return (
    <div class="drawer" onClickCapture={ignoreSecondClick}>
      <form class="buttons" onSubmit={submit}>
        <input
          class="gap"
          aria-label="Title of the query"
          placeholder="A title for this query"
          required
          maxLength={LONGEST_TITLE}
          value={title}
          onInput={({ currentTarget }) => {
            typed.value = currentTarget.value.toWellFormed();
          }}
        />
        {isReplacing ? [over, anew] : [anew, over]}
      </form>
      {failure.value && (
        <Notice tone="danger" action={waysOn}>
          That did not work. {failure.value.message}
        </Notice>
      )}
      <Risk shown={[failure.value?.message]} />
      {saved && (
        <div class="buttons">
          <Sharing
            head={saved.head}
            address={addressOfSaved(saved.head.document)}
            share={(sharing) => attempt(() => shareSaved(saved, sharing))}
          />
          <span class="gap" />
          <button
            type="button"
            class="quiet"
            onClick={() => attempt(() => exportOne(saved.head.document))}
          >
            Export
          </button>
          {isOwn(saved.head) && (
            <button type="button" class="quiet" onClick={() => remove(saved)}>
              Delete
            </button>
          )}
        </div>
      )}
    </div>
  );
}
