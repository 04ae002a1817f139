import { headline, type protocol } from "nearmatch-client";
import type { ComponentChildren } from "preact";
import { Notice } from "./Notice.js";

interface Props {
  assessment: protocol.Assessment;
  children?: ComponentChildren;
}

/** Whether the query is wrong or its answer is none. Of one that is fine, only any findings. */
export function Assessment({ assessment, children }: Props) {
  const { kind, message, findings } = assessment;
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
        <h2>{headline(assessment)}</h2>
        <p>{message}</p>
      </div>
      {children}
    </section>
  );
}
