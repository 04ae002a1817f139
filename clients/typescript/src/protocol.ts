// Generated from docs/protocol.schema.json by `npm run build`. Do not edit.

export type Message = Request | Reply;
export type Request =
  | Hello
  | Query
  | Subscribe
  | Why
  | Resume
  | Extend
  | History
  | Choose
  | Summarise
  | Outline
  | Check
  | ListDocuments
  | CreateDocument
  | OpenDocument
  | SaveDocument
  | ShareDocument
  | DeleteDocument
  | ImportDocuments
  | More
  | Cancel;
export type Reply =
  | Welcome
  | Started
  | Assessment
  | BestSoFar
  | Diagnosis
  | Rewrite
  | Rows
  | Tier
  | Notice
  | Ready
  | Diff
  | Visit
  | Summary
  | Parts
  | Document
  | Library
  | Imported
  | Done
  | Failure;

export interface Hello {
  type: "hello";
  token?: string | null;
}
export interface Query {
  type: "query";
  id: string;
  text: string;
  language?: "cypher" | "sparql";
  params?: {
    [k: string]: unknown;
  } | null;
  options?: Options | null;
  /**
   * How many rows may be sent before a `more`. Unlimited if absent.
   */
  credit?: number | null;
}
export interface Options {
  profile?: "default" | "paper" | "why_empty";
  max_cost?: number;
  /**
   * Edit name to cost. Null turns the edit off.
   */
  costs?: {
    [k: string]: number | null;
  };
  /**
   * Parts that no rewrite may change: a stretch of the query, or Cypher wherever it occurs.
   */
  pin?: (string | Part)[];
  /**
   * If there are any, only rewrites whose every edit concerns one of these parts are tried.
   */
  focus?: Part[];
  /**
   * The values that some columns of one row should have. A text also stands for what it spells.
   *
   * `why` then says what keeps that row out, and a search sends only rewrites that have it.
   */
  expect?: {
    [k: string]: unknown;
  };
  /**
   * The order of the rewrites within a tier.
   */
  order?: "likely" | "most_selective" | "least_selective" | "arrival";
  /**
   * When rewrites are sent. `if_wrong` sends only the assessment's fix, after the exact rows.
   *
   * `if_sure`, `if_likely` and `never` send one table: the rows of a fix that has at least that
   * confidence, or else those of the query.
   */
  when?: "always" | "if_empty" | "if_wrong" | "if_sure" | "if_likely" | "never";
  /**
   * Whether rewrites and messages keep to the rows that the query's parameters select.
   *
   * Null is true under the profile `default`, unless the query has a marked path.
   */
  keep_params?: boolean | null;
  /**
   * Stop after so many rewrites with new rows. Null for all.
   */
  max_rewrites?: number | null;
  /**
   * The most new rows to take from each rewrite. Null for all.
   */
  rows_per_rewrite?: number | null;
  /**
   * Seconds of work for each rewrite.
   */
  rewrite_timeout?: number;
  /**
   * Seconds of work for the operation. Time spent waiting for the client does not count.
   */
  timeout?: number;
  /**
   * Under `why_empty`, how the nodes and hops to relax are chosen.
   */
  heuristic?: "maximum_impact" | "minimum_cardinality";
  /**
   * Under `why_empty`, the average cardinality that ranks the candidates.
   */
  comparator?: "vertex" | "edge" | "path1" | "path2" | "path3";
  /**
   * Under `why_empty`, the share of labels, types and predicates in a distance. Null: dynamic.
   */
  notation_weight?: number | null;
  /**
   * Under `why_empty`, seconds for which the first relaxation that matches is improved on.
   */
  budget?: number;
  /**
   * In a marked path, the only types that may be inserted, with their costs. `*` is any other.
   */
  insertions?: {
    [k: string]: number;
  } | null;
  /**
   * In a marked path, the only types that each may be replaced by, with their costs.
   */
  substitutions?: {
    [k: string]: {
      [k: string]: number;
    };
  } | null;
  /**
   * How marked paths are evaluated. The answers and their costs are the same.
   */
  engine?: "auto" | "automaton" | "rewriting";
}
/**
 * A stretch of the query's text, in code points.
 */
export interface Part {
  start: number;
  end: number;
}
/**
 * Stays open: `ready` follows the result, and a `diff` each change to it.
 */
