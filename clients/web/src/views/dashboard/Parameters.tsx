import type { protocol } from "nearmatch-client";
import type { Board } from "../../dashboards/board.js";
import { typedValues } from "../../dashboards/boards.js";
import { isEqual } from "../../dashboards/merging.js";
import { openNames, parametersOf } from "../../dashboards/parameters.js";

const TYPES = { text: "text", number: "number", date: "date", json: "JSON" };

/** The dashboard's parameters, with what this viewer has typed in place of their defaults. */
export function currentParameters(dashboard: protocol.Dashboard): protocol.Parameter[] {
  return parametersOf(dashboard).map((known) => ({
    ...known,
    value: typedValues.value.get(known.name) ?? known.value,
  }));
}

/** A field for each parameter that some card follows. */
export function Parameters({ board, dashboard }: { board: Board; dashboard: protocol.Dashboard }) {
  const used = new Set(dashboard.cards.flatMap(({ question }) => openNames(question)));
  const current = currentParameters(dashboard);
  const shown = current.filter(({ name }) => used.has(name));
  if (!shown.length) return null;
  const isTyped = !isEqual(current, parametersOf(dashboard));
  const reset = () => {
    typedValues.value = new Map();
  };
  const keep = () => {
    board.change((old) => ({ ...old, parameters: currentParameters(old) }));
    reset();
  };
  const retype = (name: string, type: protocol.Parameter["type"]) =>
    board.change((old) => ({
      ...old,
      parameters: parametersOf(old).map((known) =>
        known.name === name ? { ...known, type } : known,
      ),
    }));
  return (
    <section class="panel actions parameters" aria-label="Parameters">
      {shown.map(({ name, type, value }) => (
        <div key={name}>
          <label>
            <code class="token-parameter">${name}</code>
            <input
              key={type}
              ref={(input) => showValue(input, value)}
              {...(type === "date" ? { type } : { type: "text" })}
              onChange={({ currentTarget }) => {
                typedValues.value = new Map(typedValues.value).set(name, currentTarget.value);
              }}
            />
          </label>
          {board.canEdit && (
            <select
              aria-label={`Type of ${name}`}
              value={type}
              onChange={({ currentTarget }) => retype(name, currentTarget.value as typeof type)}
            >
              {Object.entries(TYPES).map(([option, words]) => (
                <option key={option} value={option}>
                  {words}
                </option>
              ))}
            </select>
          )}
        </div>
      ))}
      {isTyped && (
        <button type="button" class="quiet" onClick={reset}>
          Reset
        </button>
      )}
      {isTyped && board.canEdit && (
        <button type="button" class="quiet" onClick={keep}>
          Save as the defaults
        </button>
      )}
    </section>
  );
}

/** A field is written only when its value has changed, so that a redraw spares what is being typed. */
function showValue(input: HTMLInputElement | null, value: string): void {
  if (!input || input.dataset.shown === value) return;
  input.dataset.shown = value;
  if (input.value !== value) input.value = value;
}
