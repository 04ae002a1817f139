import type { Signal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { difference } from "../../cypher/positions.js";
import { isEqual } from "../../dashboards/merging.js";
import { hasValidOptions, reworded } from "../../state/question.js";
import { Notice } from "../Notice.js";
import type { Editing } from "./editing.js";

const CHOICES = {
  view: [
    "Show as",
    {
      auto: "what suits the rows",
      table: "a table",
      number: "a number",
      bars: "bars",
      line: "a line",
      picture: "a picture",
    },
  ],
  width: ["Width", { third: "a third", half: "half", two_thirds: "two thirds", full: "full" }],
} as const;

/** A card's query as it is being typed, and the one that the typing began on. */
export interface Draft {
  base: protocol.StoredQuestion;
  text: string;
  params: string;
}

interface Props {
  card: protocol.Card;
  editing: Editing;
  draft: Signal<Draft | undefined>;
}

export function CardSettings({ card, editing, draft }: Props) {
  const { text, params } = draft.value ?? card.question;
  const isOvertaken = !!draft.value && !isEqual(draft.value.base, card.question);
  const discard = () => {
    draft.value = undefined;
  };
  const apply = () => {
    const old = card.question;
    const valid = hasValidOptions(old) ? old : { ...card.question, options: {} };
    editing.change({
      question: { ...reworded(valid, text, [difference(old.text, text)]), params },
    });
    discard();
  };
  const field = (name: "text" | "params", label: string, value: string, rows: number) => (
    <label class="field">
      {label}
      <textarea
        rows={rows}
        spellcheck={false}
        value={value}
        onInput={({ currentTarget }) => {
          const base = draft.value?.base ?? card.question;
          draft.value = { base, text, params, [name]: currentTarget.value.toWellFormed() };
        }}
      />
    </label>
  );
  const canApply = !!draft.value && !isOvertaken;
  return (
    <div class="drawer">
      <div class="fields">
        {(["view", "width"] as const).map((name) => (
          <label key={name} class="field">
            {CHOICES[name][0]}
            <select
              value={card[name]}
              onChange={({ currentTarget }) => editing.change({ [name]: currentTarget.value })}
            >
              {Object.entries(CHOICES[name][1]).map(([value, words]) => (
                <option key={value} value={value}>
                  {words}
                </option>
              ))}
            </select>
          </label>
        ))}
      </div>
      {field("text", "Query", text, Math.min(8, text.split("\n").length + 1))}
      {field("params", "Its own parameters, as JSON, in place of the dashboard's", params, 1)}
      {isOvertaken && (
        <Notice
          tone="danger"
          action={[
            { name: "Use theirs", act: discard },
            { name: "Overwrite theirs", act: apply },
          ]}
        >
          While you typed, this card's query was changed to{" "}
          <code>
            {card.question.text} {card.question.params}
          </code>
        </Notice>
      )}
      <div class="buttons">
        <button type="button" aria-disabled={!canApply} onClick={() => canApply && apply()}>
          Apply
        </button>
        <span class="gap" />
        <button type="button" class="quiet" onClick={() => editing.move(-1)}>
          Earlier
        </button>
        <button type="button" class="quiet" onClick={() => editing.move(1)}>
          Later
        </button>
        <button type="button" class="quiet" onClick={editing.remove}>
          Remove
        </button>
      </div>
    </div>
  );
}