export interface Subscribe {
  type: "subscribe";
  id: string;
  text: string;
  language?: "cypher" | "sparql";
  params?: {
    [k: string]: unknown;
  } | null;
  options?: Options | null;
  /**
   * How many rows may be sent before a `more`. Unlimited if absent.
   */
  credit?: number | null;
  /**
   * Give each entry of a diff its `index`, and send a diff when rows only change places.
   */
  keep_order?: boolean | null;
}
/**
 * Answered by a `diagnosis`. Each probe may take `rewrite_timeout`, and all take `timeout`.
 */
export interface Why {
  type: "why";
  id: string;
  text: string;
  params?: {
    [k: string]: unknown;
  } | null;
  options?: Options | null;
}
/**
 * Go on with an operation, on any connection of its user to any broker.
 */
export interface Resume {
  type: "resume";
  id: string;
  token: string;
  /**
   * The last `seq` received. With 0, the operation is sent again from its start.
   */
  after: number;
  /**
   * Takes the place of the credit that the operation had left.
   */
  credit?: number | null;
}
/**
 * Take a search further as a new operation, which repeats none of its answers.
 */
export interface Extend {
  type: "extend";
  id: string;
  token: string;
  options?: Further | null;
  /**
   * Send only further rows of this rewrite.
   */
  rewrite?: number | null;
  /**
   * Count the search's events as received only up to this `seq`.
   */
  after?: number | null;
  credit?: number | null;
}
/**
 * The options that an extension may change. The others stay as the search had them.
 */
export interface Further {
  max_cost?: number;
  max_rewrites?: number | null;
  rows_per_rewrite?: number | null;
  rewrite_timeout?: number;
  timeout?: number;
}
/**
 * Answered by a `visit` for each of the user's past queries, the latest first.
 */
export interface History {
  type: "history";
  id: string;
  limit?: number;
}
/**
 * Note in the history that the user took up a rewrite. Answered by that `visit`.
 */
export interface Choose {
  type: "choose";
  id: string;
  token: string;
  rewrite: number;
}
/**
 * Answered by a `summary` event.
 */
export interface Summarise {
  type: "summary";
  id: string;
  /**
   * Have `samples` list every value of each key that it has, rather than a few.
   */
  all_values?: boolean | null;
}
/**
 * Answered by a `parts` event. The query is not run.
 */
export interface Outline {
  type: "outline";
  id: string;
  text: string;
}
/**
 * Answered by an `assessment`. The statement is not run, and so it may write.
 */
export interface Check {
  type: "check";
  id: string;
  text: string;
  params?: {
    [k: string]: unknown;
  } | null;
  /**
   * What other statements will have made. The graph is taken to have it.
   */
  creates?: (NewNodes | NewRelationships)[] | null;
}
/**
 * Nodes that a statement creates, or that it gives labels or keys.
 */
export interface NewNodes {
  labels: string[];
  /**
   * `*` stands for keys that are known only as it runs.
   */
  keys: string[];
  /**
   * If they are there already, the labels by which they are found.
   */
  matched?: string[] | null;
}
/**
 * Relationships that a statement creates, or that it gives keys.
 */
export interface NewRelationships {
  start: string[];
  types: string[];
  end: string[];
  keys: string[];
  /**
   * Whether they are there already.
   */
  matched?: boolean;
}
/**
 * Answered by a `library` event.
 */
export interface ListDocuments {
  type: "list_documents";
  id: string;
}
/**
 * Store a new dashboard or saved query. Answered by the `document`.
 */
export interface CreateDocument {
  type: "create_document";
  id: string;
  content: Dashboard | SavedQuery;
  /**
   * Random text. A second request with the same one gets the document that the first made.
   */
  nonce?: string | null;
}
export interface Dashboard {
  kind: "dashboard";
  title: string;
  parameters: Parameter[];
  /**
   * @maxItems 100
   */
  cards: Card[];
  /**
   * Without any, all its cards are on one page.
   *
   * @maxItems 50
   */
  pages?: Page[];
}
/**
 * A value for every card that has no parameter of its own by this name.
 */
