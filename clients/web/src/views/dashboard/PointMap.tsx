import { useSignal } from "@preact/signals";
import type { RefObject } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { huesOf } from "../../dashboards/colours.js";
import {
  type Camera,
  fitted,
  gathered,
  MOST_ZOOM,
  project,
  type Spot,
  TILE,
} from "../../dashboards/places.js";
import { hueAt } from "../../pictures/hues.js";
import { summary } from "../../state/connection.js";
import { some } from "../../words.js";
import { Swatch } from "../Cell.js";
import { Picks } from "./Picks.js";

const MOST_MARKS = 3000;
const MOST_TOLD = 30;
const MOST_SERIES = 12;
/** Closer than this, the outlines are too coarse, and would put a town in the sea. */
const MOST_OUTLINE_ZOOM = 6;
const KEY_STEP = 60;
const PANS = new Map([
  ["ArrowLeft", [-1, 0]],
  ["ArrowRight", [1, 0]],
  ["ArrowUp", [0, -1]],
  ["ArrowDown", [0, 1]],
]);

export interface Mark extends Spot {
  label: string;
  series?: string;
  pick?: () => void;
}

interface Props {
  marks: Mark[];
  /** The number of rows that have no place. */
  lacking: number;
  /** The column that the marks' series are from. */
  colouredBy: string;
}

/** Points on the operator's tiles, or else on the outlines of the countries. */
export function PointMap({ marks: all, lacking, colouredBy }: Props) {
  const frame = useRef<HTMLDivElement>(null);
  const [width, height] = useSize(frame);
  const moved = useSignal<Camera | undefined>(undefined);
  const dragged = useRef(0);
  const marks = gathered(all.slice(0, MOST_MARKS));
  const worlds = marks.some(({ x }) => x > 1) ? 2 : 1;
  const camera = moved.value ?? fitted(marks, width, height);
  const world = TILE * 2 ** camera.zoom;
  const [left, top] = [camera.x * world - width / 2, camera.y * world - height / 2];
  const series = [...new Set(marks.flatMap((mark) => mark.series ?? []))];
  const hues = huesOf([colouredBy], series);
  const colourOf = (name?: string) => hueAt(hues[series.indexOf(name as string)] ?? 0);
  const { map_tiles: tiles, map_attribution: credit } = summary.value ?? {};
  const pan = (across = 0, down = 0) => {
    const { x, y, zoom } = moved.value ?? camera;
    const within = (share: number, most = 1) => Math.max(0, Math.min(share, most));
    moved.value = { zoom, x: within(x + across / world, worlds), y: within(y + down / world) };
  };
  const zoomer = (label: string, sign: string, step: number) => (
    <button
      type="button"
      aria-label={label}
      onClick={() => {
        moved.value = { ...camera, zoom: Math.max(0, Math.min(camera.zoom + step, MOST_ZOOM)) };
      }}
    >
      {sign}
    </button>
  );
  const told = marks.slice(0, MOST_TOLD).map(({ label }) => label);
  const remarks = [
    all.length > marks.length && `Only the first ${some(MOST_MARKS, "point")} are drawn.`,
    lacking > 0 && `${some(lacking, "row has", "rows have")} no place.`,
    tiles && credit,
  ];
  return (
    <figure class="map">
      <div ref={frame}>
        <svg
          role="img"
          aria-label={`A map of ${some(all.length, "point")}: ${told.join(", ")}`}
          // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys move it
          tabIndex={0}
          onPointerDown={() => {
            dragged.current = 0;
          }}
          onPointerMove={({ buttons, movementX, movementY }) => {
            if (buttons !== 1) return;
            dragged.current += Math.hypot(movementX, movementY);
            pan(-movementX, -movementY);
          }}
          onKeyDown={(event) => {
            const steps = PANS.get(event.key)?.map((step) => step * KEY_STEP);
            if (!steps) return;
            event.preventDefault();
            pan(...steps);
          }}
        >
          {tiles
            ? tilesIn(camera.zoom, left, top, width, height, worlds).map(([x, y]) => (
                <image
                  key={`${camera.zoom} ${x} ${y}`}
                  href={tiles
                    .replaceAll("{z}", `${camera.zoom}`)
                    .replaceAll("{x}", `${x % 2 ** camera.zoom}`)
                    .replaceAll("{y}", `${y}`)}
                  x={Math.round(x * TILE - left)}
                  y={Math.round(y * TILE - top)}
                  width={TILE}
                  height={TILE}
                />
              ))
            : camera.zoom <= MOST_OUTLINE_ZOOM &&
              Array.from({ length: worlds }, (_, turn) => (
                <Land
                  key={turn}
                  transform={`translate(${turn * world - left} ${-top}) scale(${world / TILE})`}
                />
              ))}
          {marks.map(({ x, y, label, series: own, pick }, place) => (
            // biome-ignore lint/a11y/noStaticElementInteractions: the list below is the keyboard's way
            <circle
              key={place}
              class={pick && "pickable"}
              cx={x * world - left}
              cy={y * world - top}
              r={marks.length > 300 ? 3.5 : 6}
              fill={colourOf(own)}
              onClick={() => dragged.current < 5 && pick?.()}
            >
              <title>{own === undefined ? label : `${label} · ${own}`}</title>
            </circle>
          ))}
        </svg>
        <div class="zoom">
          {zoomer("Zoom in", "+", 1)}
          {zoomer("Zoom out", "−", -1)}
          {moved.value && (
            <button
              type="button"
              onClick={() => {
                moved.value = undefined;
              }}
            >
              Fit
            </button>
          )}
        </div>
      </div>
      <figcaption>
        {series.slice(0, MOST_SERIES).map((name) => (
          <span key={name}>
            <Swatch colour={colourOf(name)} />
            {name}
          </span>
        ))}
        {series.length > MOST_SERIES && <span>and {series.length - MOST_SERIES} more</span>}
        <span class="muted">{remarks.filter(Boolean).join(" ")}</span>
        {marks[0]?.pick && (
          <Picks picks={marks.map(({ label, pick }) => [label, () => pick?.()])} />
        )}
      </figcaption>
    </figure>
  );
}

