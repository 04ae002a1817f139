/** What follows from an assessment for a page that shows one table as the answer. */
import type { protocol } from "nearmatch-client";

const SLIPS = ["missing_colon", "unknown_key", "unknown_name"];

/** A sure fix takes the place of the exact rows. Any other only stands in where there are none. */
export function leadsWithFix(assessment?: protocol.Assessment): boolean {
  return !!assessment?.fix && (assessment.fix.sure || !assessment.has_rows);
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