export interface Parameter {
  name: string;
  type: "text" | "number" | "date" | "json";
  value: string;
}
export interface Card {
  id: string;
  title: string;
  question: StoredQuestion;
  view:
    | "auto"
    | "table"
    | "number"
    | "bars"
    | "stacked"
    | "line"
    | "pie"
    | "map"
    | "picture"
    | "text"
    | "selector";
  /**
   * A share of the page, or a number of its 24 columns.
   */
  width: ("third" | "half" | "two_thirds" | "full") | number;
  /**
   * In rows of 100 pixels. Without it, the card is as high as its view needs.
   */
  height?: number | null;
  /**
   * The id of its page. It is on the first page if no page has that id.
   */
  page?: string;
  /**
   * What the view `text` shows. That view has no query.
   */
  markdown?: string;
  /**
   * Without it, they are chosen by their values.
   */
  columns?: Columns | null;
  actions?: Action[];
  /**
   * What the view `selector` sets.
   */
  selector?: Selector | null;
}
/**
 * A query as its author wrote it. It is checked only when it is run.
 */
export interface StoredQuestion {
  text: string;
  /**
   * A JSON object as it was typed, so that 2.0 stays a float. It may be empty.
   */
  params: string;
  options: {
    [k: string]: unknown;
  };
}
/**
 * The columns of a query that make its chart.
 */
export interface Columns {
  /**
   * It names each bar or slice, or is a line's horizontal axis.
   */
  category?: string | null;
  amounts?: string[];
  /**
   * Each of its values gets a colour of its own.
   */
  series?: string | null;
}
/**
 * A click on a row, a bar, a slice, a point or a node, which sets a parameter.
 */
export interface Action {
  parameter: string;
  /**
   * The column that has the value. In a picture it is the key of the node.
   */
  value: string;
  /**
   * The column, or in a picture the label, that must be clicked. Without it, any.
   */
  on?: string | null;
}
/**
 * A field whose choices are the first column of the card's query, which may read `$input`.
 */
export interface Selector {
  parameter: string;
  multiple?: boolean;
}
export interface Page {
  id: string;
  title: string;
}
export interface SavedQuery {
  kind: "query";
  title: string;
  question: StoredQuestion;
}
/**
 * Answered by the `document`.
 */
export interface OpenDocument {
  type: "open_document";
  id: string;
  document: string;
}
/**
 * Replace a document's content. Answered by the `document`, once it is stored.
 */
export interface SaveDocument {
  type: "save_document";
  id: string;
  document: string;
  /**
   * The revision that was edited. If there is a later one, the error is `conflict`.
   */
  revision: number;
  content: Dashboard | SavedQuery;
}
/**
 * Say what others may do with a document of yours. Answered by the `document`.
 */
export interface ShareDocument {
  type: "share_document";
  id: string;
  document: string;
  sharing: "private" | "view" | "edit";
}
/**
 * Delete a document of yours, unless it has a later revision than this one.
 */
export interface DeleteDocument {
  type: "delete_document";
  id: string;
  document: string;
  revision: number;
}
/**
 * Store the documents of a file, which is an export or NeoDash's. Answered by `imported`.
 */
export interface ImportDocuments {
  type: "import_documents";
  id: string;
  /**
   * Its bytes, compressed by gzip and then written in base64.
   */
  file: string;
  /**
   * Save each over your document of the same kind and title, if you have one.
   */
  replace?: boolean;
  /**
   * Random text. A second request with the same one adds nothing that the first has added.
   */
  nonce?: string | null;
}
export interface More {
  type: "more";
  id: string;
  rows: number;
}
export interface Cancel {
  type: "cancel";
  id: string;
}
export interface Welcome {
  type: "welcome";
  protocol: string;
  /**
   * The broker's release.
   */
  version: string;
  /**
   * Null if the broker has no sign-in.
   */
  user: string | null;
  /**
   * Seconds until the connection is closed, unless `hello` brings a newer token.
   */
  expires_in: number | null;
  limits: {
    [k: string]: number;
  };
}
export interface Started {
  type: "started";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  columns: string[];
  /**
   * A token to resume the operation with. Null when it cannot be resumed.
   */
  resume: string | null;
}
/**
 * Whether the query is wrong, or its answer is none.
 */
export interface Assessment {
  type: "assessment";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  kind: "fine" | "mistake" | "none" | "absent" | "unsure";
  /**
   * Empty under `fine`.
   */
  message: string;
  /**
   * The kind in words or, if the query could not be checked, the cause of that.
   */
  headline: string;
  /**
   * Whether the query as written has any match. Null if it was not run to its end.
   */
  has_rows: boolean | null;
  findings: Finding[];
  fix: Fix | null;
}
/**
 * One thing that an assessment has found, with its place in the query's text.
 */
