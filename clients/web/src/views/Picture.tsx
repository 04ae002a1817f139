import { useSignal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import type { Drawing } from "../pictures/drawing.js";
import { colourInPattern, colourOf } from "../pictures/hues.js";
import { theme } from "../state/theme.js";
import { some } from "../words.js";
import { Swatch } from "./Cell.js";

export function Picture({ drawing }: { drawing: Drawing }) {
  const host = useRef<HTMLDivElement>(null);
  const detail = useSignal("");
  const { dots, arrows, remark } = drawing;
  const colour = drawing.of === "pattern" ? colourInPattern : colourOf;
  const labels = [...new Set(dots.map(({ label }) => label))].filter(Boolean);
  // More rows seldom change the picture, and a new layout would move everything.
  const shape = JSON.stringify([dots, arrows]);

  useEffect(() => {
    const leaving = new AbortController();
    import("../pictures/canvas.js").then(
      ({ draw, restyle }) => {
        if (leaving.signal.aborted) return;
        const picture = draw(host.current as HTMLDivElement, drawing, colour);
        picture.on("tap", ({ target }) => {
          detail.value = target.data("detail") ?? "";
        });
        const stop = theme.subscribe(() => queueMicrotask(() => restyle(picture)));
        leaving.signal.onabort = () => {
          stop();
          picture.destroy();
        };
      },
      () => {
        detail.value = "The picture could not be loaded. Reload the page to try again.";
      },
    );
    return () => leaving.abort();
  }, [shape]);

  return (
    <figure class="picture">
      <div
        ref={host}
        class="canvas"
        role="img"
        aria-label={`${some(dots.length, "node")} and ${some(arrows.length, "relationship")}`}
      />
      <figcaption>
        {labels.map((label) => (
          <span key={label} class="pill">
            <Swatch colour={colour(label)} />
            {label}
          </span>
        ))}
        <span class="muted">{remark} Click for details, drag to move, then scroll to zoom.</span>
      </figcaption>
      {detail.value && <p class="details">{detail.value}</p>}
    </figure>
  );
}
