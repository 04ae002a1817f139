import type { protocol } from "nearmatch-client";
import { Fragment } from "preact";
import { useEffect } from "preact/hooks";
import { openEditor } from "../editor/editor.js";
import { pointedAt, select } from "../editor/marks.js";
import { some } from "../words.js";
import { Bar } from "./Bar.js";

interface Props {
  /** The query that the steps are parts of. */
  text: string;
  steps: protocol.Step[];
}

/** A funnel: the rows that are left after each part of a query. */
export function Steps({ text, steps }: Props) {
  // Counts differ by orders of magnitude, and the small ones matter most.
  const scale = Math.log1p(Math.max(1, ...steps.map(({ rows }) => rows ?? 0)));
  const point = (part?: protocol.Part) => () => {
    pointedAt.value = part && { text, part };
  };
  useEffect(() => point(), []);
  return (
    <figure class="funnel">
      <figcaption class="muted">Rows after each step, on a logarithmic scale</figcaption>
      <ol aria-label="Steps">
        {steps.map((step, place) => (
          <Fragment key={step}>
            {place > 0 && step.branch !== steps[place - 1]?.branch && <li class="union">UNION</li>}
            <li>
              <button
                type="button"
                class="entry"
                title="Select it in the editor"
                onPointerEnter={point(step)}
                onPointerLeave={point()}
                onFocus={point(step)}
                onBlur={point()}
                onClick={() => select(openEditor(), text, step)}
              >
                <code>{step.text}</code>{" "}
                <b class={step.rows === 0 ? "none" : ""}>{rowsAfter(step)}</b>{" "}
                <Bar share={Math.log1p(step.rows ?? 0) / scale} />
                <small class="muted">{distinctIn(step)}</small>{" "}
                {step.message && <span class="message">{step.message}</span>}
              </button>
            </li>
          </Fragment>
        ))}
      </ol>
    </figure>
  );
}

function rowsAfter({ rows, exact }: protocol.Step): string {
  return rows === null ? "unknown" : some(rows, "row", "rows", exact);
}

function distinctIn({ distinct, exact }: protocol.Step): string {
  const counts = Object.entries(distinct).map(([name, n]) => `${name}: ${n.toLocaleString()}`);
  return counts.length ? `distinct ${exact ? "" : "at least "}${counts.join(", ")}` : "";
}
