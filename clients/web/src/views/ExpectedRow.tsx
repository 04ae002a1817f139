import { useSignal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import { nameOf } from "../graph/captions.js";
import { shorten } from "../shorten.js";
import { canBeTyped, canExpect } from "../state/expecting.js";
import { isDiagnosis, type Search } from "../state/search.js";
import { Diagnosis } from "./Diagnosis.js";
import { keepFocus } from "./focus.js";
import { Icon } from "./Icon.js";
import { Notice } from "./Notice.js";
import { RewritePanel } from "./RewritePanel.js";

/** Rows that are looked at to tell whether a column's values can be typed. */
const SAMPLE = 20;

type Field = [column: string, value: string];

/** Under a query's rows: the field that asks about one row, and the answer. */
export function ExpectedRow({ search }: { search: Search }) {
  if (!search.hasRun || !canExpect(search.question)) return null;
  const sample = search.exact?.rows.slice(0, SAMPLE) ?? [];
  const columns = search.columns.value.filter((_, place) =>
    sample.every((row) => canBeTyped(row[place] ?? null)),
  );
  const ofRow = search.ofRow.value;
  return (
    <>
      {columns.length > 0 && <Form search={search} columns={columns} />}
      {ofRow && <Answer key={ofRow} search={ofRow} close={() => search.askOfRow()} />}
    </>
  );
}

function Form({ search, columns }: { search: Search; columns: string[] }) {
  const fields = useSignal<Field[]>([[columns[0] as string, ""]]);
  const unused = columns.filter((name) => !fields.value.some(([column]) => column === name));
  const set = (next: Field[]) => {
    fields.value = next;
    keepFocus();
  };
  const ask = (event: Event) => {
    event.preventDefault();
    search.askOfRow(Object.fromEntries(fields.value));
  };
  return (
    <form class="expecting" aria-label="A missing row" onSubmit={ask}>
      <span class="muted">Expected a row with</span>
      {fields.value.map(([column, value], place) => (
        <span key={place} class="pair">
          <select
            aria-label={`Column ${place + 1}`}
            value={column}
            onChange={({ currentTarget }) =>
              set(fields.value.with(place, [currentTarget.value, value]))
            }
          >
            {columns
              .filter((name) => name === column || unused.includes(name))
              .map((name) => (
                <option key={name} value={name}>
                  {name}
                </option>
              ))}
          </select>
          <input
            aria-label={`Expected ${column}`}
            placeholder="this value"
            required
            spellcheck={false}
            value={value}
            onInput={({ currentTarget }) =>
              set(fields.value.with(place, [column, currentTarget.value]))
            }
          />
          {place > 0 && (
            <button
              type="button"
              class="quiet"
              aria-label={`Leave out ${column}`}
              onClick={() => set(fields.value.toSpliced(place, 1))}
            >
              <Icon name="remove" />
            </button>
          )}
        </span>
      ))}
      {unused[0] !== undefined && (
        <button
          type="button"
          class="quiet"
          onClick={() => set([...fields.value, [unused[0] as string, ""]])}
        >
          <Icon name="add" /> Column
        </button>
      )}
      <button type="submit">Why is it missing?</button>
    </form>
  );
}

function Answer({ search, close }: { search: Search; close(): void }) {
  const frame = useRef<HTMLElement>(null);
  const why = search.diagnosis.value;
  const values = Object.entries(search.expect ?? {}).map(
    ([column, value]) => `${column} = ${shorten(nameOf(value), 40)}`,
  );
  useEffect(() => frame.current?.focus(), []);
  useEffect(() => {
    frame.current?.scrollIntoView({ block: "nearest" });
  }, [why]);
  return (
    <section
      ref={frame}
      class="results one-row"
      aria-label="One row"
      tabIndex={-1}
      aria-busy={search.activity.value !== "ended"}
    >
      <header class="verdict">
        <h3>The row with {values.join(", ")}</h3>
        <button
          type="button"
          class="quiet"
          onClick={() => {
            close();
            keepFocus();
          }}
        >
          <Icon name="remove" /> Close
        </button>
      </header>
      <Diagnosis search={search} />
      {isDiagnosis(why) && why.verdict === "missing" && <Suppliers search={search} />}
    </section>
  );
}

/** The rewrites that have the row, and how the search for them has ended. */
function Suppliers({ search }: { search: Search }) {
  const groups = search.groups.value.filter(({ rewrite }) => rewrite.rewrite > 0);
  return (
    <>
      {groups.length > 0 && (
        <h3>
          Queries that have this row{" "}
          <small class="muted">Each shows only the rows that none above it has.</small>
        </h3>
      )}
      {groups.map((group) => (
        <RewritePanel key={group.rewrite.rewrite} search={search} group={group} />
      ))}
      <Ending search={search} hasAny={groups.length > 0} />
    </>
  );
}

function Ending({ search, hasAny }: { search: Search; hasAny: boolean }) {
  const [failure, reason] = [search.failure.value, search.done.value?.reason];
  const offer = (name: string, how = {}) =>
    search.canExtend && {
      name,
      act() {
        keepFocus();
        search.extend(how);
      },
    };
  if (failure) return <Notice tone="danger">{failure.message}</Notice>;
  if (search.activity.value !== "ended")
    return <Notice>Looking for queries that have this row…</Notice>;
  if (reason !== "exhausted") {
    return (
      <Notice action={offer("Go on")}>
        The search stopped early. More queries may have this row.
      </Notice>
    );
  }
  const higher = Math.floor(search.maxCost) + 1;
  return (
    <Notice action={offer(`Search to cost ${higher}`, { max_cost: higher })}>
      No {hasAny && "other "}query within cost {search.maxCost} was found to have this row.
    </Notice>
  );
}
