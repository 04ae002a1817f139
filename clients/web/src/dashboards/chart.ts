/** Loaded only when a card first shows a chart, to keep Chart.js out of the first page. */
import {
  type ActiveElement,
  ArcElement,
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  type ChartConfiguration,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PieController,
  PointElement,
  type Scale,
  Tooltip,
  type TooltipItem,
} from "chart.js";
import { shorten } from "../shorten.js";
import type { Plot, Point, Series } from "./shapes.js";

Chart.register(
  ArcElement,
  PieController,
  BarController,
  BarElement,
  CategoryScale,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);

/** Gives the colour of each series. */
type Hues = (place: number) => string;

const LONGEST_LABEL = 24;
/** Up to this many points of a line are each marked. */
const MOST_MARKS = 40;
/** Pixels that a line's amounts may take at its left. */
const AXIS_WIDTH = 70;

/** Draw a plot on a canvas, in the colours that the page's stylesheet gives it. */
export function drawChart(
  canvas: HTMLCanvasElement,
  plot: Plot,
  hueAt: Hues,
  pick?: (series: Series, point: Point) => void,
): void {
  const page = getComputedStyle(canvas);
  Chart.defaults.font.family = page.fontFamily;
  const configuration = (plot.view === "pie" ? pieOf : configurationOf)(plot, page, hueAt);
  configuration.options = {
    ...configuration.options,
    animation: false,
    maintainAspectRatio: false,
    onHover(_, [element]) {
      canvas.style.cursor = pick && element ? "pointer" : "";
    },
    onClick(_, [element]) {
      if (element) pick?.(plot.series[element.datasetIndex] as Series, pointAt(plot, element));
    },
  };
  const chart = Chart.getChart(canvas);
  if (!chart) {
    new Chart(canvas, configuration);
    return;
  }
  Object.assign(chart, { data: configuration.data, options: configuration.options }).update();
}

export function eraseChart(canvas: HTMLCanvasElement): void {
  Chart.getChart(canvas)?.destroy();
}

function pointAt({ series }: Plot, { datasetIndex, index }: Omit<ActiveElement, "element">): Point {
  return series[datasetIndex]?.points[index] as Point;
}

function pieOf({ series }: Plot, page: CSSStyleDeclaration, hueAt: Hues): ChartConfiguration {
  const points = series[0]?.points ?? [];
  const total = points.reduce((sum, { y }) => sum + (y ?? 0), 0);
  const percent = new Intl.NumberFormat(undefined, { style: "percent", maximumFractionDigits: 1 });
  const slices = {
    data: points.map(({ y }) => y),
    backgroundColor: points.map(({ row }, place) =>
      row === undefined ? page.color : hueAt(place),
    ),
    borderColor: page.backgroundColor,
    borderWidth: 1.5,
  };
  return {
    type: "pie",
    data: { labels: points.map(({ label }) => shorten(label, LONGEST_LABEL)), datasets: [slices] },
    options: {
      plugins: {
        legend: {
          position: "right",
          // A hidden slice would change every other's share.
          onClick() {},
          labels: { color: page.color, boxWidth: 10, boxHeight: 10, padding: 6 },
        },
        tooltip: {
          callbacks: {
            title: ([item]) =>
              shorten(points[item?.dataIndex ?? 0]?.label ?? "", 4 * LONGEST_LABEL),
            label: ({ raw, formattedValue }) =>
              `${formattedValue} (${percent.format(Number(raw) / total)})`,
          },
        },
      },
    },
  };
}

function configurationOf(
  { view, series }: Plot,
  page: CSSStyleDeclaration,
  hueAt: Hues,
): ChartConfiguration {
  const isBars = view !== "line";
  const stacked = view === "stacked";
  const labels = new Map(series.flatMap(({ points }) => points.map(({ x, label }) => [x, label])));
  const labelAt = (x: string | number) => shorten(labels.get(Number(x)) ?? "", LONGEST_LABEL);
  const pointOf = ({ datasetIndex, dataIndex }: TooltipItem<"bar" | "line">) =>
    series[datasetIndex]?.points[dataIndex] as Point;
  const isWhole = series.every(({ points }) => points.every(({ y }) => Number.isInteger(y ?? 0)));
  const amounts = {
    type: "linear",
    stacked,
    beginAtZero: true,
    border: { display: false },
    grid: { color: page.outlineColor, tickColor: "transparent" },
    ticks: {
      color: page.color,
      maxTicksLimit: 6,
      autoSkipPadding: 12,
      maxRotation: 0,
      ...(isWhole && { precision: 0 }),
    },
  } as const;
  /** The labels of bars may take half of the chart's width. */
  function tickAt(this: Scale, x: string | number): string {
    return shorten(labelAt(x), Math.floor(this.chart.width / 18));
  }
  const against = {
    stacked,
    border: { color: page.outlineColor },
    grid: { display: false },
    ticks: { color: page.color, callback: tickAt, maxRotation: 0, autoSkip: false },
  };
  const along = {
    ...against,
    type: "linear",
    bounds: "data",
    ticks: { ...against.ticks, align: "inner" },
    afterBuildTicks(scale: Scale) {
      scale.ticks = spread([...labels.keys()], scale.chart.width - AXIS_WIDTH, labelAt).map(
        (value) => ({
          value,
        }),
      );
    },
  } as const;
  const datasets = series.map(({ name, points }, place) => ({
    label: shorten(name, 2 * LONGEST_LABEL),
    data: points.map(({ x, y }) => (isBars ? { x: y, y: `${x}` } : { x, y })) as never[],
    backgroundColor: hueAt(place),
    borderColor: hueAt(place),
    ...(isBars
      ? { borderRadius: stacked ? 0 : 3, maxBarThickness: 26 }
      : { borderWidth: 2, pointRadius: points.length > MOST_MARKS ? 0 : 2.5 }),
  }));
  return {
    type: isBars ? "bar" : "line",
    data: {
      datasets,
      labels: isBars ? [...labels.keys()].sort((one, other) => one - other).map(String) : undefined,
    },
    options: {
      indexAxis: isBars ? "y" : "x",
      // Where several series share a place, only the pointer's distance from each tells them apart.
      interaction: {
        mode: "nearest",
        axis: series.length > 1 ? "xy" : isBars ? "y" : "x",
        intersect: isBars && series.length > 1,
      },
      scales: isBars ? { x: amounts, y: against } : { x: along, y: amounts },
      plugins: {
        legend: { align: "end", labels: { color: page.color, boxWidth: 10, boxHeight: 10 } },
        tooltip: {
          callbacks: {
            title: ([item]) => shorten(pointOf(item as never).label, 4 * LONGEST_LABEL),
          },
        },
      },
    },
  };
}

/** Some of the places, far enough apart that their labels do not touch. */
function spread(places: number[], width: number, labelAt: (x: number) => string): number[] {
  places.sort((one, other) => one - other);
  // The first label begins at its place and the last ends at its own, so two may need twice one's width.
  const room = 12 + 15 * places.reduce((most, x) => Math.max(most, labelAt(x).length), 0);
  const gap = (((places.at(-1) ?? 0) - (places[0] ?? 0)) * room) / Math.max(1, width);
  const kept: number[] = [];
  for (const x of places) if (x - (kept.at(-1) ?? -Infinity) >= gap) kept.push(x);
  return kept;
}
