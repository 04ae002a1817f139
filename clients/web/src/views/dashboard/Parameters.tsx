import type { protocol } from "nearmatch-client";
import type { Board } from "../../dashboards/board.js";
import { choices } from "../../dashboards/boards.js";
import { type Choices, currentParameters, type Types } from "../../dashboards/choices.js";
import { namesReadBy, parameterSetBy, parametersOf, TYPES } from "../../dashboards/parameters.js";

interface Props {
  board: Board;
  dashboard: protocol.Dashboard;
  /** Those of the page that is shown. */
  cards: protocol.Card[];
  compared?: Types;
  choose(news: Choices): void;
}

/** A field for each parameter that a card of the page reads, and no selector there sets. */
export function Parameters({ board, dashboard, cards, compared, choose }: Props) {
  const [read, selected] = [cards.flatMap(namesReadBy), cards.map(parameterSetBy)];
  const current = currentParameters(dashboard, choices.value, compared);
  const shown = current.filter(({ name }) => read.includes(name) && !selected.includes(name));
  const isTyped = parametersOf(dashboard).some(
    ({ value }, place) => value !== current[place]?.value,
  );
  if (!shown.length && !selected.some(Boolean) && !isTyped) return null;
  const reset = () => {
    choices.value = new Map();
  };
  const keep = () => {
    board.change((old) => ({
      ...old,
      parameters: currentParameters(old, choices.value, compared),
    }));
    reset();
  };
  const retype = (name: string, value: string, type: protocol.Parameter["type"]) => {
    board.change((old) => ({
      ...old,
      parameters: parametersOf(old).map((known) =>
        known.name === name ? { ...known, type } : known,
      ),
    }));
    // The type of a clicked value, or the one that the queries ask for, would otherwise win.
    if (choices.value.has(name) || !value) choose(new Map([[name, { value, type }]]));
  };
  return (
    <section
      class={shown.length ? "panel actions parameters" : "buttons parameters"}
      aria-label="Parameters"
    >
      {shown.map(({ name, type, value }) => (
        <div key={name}>
          <label>
            <code class="token-parameter">${name}</code>
            <input
              key={type === "date"}
              placeholder="not set"
              ref={(input) => showValue(input, value)}
              {...(type === "date" ? { type } : { type: "text" })}
              onChange={({ currentTarget }) => {
                const typed = currentTarget.value.toWellFormed();
                choose(new Map([[name, { ...choices.value.get(name), value: typed }]]));
              }}
            />
          </label>
          {board.canEdit && (
            <select
              aria-label={`Type of ${name}`}
              value={type}
              onChange={({ currentTarget }) =>
                retype(name, value, currentTarget.value as typeof type)
              }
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
