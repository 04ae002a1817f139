import { describe } from "nearmatch-client";
import { fixesOf } from "../state/assessment.js";
import { applyFix, checked } from "../state/checking.js";
import { ApplyButton, Confidence } from "./Confidence.js";

/** What the check has found in a query that is still being written. */
export function Findings({ refocus }: { refocus(): void }) {
  const messages = [...new Set(checked.value?.findings.map(({ message }) => message))];
  return (
    <section class="findings" aria-label="Findings" aria-live="polite">
      {messages.length > 0 && <p>{messages.join(" ")}</p>}
      {fixesOf(checked.value).map((fix) => (
        <div key={fix.cypher}>
          <Confidence fix={fix} />
          <p>{describe(fix)}</p>
          <ApplyButton
            fix={fix}
            apply={() => {
              applyFix(fix);
              refocus();
            }}
          />
        </div>
      ))}
    </section>
  );
}
