import type { Event } from "./answers.js";
import type { Opening } from "./channel.js";

/** A request before it has been given its `id`. */
export type Unnamed<Request> = Request extends unknown ? Omit<Request, "id"> : never;

/** Send a request with a short reply, and resolve to the reply's events of one type. */
export type Ask = <Type extends Event["type"]>(
  request: Unnamed<Opening>,
  type: Type,
) => Promise<Extract<Event, { type: Type }>[]>;
