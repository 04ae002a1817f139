import { shorten } from "../../shorten.js";

const MOST_LISTED = 1000;

/** The keyboard's way to the bars, slices or points that can be clicked. */
export function Picks({ picks }: { picks: [label: string, pick: () => void][] }) {
  return (
    <select
      class="picks"
      aria-label="Choose as by a click"
      onChange={({ currentTarget }) => picks[currentTarget.selectedIndex - 1]?.[1]()}
      // The parameter may next be set in another way, which this list would not show.
      onBlur={({ currentTarget }) => {
        currentTarget.selectedIndex = 0;
      }}
    >
      <option>Choose…</option>
      {picks.slice(0, MOST_LISTED).map(([label], place) => (
        <option key={`${place} ${label}`}>{shorten(label, 60)}</option>
      ))}
    </select>
  );
}
