import { useSignal } from "@preact/signals";
import { show, type Value } from "nearmatch-client";
import { Fragment } from "preact";
import { useRef } from "preact/hooks";
import { Cell, widthOf } from "./Cell.js";

const ROW_HEIGHT = 30;
/** Pixels. Browsers lay out nothing much taller, so a longer table scrolls faster. */
const TALLEST = 8_000_000;
/** Rows that decide the columns' widths. */
const SAMPLE = 50;

interface Props {
  columns: string[];
  rows: Value[][];
  /** The most rows in sight. */
  height: number;
  /** Tells a row that has just come or gone. */
  stateOf?: (place: number) => "added" | "removed" | undefined;
}

/** Only the rows in sight are in the page. Choosing one shows its values in full. */
export function Table({ columns, rows, height, stateOf }: Props) {
  const frame = useRef<HTMLElement>(null);
  const scrolled = useSignal(0);
  const chosen = useSignal(-1);
  const inSight = Math.min(height, rows.length);
  const hidden = rows.length - inSight;
  const pitch = Math.min(ROW_HEIGHT, TALLEST / hidden);
  const first = Math.max(0, Math.min(Math.round(scrolled.value / pitch), hidden));
  const sample = rows.slice(0, SAMPLE);
  const widths = columns.map((name, column) => {
    const longest = Math.max(name.length, ...sample.map((row) => widthOf(row[column] ?? null)));
    return Math.min(longest, 60) + 5;
  });
  const total = widths.reduce((sum, width) => sum + width, 0);
  const details = rows[chosen.value];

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
      <section
        ref={frame}
        class="rows"
        aria-label="Rows"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be reachable by keyboard
        tabIndex={0}
        onKeyDown={press}
        onScroll={({ currentTarget }) => {
          scrolled.value = currentTarget.scrollTop;
        }}
      >
        <div style={{ height: `${(inSight + 1) * ROW_HEIGHT}px`, minWidth: `${total}ch` }}>
          <div style={{ height: `${(inSight + 1) * ROW_HEIGHT + hidden * pitch}px` }}>
            <table aria-rowcount={rows.length + 1}>
              <thead>
                <tr>
                  {columns.map((name, column) => (
                    <th
                      key={name}
                      scope="col"
                      style={column < columns.length - 1 ? { width: `${widths[column]}ch` } : {}}
                    >
                      {name}
                    </th>
                  ))}
                </tr>
              </thead>
              <tbody>
                {rows.slice(first, first + inSight).map((row, offset) => {
                  const place = first + offset;
                  return (
                    <tr
                      key={offset}
                      class={stateOf?.(place)}
                      aria-rowindex={place + 2}
                      aria-current={place === chosen.value}
                      onClick={() => {
                        if (getSelection()?.isCollapsed)
                          chosen.value = place === chosen.value ? -1 : place;
                      }}
                    >
                      {row.map((value, column) => (
                        <td key={columns[column]}>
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
      </section>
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
              <dd>{typeof value === "string" ? value : show(value)}</dd>
            </Fragment>
          ))}
        </dl>
      )}
    </div>
  );
}
