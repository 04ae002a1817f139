import type { protocol } from "nearmatch-client";
import type { ComponentChildren } from "preact";
import { Notice } from "./Notice.js";

interface Props {
  assessment: protocol.Assessment;
  level: "h2" | "h4";
  children?: ComponentChildren;
}

/** The broker's verdict on a query, in its words. Of one that is fine, only any findings. */
export function Assessment({ assessment, level: Level, children }: Props) {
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
    <div class={`assessment ${kind}`}>
      <div>
        <Level>{headline}</Level>
        {message && <p>{message}</p>}
      </div>
      {children}
    </div>
  );
}