export interface Finding {
  code: string;
  message: string;
  start: number;
  end: number;
  /**
   * Stored names or values to choose from.
   */
  values: unknown[];
  /**
   * A guess that mends it, if the assessment's fix does not: that fix with all the guesses.
   */
  fix: Fix | null;
}
/**
 * A rewrite that mends findings, and is meant to keep the question.
 */
export interface Fix {
  cypher: string;
  edits: Edit[];
  changes: Change[];
  /**
   * Null if that could not be told in time.
   */
  has_rows: boolean | null;
  /**
   * Whether `confidence` is `sure`.
   */
  sure: boolean;
  /**
   * `sure` is proven to keep the meaning. `likely` is the one clear correction of a query that
   * cannot match. All else is a `guess`.
   */
  confidence: "sure" | "likely" | "guess";
  /**
   * Whether its rows are the one table, in the place of the query's own.
   */
  applied: boolean;
  /**
   * Whether it takes in so many more matches than the query that it must not be run unasked.
   */
  held_back: boolean;
}
export interface Edit {
  kind: string;
  cost: number;
  description: string;
  /**
   * With `end`, the part of the query's text that it concerns, in code points.
   */
  start: number;
  end: number;
}
/**
 * `text` stands in the rewrite where the query's text runs from `start` up to `end`.
 */
export interface Change {
  start: number;
  end: number;
  text: string;
}
/**
 * Under `why_empty`, a relaxation that matches and is nearer than any before it.
 */
export interface BestSoFar {
  type: "best_so_far";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  /**
   * What its cost would be.
   */
  distance: number;
  cypher: string;
  edits: Edit[];
  changes: Change[];
}
export interface Diagnosis {
  type: "diagnosis";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  /**
   * With the option `expect`, it is `missing` or `has_rows` of the expected row.
   */
  verdict: "empty" | "has_rows" | "missing" | "unknown";
  message: string;
  /**
   * Where the rows run out.
   */
  clauses: Place[];
  culprits: Culprit[];
  matching: Matching[];
  /**
   * False if there may be other sets.
   */
  complete: boolean;
  /**
   * With `hops`, the pattern in which the culprits stand.
   */
  nodes: SketchNode[];
  hops: SketchHop[];
  /**
   * Where rows are lost and where they multiply, in the order written.
   */
  steps: Step[];
  /**
   * Up to five of the paths that make the expected row.
   */
  matches: unknown[];
}
export interface Place {
  kind: ("node" | "relationship" | "filter") | string;
  start: number;
  end: number;
}
export interface Culprit {
  /**
   * The number, from 1, of a set whose members cannot hold together.
   */
  set: number;
  kind: ("label" | "hop" | "predicate" | "group" | "clause" | "limit" | "column") | string;
  text: string;
  start: number;
  end: number;
  /**
   * The same for all the members of a set.
   */
  reason: string;
  /**
   * False if the set might be empty even without one of its members.
   */
  minimal: boolean;
  /**
   * For a `limit`, the place that the expected row has before it, from 1, if that is known.
   */
  rank: number | null;
}
/**
 * A largest part of the query that matches.
 */
export interface Matching {
  cypher: string;
  count: number;
  /**
   * False if there are more.
   */
  count_exact: boolean;
  /**
   * The labels, hops and predicates that it leaves out.
   */
  without: string[];
}
export interface SketchNode {
  text: string;
  filters: string[];
  /**
   * Whether one of its labels or filters is a culprit.
   */
  fails: boolean;
}
export interface SketchHop {
  text: string;
  /**
   * With `target`, an index into `nodes`.
   */
  source: number;
  target: number;
  directed: boolean;
  fails: boolean;
}
/**
 * A node, hop, condition or clause, with the rows that are left after it.
 */
