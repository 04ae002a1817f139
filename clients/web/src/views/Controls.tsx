import { useLayoutEffect, useRef } from "preact/hooks";
import { summary } from "../state/connection.js";
import { draft } from "../state/exploring.js";
import { DEFAULTS, type Options, whenToLookNearby } from "../state/question.js";

const CHOICES = {
  profile: [
    "Profile",
    { default: "default", paper: "the paper's", why_empty: "relax by the data" },
  ],
  order: [
    "Order within a cost",
    {
      likely: "likeliest first",
      most_selective: "fewest matches first",
      least_selective: "most matches first",
      arrival: "as they arrive",
    },
  ],
  when: ["Look nearby", { always: "always", if_empty: "only if empty", if_wrong: "never" }],
} as const;
const NUMBERS = {
  max_cost: "Highest cost",
  max_rewrites: "Rewrites",
  rows_per_rewrite: "Rows for each",
  timeout: "Seconds in all",
};

export function Controls() {
  const options = { ...draft.value.options, when: whenToLookNearby(draft.value) };
  const reset = () => {
    for (const name of [...Object.keys(DEFAULTS), "costs"]) set(name, undefined);
  };
  return (
    <div class="drawer">
      <div class="fields">
        {entries(CHOICES).map(([name, [title, choices]]) => (
          <label key={name} class="field">
            {title}
            <select
              value={options[name] ?? DEFAULTS[name]}
              onChange={({ currentTarget: { value } }) =>
                set(name, value === DEFAULTS[name] ? undefined : value)
              }
            >
              {Object.entries(choices).map(([value, words]) => (
                <option key={value} value={value}>
                  {words}
                </option>
              ))}
            </select>
          </label>
        ))}
        {entries(NUMBERS).map(([name, title]) => (
          <label key={name} class="field" for={name}>
            {title}
            <Amount
              id={name}
              value={options[name]}
              usual={`${DEFAULTS[name]}`}
              set={(value) => set(name, value)}
            />
          </label>
        ))}
      </div>
      <label class="tick">
        <input
          type="checkbox"
          checked={!!options.keep_params}
          onChange={({ currentTarget }) => set("keep_params", currentTarget.checked || undefined)}
        />
        Keep to the rows that the parameters select, as a card does
      </label>
      <details>
        <summary>The cost of each edit</summary>
        <p class="muted">
          Untick an edit to turn it off. A number is one flat cost, in place of a graded one.
        </p>
        <div class="costs">
          {Object.keys(
            summary.value?.edits[options.profile === "why_empty" ? "why_empty" : "default"] ?? {},
          ).map((edit) => (
            <EditCost key={edit} edit={edit} profile={options.profile ?? DEFAULTS.profile} />
          ))}
        </div>
      </details>
      <button type="button" class="quiet" onClick={reset}>
        Reset the options
      </button>
    </div>
  );
}

function EditCost({ edit, profile }: { edit: string; profile: string }) {
  const { [edit]: cost, ...others } = draft.value.options.costs ?? {};
  const base = summary.value?.edits[profile]?.[edit];
  const isOn = cost === undefined ? base !== undefined : cost !== null;
  const setCost = (next: number | null | undefined) => {
    const costs = next === undefined ? others : { ...others, [edit]: next };
    set("costs", Object.keys(costs).length ? costs : undefined);
  };
  const [on, off] = base === undefined ? [1, undefined] : [undefined, null];
  const name = edit.replaceAll("_", " ");
  return (
    <div>
      <label>
        <input type="checkbox" checked={isOn} onChange={() => setCost(isOn ? off : on)} />
        {name}
      </label>
      <Amount
        label={`Cost of ${name}`}
        value={cost ?? undefined}
        usual={isOn ? `${profile === "paper" ? "" : "from "}${base}` : "off"}
        set={setCost}
      />
    </div>
  );
}

interface AmountProps {
  id?: string;
  label?: string;
  value: number | null | undefined;
  usual: string;
  set: (value: number | undefined) => void;
}

function Amount({ id, label, value, usual, set }: AmountProps) {
  const field = useRef<HTMLInputElement>(null);
  // Only a number from elsewhere is written, or "0.0" would become "0" on the way to "0.05".
  useLayoutEffect(() => {
    const input = field.current as HTMLInputElement;
    if (!Object.is(input.valueAsNumber, value ?? Number.NaN)) input.value = `${value ?? ""}`;
  }, [value]);
  return (
    <input
      ref={field}
      id={id}
      type="number"
      min={0}
      step="any"
      aria-label={label}
      placeholder={value === null ? "all" : usual}
      onInput={({ currentTarget: { valueAsNumber } }) =>
        set(Number.isNaN(valueAsNumber) ? undefined : valueAsNumber)
      }
    />
  );
}

function set(name: string, value: unknown): void {
  const given = Object.entries({ ...draft.value.options, [name]: value });
  const options: Options = Object.fromEntries(given.filter(([, item]) => item !== undefined));
  draft.value = { ...draft.value, options };
}

function entries<T extends object>(table: T) {
  return Object.entries(table) as [keyof T & string, T[keyof T]][];
}
