import { useSignal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { difference } from "../../cypher/positions.js";
import { hasValidOptions, reworded } from "../../state/question.js";
import type { Editing } from "./Card.js";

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

export function CardSettings({ card, editing }: { card: protocol.Card; editing: Editing }) {
  const typed = useSignal<{ text?: string; params?: string }>({});
  const { text, params } = { ...card.question, ...typed.value };
  const apply = () => {
    const old = card.question;
    const valid = hasValidOptions(old) ? old : { ...card.question, options: {} };
    editing.change({
      question: { ...reworded(valid, text, [difference(old.text, text)]), params },
    });
    typed.value = {};
  };
  const field = (name: "text" | "params", label: string, value: string, rows: number) => (
    <label class="field">
      {label}
      <textarea
        rows={rows}
        spellcheck={false}
        value={value}
        onInput={({ currentTarget }) => {
          typed.value = { ...typed.value, [name]: currentTarget.value.toWellFormed() };
        }}
      />
    </label>
  );
  const isTyped = text !== card.question.text || params !== card.question.params;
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
      <div class="buttons">
        <button type="button" aria-disabled={!isTyped} onClick={() => isTyped && apply()}>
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
