import { type Signal, useSignal } from "@preact/signals";
import type { Value } from "nearmatch-client";
import { type ComponentChildren, Fragment } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { nameOf } from "../graph/captions.js";
import { numberOf, sortedPlaces, textOf } from "../values.js";
import { Cell, widthOf } from "./Cell.js";
import { useEdges } from "./edges.js";

const ROW_HEIGHT = 30;
/** Pixels. Browsers lay out nothing much taller, so a longer table scrolls faster. */
const TALLEST = 8_000_000;
/** Rows that decide the columns' widths. */
const SAMPLE = 50;
/** Characters, padding included, below which a column does not shrink. */
const NARROWEST = 11;

export interface Sorting {
  column: number;
  direction: "ascending" | "descending";
}

interface Props {
  columns: string[];
  rows: Value[][];
  /** The most rows in sight. */
  height: number;
  /** Given by an owner that needs the order too. */
  sorting?: Signal<Sorting | undefined>;
  /** Tells a row that has just come or gone. */
  stateOf?: (place: number) => "added" | "removed" | undefined;
  /** What can be done with the row that is shown in full. */
  actionsFor?: (row: Value[]) => ComponentChildren;
  /** Takes a click on a cell. If it returns true, the row is not shown in full. */
  pick?: (row: Value[], column: number) => boolean;
}

/** Only the rows in sight are in the page. Choosing one shows its values in full. */
export function Table({ columns, rows, height, sorting: given, stateOf, actionsFor, pick }: Props) {
  const frame = useRef<HTMLDivElement>(null);
  const scrolled = useSignal(0);
  const chosen = useSignal(-1);
  const own = useSignal<Sorting | undefined>(undefined);
  const sorting = given ?? own;
  const order = useMemo(() => sorting.value && orderOf(rows, sorting.value), [rows, sorting.value]);
  const placeAt = (line: number) => order?.[line] ?? line;
  const inSight = Math.min(height, rows.length);
  const hidden = rows.length - inSight;
  const pitch = Math.min(ROW_HEIGHT, TALLEST / hidden);
  const first = Math.max(0, Math.min(Math.round(scrolled.value / pitch), hidden));
  const sample = rows.slice(0, SAMPLE);
  const widths = columns.map((name, column) => {
    const longest = Math.max(name.length + 1, ...sample.map((row) => widthOf(row[column] ?? null)));
    return Math.min(longest, 60) + 5;
  });
  const tracks = [...widths.slice(0, -1).map((width) => `minmax(auto, ${width}ch)`), "auto"];
  const edges = useEdges(frame);
  const dots = "\n…".repeat(inSight);
  const details = rows[placeAt(chosen.value)];

  /** Each press goes on from ascending to descending, and then to the query's own order. */
  const sortBy = (column: number) => {
    const direction = sorting.value?.column === column ? sorting.value.direction : undefined;
    chosen.value = -1;
    sorting.value =
      direction === "descending"
        ? undefined
        : { column, direction: direction ? "descending" : "ascending" };
  };

  const press = (event: KeyboardEvent) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape" && details) {
      event.preventDefault();
      chosen.value = -1;
    }
    if (!step) return;
    event.preventDefault();
    const isInSight = chosen.value >= first && chosen.value < first + inSight;
    const next = isInSight ? Math.max(0, Math.min(chosen.value + step, rows.length - 1)) : first;
    chosen.value = next;
    scrolled.value = pitch * Math.min(next, Math.max(first, next - inSight + 1));
    frame.current?.scrollTo({ top: scrolled.value });
  };

  return (
    <div class={first < hidden && !details ? "table has-more" : "table"}>
      {/* biome-ignore lint/a11y/useSemanticElements: it is no part of a form, and a page has too many for landmarks */}
      <div
        ref={frame}
        class="rows"
        role="group"
        aria-label="Rows"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be reachable by keyboard
        tabIndex={0}
        onKeyDown={press}
        onScroll={({ currentTarget }) => {
          scrolled.value = currentTarget.scrollTop;
        }}
      >
        <div style={{ height: `${(inSight + 1) * ROW_HEIGHT}px` }}>
          <div style={{ height: `${(inSight + 1) * ROW_HEIGHT + hidden * pitch}px` }}>
            <table
              aria-rowcount={rows.length + 1}
              style={{ gridTemplateColumns: tracks.join(" ") }}
            >
              <thead>
                <tr>
                  {columns.map((name, column) => (
                    <th
                      key={name}
                      scope="col"
                      aria-sort={
                        sorting.value?.column === column ? sorting.value.direction : undefined
                      }
                      style={{ minWidth: `${Math.min(widths[column] ?? 0, NARROWEST)}ch` }}
                    >
                      <button
                        type="button"
                        title="Sort by this column"
                        onClick={() => sortBy(column)}
                      >
                        <span>{name}</span>
                      </button>
                    </th>
                  ))}
                </tr>
              </thead>
              <tbody>
                {Array.from({ length: inSight }, (_, offset) => {
                  const line = first + offset;
                  return (
                    <tr
                      key={offset}
                      class={stateOf?.(placeAt(line))}
                      aria-rowindex={line + 2}
                      aria-current={line === chosen.value}
                      onClick={({ target }) => {
                        const column = (target as Element).closest("td")?.cellIndex ?? -1;
                        if (
                          getSelection()?.isCollapsed &&
                          !pick?.(rows[placeAt(line)] ?? [], column)
                        )
                          chosen.value = line === chosen.value ? -1 : line;
                      }}
                    >
                      {rows[placeAt(line)]?.map((value, column) => (
                        <td
                          key={columns[column]}
                          class={numberOf(value) === undefined ? undefined : "number"}
                        >
                          <Cell value={value} />
                        </td>
                      ))}
                    </tr>
                  );
                })}
              </tbody>
            </table>
          </div>
        </div>
      </div>
      {edges.left && <i class="beyond left" data-signs={`‹${dots}`} />}
      {edges.right && (
        <i class="beyond right" data-signs={`›${dots}`} style={{ right: `${edges.bar}px` }} />
      )}
      {first > 0 && (
        <small class="in-sight">
          {(first + 1).toLocaleString()}–{(first + inSight).toLocaleString()} of{" "}
          {rows.length.toLocaleString()}
        </small>
      )}
      {details && (
        <dl class="details">
          {details.map((value, column) => (
            <Fragment key={columns[column]}>
              <dt>{columns[column]}</dt>
              <dd>{textOf(value)}</dd>
            </Fragment>
          ))}
        </dl>
      )}
      {details && actionsFor?.(details)}
    </div>
  );
}

/** The places of the rows, in the order in which a table shows them. */
export function orderOf(rows: Value[][], { column, direction }: Sorting): number[] {
  const values = rows.map((row) => row[column] ?? null);
  return sortedPlaces(values, direction === "descending", nameOf);
}
