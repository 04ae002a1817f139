export { type Answer, Answers, describe, type Event } from "./answers.js";
export {
  Broker,
  type ConnectOptions,
  connect,
  type ExtendOptions,
  type QueryOptions,
  type SubscribeOptions,
  type TableOptions,
} from "./broker.js";
export { type Content, type Documents, randomId } from "./documents.js";
export { QueryError, UnreachableError } from "./errors.js";
export type { ConnectionState } from "./link.js";
export { Subscription, type Update } from "./live.js";
export { headline } from "./printing.js";
export type * as protocol from "./protocol.js";
export type { Table } from "./table.js";
export {
  decode,
  encode,
  isTagged,
  isWholeFloat,
  type Node,
  type Path,
  quoteName,
  type Relationship,
  show,
  type Value,
} from "./values.js";