export interface Step {
  kind: ("node" | "hop" | "condition" | "clause" | "limit") | string;
  text: string;
  start: number;
  end: number;
  /**
   * Which side of a UNION it is on, from 0.
   */
  branch: number;
  /**
   * Null if they could not be counted in time.
   */
  rows: number | null;
  /**
   * How many values each variable has among those rows.
   */
  distinct: {
    [k: string]: number;
  };
  /**
   * False if counting stopped at `rows`.
   */
  exact: boolean;
  /**
   * What it loses or repeats, in words. Empty if there is nothing to say.
   */
  message: string;
}
export interface Rewrite {
  type: "rewrite";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  /**
   * Its number. 0 is the query itself.
   */
  rewrite: number;
  cost: number;
  /**
   * Runs unchanged with the query's parameters.
   */
  cypher: string;
  columns: string[];
  /**
   * A `nearby` rewrite answers another question. Null for the query itself.
   */
  role: ("fix" | "nearby") | null;
  edits: Edit[];
  /**
   * What turns the query's text into `cypher`, from left to right.
   */
  changes: Change[];
  /**
   * How many matches reach its RETURN, if they were counted.
   */
  count: number | null;
  /**
   * False if counting stopped at `count`.
   */
  count_exact: boolean | null;
  /**
   * Whether it was not run, since it would aggregate, sort or walk `count` matches or more.
   *
   * An `extend` that names it runs it.
   */
  held_back: boolean;
  /**
   * Under the profile `default`, if all that it does is to drop a condition on one value.
   */
  breakdown: Breakdown | null;
}
/**
 * What a dropped condition had kept out: the values that match without it, and how often.
 */
export interface Breakdown {
  /**
   * What the condition tested, such as `c.type`.
   */
  subject: string;
  /**
   * The commonest first.
   */
  values: ValueCount[];
  /**
   * How many more values there are.
   */
  others: number;
  /**
   * False if only the first matches were looked at.
   */
  exact: boolean;
}
export interface ValueCount {
  value: unknown;
  count: number;
}
export interface Rows {
  type: "rows";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  rewrite: number;
  cost: number;
  rows: unknown[][];
  /**
   * True on a rewrite's last batch if it may have more new rows than were sent.
   */
  truncated: boolean;
}
export interface Tier {
  type: "tier";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  cost: number;
  /**
   * False once anything was cut short, at this cost or a lower one.
   */
  complete: boolean;
}
export interface Notice {
  type: "warning";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  code: string;
  message: string;
  start: number | null;
  end: number | null;
  /**
   * Text to put from `start` up to `end`.
   */
  suggestion: string | null;
}
/**
 * A subscription's first result is whole.
 */
export interface Ready {
  type: "ready";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
}
/**
 * Each entry takes one row of credit. A row that moves is both removed and added.
 */
export interface Diff {
  type: "diff";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  added: Entry[];
  removed: Entry[];
  /**
   * True if the change goes on in the next diff.
   */
  partial: boolean;
  /**
   * False if anything of the result, as it now stands, was cut short.
   */
  complete: boolean;
}
export interface Entry {
  cost: number;
  rewrite: number;
  row: unknown[];
  /**
   * Under `keep_order`, where it is taken out or put in, once those before it have been.
   */
  index?: number | null;
}
/**
 * A past query.
 */
export interface Visit {
  type: "visit";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  /**
   * Resumes it, for as long as its events are kept.
   */
  token: string;
  /**
   * When it was asked, in seconds since the epoch.
   */
  time: number;
  text: string;
  language: "cypher" | "sparql";
  params: {
    [k: string]: unknown;
  };
  /**
   * Those that were given.
   */
  options: {
    [k: string]: unknown;
  };
  chosen: Choice[];
}
export interface Choice {
  cost: number;
  cypher: string;
  description: string;
}
/**
 * What the graph holds, the commonest first.
 */
export interface Summary {
  type: "summary";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  title: string | null;
  nodes: NodeGroup[];
  relationships: RelationshipGroup[];
  /**
   * False if it is a sample, or older than the data.
   */
  exact: boolean;
  /**
   * True if it is a sample that stands in while the first whole summary is being built.
   */
  building: boolean;
  /**
   * For each profile, its edits and their base costs.
   */
  edits: {
    [k: string]: {
      [k: string]: number;
    };
  };
  examples: Example[];
  /**
   * The address of a map's tiles, with `{z}`, `{x}` and `{y}`, if the operator has named one.
   */
  map_tiles: string | null;
  /**
   * The credit that a map shows for its tiles.
   */
  map_attribution: string | null;
}
/**
 * The nodes that have exactly these labels.
 */
