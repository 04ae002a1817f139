/** What follows from an assessment for a page that shows it. */
import type { protocol } from "nearmatch-client";

const SLIPS = ["missing_colon", "unknown_key", "unknown_name"];

/** The fix that is shown before the query's own rows. A guess only stands below them. */
export function leadingFix(assessment?: protocol.Assessment): protocol.Fix | undefined {
  const fix = assessment?.fix;
  return fix && fix.confidence !== "guess" ? fix : undefined;
}

/** The fix whose rows the broker has sent in the place of the query's own. */
export function appliedFix(assessment?: protocol.Assessment): protocol.Fix | undefined {
  return assessment?.fix?.applied ? assessment.fix : undefined;
}

/** The assessment's fix and then those of its findings, each once. */
export function fixesOf(assessment?: protocol.Assessment): protocol.Fix[] {
  const all = [assessment, ...(assessment?.findings ?? [])].flatMap((owner) => owner?.fix ?? []);
  return all.filter((fix, place) => all.findIndex(({ cypher }) => cypher === fix.cypher) === place);
}

/** Whether a rewrite is the fix, or makes only some of its edits. */
export function isWithinFix(rewrite: protocol.Rewrite, assessment?: protocol.Assessment): boolean {
  const own = assessment?.fix?.edits.map(({ description }) => description) ?? [];
  const isPart = rewrite.edits.every(({ description }) => own.includes(description));
  return rewrite.rewrite > 0 && (isPart || rewrite.cypher === assessment?.fix?.cypher);
}

export function isSlip({ code }: protocol.Notice): boolean {
  return SLIPS.includes(code);
}

/** Whether a warning is about a slip that the assessment has a finding for. */
export function isToldBy(warning: protocol.Notice, assessment?: protocol.Assessment): boolean {
  return isSlip(warning) && !!assessment?.findings.some(({ start }) => start === warning.start);
}
