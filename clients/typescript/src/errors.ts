import type { Assessment, Failure } from "./protocol.js";

/** The broker cannot be reached, or the connection to it was lost for good. */
export class UnreachableError extends Error {
  override name = "UnreachableError";
}

/** The broker ended an operation, or turned a connection away, with an `error` event. */
export class QueryError extends Error {
  override name = "QueryError";
  readonly code: Failure["code"];
  /** For a query that Neo4j has refused, or that has failed. It may have a fix. */
  readonly assessment: Assessment | undefined;

  constructor(readonly event: Failure) {
    super(event.message);
    this.code = event.code;
    this.assessment = event.assessment ?? undefined;
  }
}
