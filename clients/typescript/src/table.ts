import type { Answers } from "./answers.js";
import { QueryError } from "./errors.js";
import type { Assessment, Fix } from "./protocol.js";
import type { Value } from "./values.js";

/** The values of `when` under which all the rows that the broker sends are one table. */
export const ONE_TABLE = ["if_sure", "if_likely", "never"] as const;

/** All the rows of a query, or all those of the fix that the broker has applied to it. */
export interface Table {
  columns: string[];
  rows: Value[][];
  assessment: Assessment;
  /** The fix whose rows these are, or null if they are those of the query as written. */
  fix: Fix | null;
}

/** Collect the one table. Throws rather than return a part of its rows. */
export async function readTable(answers: Answers): Promise<Table> {
  const rows: Value[][] = [];
  try {
    for await (const { row } of answers) rows.push(row);
  } catch (error) {
    throw error instanceof QueryError ? withSuggestion(error) : error;
  }
  if (answers.done?.reason !== "exhausted") {
    throw new Error("The query was cut short before all its rows had come.");
  }
  const assessment = answers.assessment as Assessment;
  const fix = assessment.fix?.applied ? assessment.fix : null;
  return { columns: answers.columns, rows, assessment, fix };
}

/** The error of a query that was refused or has failed, with any fix that was not applied. */
function withSuggestion(error: QueryError): QueryError {
  const { assessment, event } = error;
  if (!assessment?.fix || assessment.fix.applied) return error;
  const message = `${assessment.message} Did you mean: ${assessment.fix.cypher}`;
  return new QueryError({ ...event, message });
}
