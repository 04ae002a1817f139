import { useSignal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import type { Plot } from "../../dashboards/shapes.js";
import { hueAt } from "../../pictures/hues.js";
import { theme } from "../../state/theme.js";

/** How many points of each series are read out to one who cannot see the chart. */
const MOST_TOLD = 30;

export function Chart({ plot }: { plot: Plot }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const charts = useSignal<typeof import("../../dashboards/chart.js") | "failed" | undefined>(
    undefined,
  );
  const loaded = charts.value === "failed" ? undefined : charts.value;
  useEffect(() => {
    import("../../dashboards/chart.js")
      .catch(() => "failed" as const)
      .then((module) => {
        charts.value = module;
      });
  }, []);
  useEffect(() => {
    const element = canvas.current as HTMLCanvasElement;
    return () => loaded?.eraseChart(element);
  }, [loaded]);
  useEffect(
    () => loaded?.drawChart(canvas.current as HTMLCanvasElement, plot, hueAt),
    [loaded, theme.value, JSON.stringify(plot)],
  );
  const bars = plot.view === "bars" ? (plot.series[0]?.points.length ?? 0) : 0;
  const height = Math.max(250, 70 + bars * (10 + 10 * plot.series.length));
  const remark =
    charts.value === "failed"
      ? "The chart could not be loaded. Reload the page to try again."
      : plot.remark;
  return (
    <figure class="chart">
      <div style={{ minHeight: `${height}px` }}>
        <canvas ref={canvas} role="img" aria-label={inWords(plot)} />
      </div>
      {remark && <figcaption class="muted">{remark}</figcaption>}
    </figure>
  );
}

function inWords({ view, against, series }: Plot): string {
  const told = series.map(({ name, points }) => {
    const values = points.slice(0, MOST_TOLD).map(({ label, y }) => `${label} ${y ?? "none"}`);
    return `${name} by ${against}: ${values.join(", ")}${points.length > MOST_TOLD ? " and more" : ""}`;
  });
  return `${view === "bars" ? "Bars" : "A line"} of ${told.join("; ")}`;
}
