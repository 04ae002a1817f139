import { useSignal } from "@preact/signals";
import { isPrepared } from "../../dashboards/boards.js";
import { addCard, nameOfTarget, targets, usualTarget } from "../../dashboards/targets.js";
import { draft, titleOfDraft } from "../../state/exploring.js";
import { announce, announceFailure } from "../../state/toast.js";
import { Icon } from "../Icon.js";
import { ignoreSecondClick } from "./repeats.js";

const NEW = "";

/** The button that makes a card of the draft, and the dashboard that the card will go to. */
export function AddToDashboard() {
  const chosen = useSignal<string | undefined>(undefined);
  const isBusy = useSignal(false);
  const isListed = chosen.value === NEW || targets.value.some((h) => h.document === chosen.value);
  const target = (isListed ? chosen.value : usualTarget.value?.document) ?? NEW;
  const add = async () => {
    if (isBusy.value) return;
    isBusy.value = true;
    try {
      announce(`Added to “${await addCard(target || undefined, draft.value, titleOfDraft())}”.`);
      chosen.value = undefined;
    } catch (error) {
      announceFailure(error);
    }
    isBusy.value = false;
  };
  return (
    <span class="add-to" onClickCapture={ignoreSecondClick}>
      <button
        type="button"
        class="quiet"
        disabled={!draft.value.text.trim() || !isPrepared.value}
        onClick={add}
      >
        <Icon name="add" /> Add to dashboard
      </button>
      {targets.value.length > 0 && (
        <select
          aria-label="The dashboard to add to"
          value={target}
          onChange={({ currentTarget }) => {
            chosen.value = currentTarget.value;
          }}
        >
          {targets.value.map((head) => (
            <option key={head.document} value={head.document}>
              {nameOfTarget(head)}
            </option>
          ))}
          <option value={NEW}>A new dashboard</option>
        </select>
      )}
    </span>
  );
}
