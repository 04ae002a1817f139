import { type Signal, useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Canvas } from "../../pictures/canvas.js";
import type { Drawing } from "../../pictures/drawing.js";
import { colourInPattern, colourOf } from "../../pictures/hues.js";
import { theme } from "../../state/theme.js";
import { some } from "../../words.js";
import { Swatch } from "../Cell.js";

interface Props {
  drawing: Drawing;
  /** The id of the dot or arrow that was clicked. */
  chosen?: Signal<string | undefined>;
  /** It is told of each click on one, even if that is chosen already. */
  pick?: (id: string) => void;
  expand?: (id: string) => void;
  /** What stands beside the canvas. */
  panel?: ComponentChildren;
  /** More for the legend. */
  children?: ComponentChildren;
}

export function Picture({ drawing, chosen: given, pick, expand, panel, children }: Props) {
  const host = useRef<HTMLDivElement>(null);
  const canvas = useSignal<Canvas | undefined>(undefined);
  const hasFailed = useSignal(false);
  const own = useSignal<string | undefined>(undefined);
  const chosen = given ?? own;
  const latest = useRef({ pick, expand });
  latest.current = { pick, expand };
  const { dots, arrows, remark } = drawing;
  const colour = drawing.of === "pattern" ? colourInPattern : colourOf;
  const labels = [...new Set(dots.map(({ label }) => label))].filter(Boolean);
  const detail = [...dots, ...arrows].find(({ id }) => id === chosen.value)?.detail;

  useEffect(() => {
    const leaving = new AbortController();
    import("../../pictures/canvas.js").then(
      ({ Canvas }) => {
        if (leaving.signal.aborted) return;
        canvas.value = new Canvas(host.current as HTMLDivElement, colour, {
          choose(id) {
            chosen.value = id;
            if (id !== undefined) latest.current.pick?.(id);
          },
          expand: (id) => latest.current.expand?.(id),
        });
      },
      () => {
        hasFailed.value = true;
      },
    );
    return () => {
      leaving.abort();
      canvas.value?.destroy();
    };
  }, []);
  useEffect(() => canvas.value?.show(drawing), [canvas.value, JSON.stringify(drawing)]);
  useEffect(() => canvas.value?.select(chosen.value), [canvas.value, chosen.value]);
  useEffect(() => canvas.value?.restyle(), [theme.value]);

  return (
    <figure class="picture">
      <div class="stage">
        <div
          ref={host}
          class="canvas"
          role="img"
          aria-label={`${some(dots.length, "node")} and ${some(arrows.length, "relationship")}`}
        />
        {panel}
      </div>
      {hasFailed.value && (
        <p class="details">The picture could not be loaded. Reload the page to try again.</p>
      )}
      {detail && <p class="details">{detail}</p>}
      <figcaption>
        {labels.map((label) => (
          <span key={label} class="pill">
            <Swatch colour={colour(label)} />
            {label}
          </span>
        ))}
        {remark && <span role="note">{remark}</span>}
        <span class="muted">
          Click for details{expand && ", double-click to expand"}, then scroll to zoom.
        </span>
        {children}
      </figcaption>
    </figure>
  );
}
