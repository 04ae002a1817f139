import type { protocol } from "nearmatch-client";
import type { ComponentChildren } from "preact";
import { Notice } from "./Notice.js";

interface Props {
  assessment: protocol.Assessment;
  children?: ComponentChildren;
}

/** Whether the query is wrong or its answer is none. Of one that is fine, only any findings. */
export function Assessment({ assessment, children }: Props) {
  const { kind, headline, message, findings } = assessment;
  if (kind === "fine") {
    return (
      <>
        {[...new Set(findings.map((finding) => finding.message))].map((finding) => (
          <Notice key={finding} tone="warning">
            {finding}
          </Notice>
        ))}
      </>
    );
  }
  return (
    <section class={`assessment ${kind}`} aria-label="Assessment">
      <div>
        <h2>{headline}</h2>
        {message && <p>{message}</p>}
      </div>
      {children}
    </section>
  );
}
