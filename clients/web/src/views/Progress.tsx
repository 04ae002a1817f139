import type { Search } from "../state/search.js";
import { nameOfFix, some } from "../words.js";

/** How far the search has come, on a scale of cost. A dot is a tier that has answers. */
export function Progress({ search }: { search: Search }) {
  const [tiers, groups, done] = [search.tiers.value, search.groups.value, search.done.value];
  const hasEnded = search.activity.value === "ended";
  const isThrough = hasEnded && done?.reason === "exhausted" && search.hasLookedNearby;
  const reached = isThrough ? search.maxCost : Math.max(0, ...tiers.map(({ cost }) => cost));
  const along = (cost: number) => `${search.maxCost ? (100 * cost) / search.maxCost : 100}%`;
  const { exact, fix: fixed, nearby } = search;
  const fix = search.assessment.value?.fix;
  const place = tiers.length ? `Searching past cost ${reached}…` : "Running the query…";
  return (
    <div class="progress">
      <output>
        <b>{some(exact?.rows.length ?? 0, "exact row")}</b>
        {fix && fixed && `, a ${nameOfFix(fix)} with ${some(fixed.rows.length, "row")}`}
        {nearby.length > 0 && `, ${some(nearby.length, "nearby query", "nearby queries")}`}
        <span class="muted">
          {" · "}
          {hasEnded ? `to cost ${reached}` : search.activity.value === "paused" ? "paused" : place}
          {hasEnded && done && ` in ${done.stats.seconds.toFixed(2)} s`}
          {hasEnded && search.isCutShort && !search.hasWholeAnswer && " · some were cut short"}
        </span>
      </output>
      <div
        class="ruler"
        role="progressbar"
        aria-label="Cost reached"
        aria-valuemax={search.maxCost}
        aria-valuenow={reached}
      >
        <div class="reached" style={{ width: along(reached) }} />
        {tiers.map(({ cost, complete }) => (
          <i
            key={cost}
            class={groups.some(({ rewrite }) => rewrite.cost === cost) ? "has-answers" : undefined}
            style={{ left: along(cost) }}
            title={`Cost ${cost}${complete ? "" : ": something up to here was cut short"}`}
          />
        ))}
      </div>
    </div>
  );
}
