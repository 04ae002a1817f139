import { decode, type protocol } from "nearmatch-client";
import { some } from "../words.js";
import { Bar } from "./Bar.js";
import { Cell } from "./Cell.js";

/** The values that match once a condition is dropped, and how often each does. */
export function Breakdown({ breakdown }: { breakdown: protocol.Breakdown }) {
  const { subject, values, others, exact } = breakdown;
  const most = Math.max(1, ...values.map(({ count }) => count));
  return (
    <figure class="breakdown">
      <figcaption class="muted">
        {exact ? "Matches" : "The first matches"} by <code>{subject}</code>
      </figcaption>
      <ul>
        {values.map((each) => (
          <li key={each}>
            <span>
              <Cell value={decode(each.value)} />
            </span>{" "}
            <b>{each.count.toLocaleString()}</b>
            <Bar share={each.count / most} />
          </li>
        ))}
      </ul>
      {others > 0 && <p class="muted">and {some(others, "other value")}</p>}
    </figure>
  );
}
