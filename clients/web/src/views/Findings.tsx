import { describe } from "nearmatch-client";
import { applyFix, checked } from "../state/checking.js";

/** What the check has found in a query that is still being written. */
export function Findings({ refocus }: { refocus(): void }) {
  const { fix, findings = [] } = checked.value ?? {};
  const messages = [...new Set(findings.map(({ message }) => message))];
  return (
    <section class="findings" aria-label="Findings" aria-live="polite">
      {messages.length > 0 && (
        <p>
          {messages.join(" ")}{" "}
          {fix && (
            <span class="muted">
              {fix.sure ? "The fix" : "Perhaps"}: {describe(fix)}.
            </span>
          )}
        </p>
      )}
      {fix && (
        <button
          type="button"
          onClick={() => {
            applyFix(fix);
            refocus();
          }}
        >
          Apply the fix
        </button>
      )}
    </section>
  );
}
