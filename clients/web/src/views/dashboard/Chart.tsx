import { useSignal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import { huesOf } from "../../dashboards/colours.js";
import type { Plot, Point, Series } from "../../dashboards/shapes.js";
import { hueAt } from "../../pictures/hues.js";
import { theme } from "../../state/theme.js";
import { Picks } from "./Picks.js";

/** How many points of each series are read out to one who cannot see the chart. */
const MOST_TOLD = 30;

const NAMES = { bars: "Bars", stacked: "Stacked bars", line: "A line", pie: "A pie" };

interface Props {
  plot: Plot;
  /** Takes a click on what a row's columns are drawn as. */
  pick?: (row: number, columns: string[]) => void;
}

export function Chart({ plot, pick }: Props) {
  const latestPick = useRef(pick);
  latestPick.current = pick;
  const click = ({ sources }: Series, { row }: Point) => {
    if (row !== undefined) latestPick.current?.(row, sources);
  };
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
    () =>
      loaded?.drawChart(canvas.current as HTMLCanvasElement, plot, coloursOf(plot), pick && click),
    [loaded, theme.value, JSON.stringify(plot), !pick],
  );
  const isBars = plot.view === "bars" || plot.view === "stacked";
  const bars = isBars
    ? new Set(plot.series.flatMap(({ points }) => points.map(({ x }) => x))).size
    : 0;
  const abreast = plot.view === "bars" ? plot.series.length : 1;
  const heights = {
    "--usual": `${Math.max(250, 70 + bars * (10 + 10 * abreast))}px`,
    "--least": `${70 + bars * Math.max(13, 4 * abreast)}px`,
  };
  const picks = plot.series.flatMap((series) =>
    series.points
      .filter(({ row }) => row !== undefined)
      .map((point): [string, () => void] => [
        plot.series.length > 1 ? `${point.label} · ${series.name}` : point.label,
        () => click(series, point),
      ]),
  );
  const remark =
    charts.value === "failed"
      ? "The chart could not be loaded. Reload the page to try again."
      : plot.remark;
  return (
    <figure class="chart">
      <div style={heights}>
        <canvas ref={canvas} role="img" aria-label={inWords(plot)} />
      </div>
      <figcaption>
        <span class="muted">{remark}</span>
        {pick && <Picks picks={picks} />}
      </figcaption>
    </figure>
  );
}

function coloursOf({ view, series }: Plot): (place: number) => string {
  const { sources = [], points = [] } = series[0] ?? {};
  const names = view === "pie" ? points.map(({ label }) => label) : series.map(({ name }) => name);
  const hues = huesOf([view, ...sources], names);
  return (place) => hueAt(hues[place] ?? 0);
}

function inWords({ view, against, series }: Plot): string {
  const told = series.map(({ name, points }) => {
    const values = points.slice(0, MOST_TOLD).map(({ label, y }) => `${label} ${y ?? "none"}`);
    return `${name} by ${against}: ${values.join(", ")}${points.length > MOST_TOLD ? " and more" : ""}`;
  });
  return `${NAMES[view]} of ${told.join("; ")}`;
}