export interface NodeGroup {
  labels: string[];
  count: number;
  keys: string[];
  /**
   * The types that each key has in a few examples, such as `INTEGER`.
   */
  types: {
    [k: string]: string[];
  };
  /**
   * How many of the nodes have each key.
   */
  filled: {
    [k: string]: number;
  };
  /**
   * A few values of each key, if the setting `sample_values` is on and the label is small.
   */
  samples: {
    [k: string]: unknown[];
  };
}
export interface RelationshipGroup {
  start: string[];
  type: string;
  end: string[];
  count: number;
  keys: string[];
  types: {
    [k: string]: string[];
  };
  filled: {
    [k: string]: number;
  };
}
export interface Example {
  title: string;
  text: string;
}
/**
 * The parts of a query that can be pinned or focused on, from left to right.
 */
export interface Parts {
  type: "parts";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  parts: Place[];
  /**
   * The type of each parameter, where the summary or the query shows what it is compared with.
   */
  parameters: {
    [k: string]: "text" | "number" | "date" | "json";
  };
}
export interface Document {
  type: "document";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  head: DocumentHead;
  content: Dashboard | SavedQuery;
  can_edit: boolean;
}
/**
 * What is known of a dashboard or a saved query, apart from its content.
 */
export interface DocumentHead {
  /**
   * Its id.
   */
  document: string;
  kind: "dashboard" | "query";
  title: string;
  /**
   * Counts its saves, from 1.
   */
  revision: number;
  /**
   * Empty if the broker had no sign-in.
   */
  owner: string;
  sharing: "private" | "view" | "edit";
  saved_by: string;
  /**
   * In seconds since the epoch.
   */
  saved_at: number;
}
/**
 * The user's own documents, the last to be saved first.
 */
export interface Library {
  type: "library";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  documents: DocumentHead[];
  /**
   * Those of others that the user has opened and still may, and those made without sign-in.
   */
  shared: DocumentHead[];
  used_bytes: number;
  quota_bytes: number;
  /**
   * Why saves are refused or may not last.
   */
  risk: string | null;
}
/**
 * The documents that an import has stored, in the order of their file.
 */
export interface Imported {
  type: "imported";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  documents: ImportedDocument[];
  /**
   * Why the rest of the file was not stored, if it was not.
   */
  failure: string | null;
}
export interface ImportedDocument {
  head: DocumentHead;
  outcome: "added" | "replaced" | "unchanged";
  notes: ImportNote[];
}
/**
 * Something that an import has changed or left out, or a query that does not fit the graph.
 */
export interface ImportNote {
  kind: "changed" | "left_out" | "query";
  page: string;
  /**
   * With `page`, the titles of what it is about. Both are empty for the whole document.
   */
  card: string;
  message: string;
}
export interface Done {
  type: "done";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  reason: "exhausted" | "limit" | "timeout" | "cancelled";
  stats: Stats;
  /**
   * Whether there was any answer. The row of an aggregate over no match is none.
   */
  found: boolean;
}
export interface Stats {
  /**
   * The rewrites that were generated. Most that cannot match never are.
   */
  candidates: number;
  /**
   * Those that were ruled out without asking Neo4j.
   */
  pruned: number;
  /**
   * Those whose count, or whose whole outcome, came from Redis.
   */
  cached: number;
  /**
   * Those that Neo4j counted or ran.
   */
  executed: number;
  timed_out: number;
  seconds: number;
}
export interface Failure {
  type: "error";
  /**
   * The operation. Null only on an error about a message that names none of its own.
   */
  id: string | null;
  /**
   * Counts up from 1 within the operation.
   */
  seq: number;
  code:
    | (
        | "syntax"
        | "not_read_only"
        | "invalid_request"
        | "too_large"
        | "query_failed"
        | "unauthorized"
        | "overloaded"
        | "unavailable"
        | "resume_lost"
        | "not_found"
        | "forbidden"
        | "conflict"
        | "over_quota"
        | "internal"
      )
    | string;
  message: string;
  retryable: boolean;
  /**
   * If nothing was done, the seconds after which the same request may fare better.
   */
  retry_after: number | null;
  /**
   * With `column`, where the cause lies in the query's text. Both count from 1.
   */
  line: number | null;
  column: number | null;
  /**
   * Under the profile `default`, for a query that Neo4j has refused, or that has failed.
   */
  assessment: Assessment | null;
}