function Land({ transform }: { transform: string }) {
  const path = useSignal("");
  useEffect(() => {
    const pointOf = ([longitude = 0, latitude = 0]: number[]) => {
      const { x, y } = project(longitude, latitude);
      return `${(x * TILE).toFixed(3)} ${(y * TILE).toFixed(3)}`;
    };
    import("../../dashboards/land.js").then(
      ({ outlines }) => {
        path.value = outlines()
          .map((ring) => `M${ring.map(pointOf).join("L")}Z`)
          .join("");
      },
      // The points are right without the outlines.
      () => {},
    );
  }, []);
  return <path class="land" d={path.value} transform={transform} />;
}

/** The columns and rows of the tiles that a frame at that pixel of the world shows. */
function tilesIn(
  zoom: number,
  left: number,
  top: number,
  width: number,
  height: number,
  worlds: number,
) {
  const span = (start: number, length: number, turns = 1) =>
    Array.from(
      { length: Math.ceil(length / TILE) + 1 },
      (_, step) => Math.floor(start / TILE) + step,
    ).filter(
      (tile) => length > 0 && tile >= 0 && tile < turns * 2 ** zoom && tile * TILE < start + length,
    );
  return span(left, width, worlds).flatMap((x) => span(top, height).map((y) => [x, y] as const));
}

function useSize(frame: RefObject<HTMLElement | null>): [width: number, height: number] {
  const size = useSignal<[number, number]>([0, 0]);
  useEffect(() => {
    const element = frame.current as HTMLElement;
    const observer = new ResizeObserver(() => {
      size.value = [element.clientWidth, element.clientHeight];
    });
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return size.value;
}
