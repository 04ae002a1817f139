import { useSignal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { type Unknown, unknownNames } from "../../dashboards/renaming.js";
import type { Editing } from "./editing.js";

interface Props {
  text: string;
  assessment: protocol.Assessment;
  editing: Editing;
}

/** For each label, type or key that the graph lacks, the names that can be put in its place. */
export function Suggestions({ text, assessment, editing }: Props) {
  return unknownNames(text, assessment.findings).map((unknown) => (
    <Suggestion key={`${unknown.code} ${unknown.name}`} unknown={unknown} editing={editing} />
  ));
}

function Suggestion({ unknown, editing }: { unknown: Unknown; editing: Editing }) {
  const chosen = useSignal("");
  const { name, suggestions } = unknown;
  const suggestion = suggestions.includes(chosen.value) ? chosen.value : (suggestions[0] as string);
  return (
    <div class="buttons suggestion">
      <label>
        Replace <code>{name}</code> with{" "}
        <select
          value={suggestion}
          onChange={({ currentTarget }) => {
            chosen.value = currentTarget.value;
          }}
        >
          {suggestions.map((other) => (
            <option key={other} value={other}>
              {other}
            </option>
          ))}
        </select>
      </label>
      <button type="button" onClick={() => editing.rename(unknown, suggestion, false)}>
        On this card
      </button>
      {editing.dashboard.cards.length > 1 && (
        <button type="button" onClick={() => editing.rename(unknown, suggestion, true)}>
          On all cards
        </button>
      )}
    </div>
  );
}
