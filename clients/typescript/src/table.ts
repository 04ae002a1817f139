import type { Answers } from "./answers.js";
import { QueryError } from "./errors.js";
import type { Assessment, Fix } from "./protocol.js";
import { decode, type Value } from "./values.js";

/** All the rows of a query or, if it has a mistake with a sure fix, all the rows of that. */
export interface Table {
  columns: string[];
  rows: Value[][];
  assessment: Assessment;
  /** The fix whose rows these are, or null if they are those of the query as written. */
  fix: Fix | null;
}

/** Read a query that runs under `if_wrong`. Throws rather than return a part of its rows. */
export async function readTable(answers: Answers): Promise<Table> {
  let rows: Value[][] = [];
  let hasRun = false;
  for await (const event of answers.events()) {
    const { assessment, columns } = answers;
    if (event.type === "rows") for (const row of event.rows) rows.push(row.map(decode));
    hasRun ||= event.type === "tier";
    if (!assessment) continue;
    const { fix } = assessment;
    if (event.type === "assessment" && fix?.sure) rows = [];
    else if (event.type === "assessment" && hasRun) return { columns, rows, assessment, fix: null };
    else if (event.type === "assessment" && fix) throw refusal(assessment, fix);
    else if (event.type === "done" && fix && answers.complete) {
      return { columns, rows, assessment, fix };
    }
  }
  throw new Error(
    answers.assessment
      ? "The query was cut short before all its rows had come."
      : "The broker sent no assessment. It needs release 0.2 or later.",
  );
}

/** The query is refused or has failed, and its fix is not one to take unasked. */
function refusal(assessment: Assessment, fix: Fix): QueryError {
  const { id, seq } = assessment;
  const message = `${assessment.message} Did you mean: ${fix.cypher}`;
  const rest = { retryable: false, retry_after: null, line: null, column: null };
  const hasFailed = assessment.findings.some((finding) => finding.code === "query_failed");
  const code = hasFailed ? "query_failed" : "syntax";
  return new QueryError({ type: "error", id, seq, code, message, assessment, ...rest });
}
