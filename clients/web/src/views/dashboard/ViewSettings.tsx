/** The settings that only some views have. */
import type { protocol } from "nearmatch-client";
import { useId } from "preact/hooks";
import { parametersOf } from "../../dashboards/parameters.js";
import { Icon } from "../Icon.js";
import type { Editing } from "./editing.js";

/** What a card's rows now have, from which its settings are chosen. */
export interface Fields {
  view?: protocol.Card["view"];
  columns: string[];
  labels: string[];
  keys: string[];
}

interface Props {
  card: protocol.Card;
  editing: Editing;
  fields: Fields;
}

export function ColumnSettings({ card, editing, fields: { columns } }: Props) {
  const { category, amounts = [], series } = card.columns ?? {};
  const change = (news: protocol.Columns) =>
    editing.change({ columns: { ...card.columns, ...news } });
  const isMap = card.view === "map";
  const toggled = (name: string) => {
    if (amounts.includes(name)) return amounts.filter((other) => other !== name);
    return card.view === "pie" ? [name] : [...amounts, name];
  };
  return (
    <fieldset>
      <legend>Columns</legend>
      <div class="pair">
        <Choice
          label={isMap ? "Name" : "Category"}
          none="by the values"
          names={columns}
          value={category}
          choose={(name) => change({ category: name })}
        />
        {card.view !== "pie" && (
          <Choice
            label="A colour for each"
            none={category || isMap ? "none" : "by the values"}
            names={columns}
            value={series}
            choose={(name) => change({ series: name })}
          />
        )}
      </div>
      {!isMap && (
        <div class="buttons">
          <span class="muted">Amounts</span>
          {[...new Set([...columns, ...amounts])].map((name) => (
            <label key={name} class="check">
              <input
                type="checkbox"
                checked={amounts.includes(name)}
                onChange={() => change({ amounts: toggled(name) })}
              />
              {name}
            </label>
          ))}
        </div>
      )}
    </fieldset>
  );
}

export function ActionSettings({ card, editing, fields }: Props) {
  const actions = card.actions ?? [];
  const isPicture = (fields.view ?? card.view) === "picture";
  const [sources, places] = isPicture
    ? [fields.keys, fields.labels]
    : [fields.columns, fields.columns];
  const replace = (place: number, ...news: protocol.Action[]) =>
    editing.change({ actions: actions.toSpliced(place, 1, ...news) });
  return (
    <fieldset>
      <legend>On a click</legend>
      {actions.map((action, place) => (
        <div key={place} class="action">
          <ParameterName
            label="Set"
            editing={editing}
            name={action.parameter}
            rename={(parameter) => replace(place, { ...action, parameter })}
          />
          <Choice
            label={isPicture ? "To the key" : "To the column"}
            names={sources}
            value={action.value}
            choose={(value) => replace(place, { ...action, value: value ?? "" })}
          />
          <Choice
            label="Clicked on"
            none="any"
            names={places}
            value={action.on}
            choose={(on) => replace(place, { ...action, on })}
          />
          <button
            type="button"
            class="quiet"
            aria-label="Remove the action"
            onClick={() => replace(place)}
          >
            <Icon name="remove" />
          </button>
        </div>
      ))}
      <button
        type="button"
        class="quiet"
        onClick={() => replace(actions.length, { parameter: "", value: sources[0] ?? "" })}
      >
        <Icon name="add" /> Set a parameter
      </button>
    </fieldset>
  );
}

export function SelectorSettings({ card, editing }: Omit<Props, "fields">) {
  const selector = card.selector ?? { parameter: "" };
  return (
    <div class="pair">
      <ParameterName
        label="It sets the parameter"
        editing={editing}
        name={selector.parameter}
        rename={(parameter) => editing.change({ selector: { ...selector, parameter } })}
      />
      <label class="check">
        <input
          type="checkbox"
          checked={!!selector.multiple}
          onChange={({ currentTarget }) =>
            editing.change({ selector: { ...selector, multiple: currentTarget.checked } })
          }
        />
        To a list of several
      </label>
    </div>
  );
}

interface NameProps {
  label: string;
  editing: Editing;
  name: string;
  rename(name: string): void;
}

function ParameterName({ label, editing, name, rename }: NameProps) {
  const id = useId();
  return (
    <>
      <label class="field">
        {label}
        <input
          list={id}
          placeholder="$name"
          spellcheck={false}
          value={name}
          onInput={({ currentTarget }) =>
            rename(currentTarget.value.toWellFormed().replace(/^\$/, ""))
          }
        />
      </label>
      <datalist id={id}>
        {parametersOf(editing.dashboard).map(
          (known) => known.name !== name && <option key={known.name} value={known.name} />,
        )}
      </datalist>
    </>
  );
}

interface ChoiceProps {
  label: string;
  /** What to call the choice of no name, if there is one. */
  none?: string;
  names: string[];
  value: string | null | undefined;
  choose(name: string | null): void;
}

function Choice({ label, none, names, value, choose }: ChoiceProps) {
  return (
    <label class="field">
      {label}
      <select
        value={value ?? ""}
        onChange={({ currentTarget }) => choose(currentTarget.value || null)}
      >
        {(none || !value) && <option value="">{none}</option>}
        {[...new Set([...names, ...(value ? [value] : [])])].map((name) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
      </select>
    </label>
  );
}
