import { useSignal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { difference } from "../../cypher/positions.js";
import { COLUMNS, columnsWide, MOST_ROWS } from "../../dashboards/changes.js";
import { isEqual } from "../../dashboards/merging.js";
import { pageOf, pagesOf } from "../../dashboards/pages.js";
import { nameOfTarget } from "../../dashboards/targets.js";
import { hasValidOptions, reworded } from "../../state/question.js";
import { some } from "../../words.js";
import { Icon } from "../Icon.js";
import { Notice } from "../Notice.js";
import type { Editing } from "./editing.js";
import { ActionSettings, ColumnSettings, type Fields, SelectorSettings } from "./ViewSettings.js";

const VIEWS: Record<protocol.Card["view"], string> = {
  auto: "what suits the rows",
  text: "text, in Markdown",
  selector: "a selector",
  table: "a table",
  number: "one value",
  bars: "bars",
  stacked: "stacked bars",
  line: "a line",
  pie: "a pie",
  map: "a map",
  picture: "a picture",
};
const CHARTS = ["bars", "stacked", "line", "pie", "map"];

interface Props {
  card: protocol.Card;
  editing: Editing;
  fields: Fields;
}

export function CardSettings({ card, editing, fields }: Props) {
  const { view } = card;
  const shown = view === "auto" ? (fields.view ?? view) : view;
  const select = (
    label: string,
    value: string | number,
    options: (readonly [string | number, string])[],
    change: (value: string) => void,
  ) => (
    <label class="field">
      {label}
      <select value={value} onChange={({ currentTarget }) => change(currentTarget.value)}>
        {options.map(([option, words]) => (
          <option key={option} value={option}>
            {words}
          </option>
        ))}
      </select>
    </label>
  );
  const upTo = (most: number, words: (count: number) => string) =>
    Array.from({ length: most }, (_, place) => [place + 1, words(place + 1)] as const);
  return (
    <div class="drawer settings">
      <div class="buttons">
        <b class="gap">{card.title || "Untitled"}</b>
        <button
          type="button"
          class="quiet"
          aria-label="Close the settings"
          onClick={editing.toggle}
        >
          <Icon name="remove" />
        </button>
      </div>
      {select("Show as", view, Object.entries(VIEWS), (value) =>
        editing.change({ view: value as typeof view }),
      )}
      <div class="pair">
        {select(
          "Width",
          columnsWide(card),
          upTo(COLUMNS, (count) => `${count} of ${COLUMNS}`),
          (value) => editing.change({ width: Number(value) }),
        )}
        {select(
          "Height",
          card.height ?? 0,
          [[0, "as it needs"], ...upTo(MOST_ROWS, (count) => some(count, "row"))],
          (value) => editing.change({ height: Number(value) || null }),
        )}
      </div>
      {view === "selector" && <SelectorSettings card={card} editing={editing} />}
      {view === "text" ? (
        <label class="field">
          Markdown
          <textarea
            rows={12}
            value={card.markdown ?? ""}
            onInput={({ currentTarget }) =>
              editing.change({ markdown: currentTarget.value.toWellFormed() })
            }
          />
        </label>
      ) : (
        <QuerySettings card={card} editing={editing} />
      )}
      {CHARTS.includes(shown) && <ColumnSettings card={card} editing={editing} fields={fields} />}
      {!["text", "selector", "number"].includes(shown) && (
        <ActionSettings card={card} editing={editing} fields={fields} />
      )}
      <Placing card={card} editing={editing} />
    </div>
  );
}

function Placing({ card, editing }: Pick<Props, "card" | "editing">) {
  const chosen = useSignal("");
  const { dashboard, targets } = editing;
  const pages = pagesOf(dashboard).filter(({ id }) => id !== pageOf(dashboard, card.page).id);
  const places = [
    ...pages.map(({ id, title }) => ({
      id,
      name: `the page “${title || "Untitled"}”`,
      go: () => editing.moveToPage(id),
    })),
    ...targets.map((head) => ({
      name: `the dashboard “${nameOfTarget(head)}”`,
      id: head.document,
      go: () => editing.moveToDashboard(head.document),
    })),
  ];
  const place = places.find(({ id }) => id === chosen.value) ?? places[0];
  return (
    <fieldset>
      <legend>Place</legend>
      {places.length > 0 && (
        <div class="buttons">
          <select
            class="gap"
            aria-label="Move to"
            value={place?.id}
            onChange={({ currentTarget }) => {
              chosen.value = currentTarget.value;
            }}
          >
            {places.map(({ id, name }) => (
              <option key={id} value={id}>
                {name}
              </option>
            ))}
          </select>
          <button type="button" onClick={place?.go}>
            Move there
          </button>
        </div>
      )}
      <div class="buttons">
        <button type="button" class="quiet" onClick={() => editing.move(-1)}>
          Earlier
        </button>
        <button type="button" class="quiet" onClick={() => editing.move(1)}>
          Later
        </button>
        <span class="gap" />
        <button type="button" class="quiet" onClick={editing.remove}>
          Remove
        </button>
      </div>
    </fieldset>
  );
}

function QuerySettings({ card, editing }: Omit<Props, "fields">) {
  const { draft } = editing;
  const { text, params } = draft ?? card.question;
  const isOvertaken = !!draft && !isEqual(draft.base, card.question);
  const discard = () => editing.keepDraft();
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
          const base = draft?.base ?? card.question;
          editing.keepDraft({ base, text, params, [name]: currentTarget.value.toWellFormed() });
        }}
      />
    </label>
  );
  const canApply = !!draft && !isOvertaken;
  return (
    <>
      {field("text", "Query", text, Math.max(4, Math.min(10, text.split("\n").length + 1)))}
      {card.view === "selector" && (
        <small class="muted">
          Its first column gives the choices. It may read what is typed, as <code>$input</code>.
        </small>
      )}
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
        {canApply && (
          <button type="button" class="quiet" onClick={discard}>
            Discard
          </button>
        )}
      </div>
    </>
  );
}
