import { Socket } from "#websocket";
import { QueryError, UnreachableError } from "./errors.js";
import type { Hello, Reply, Welcome } from "./protocol.js";

/** A function is called for each connection, and again before its token expires. */
export type Token = string | (() => string | Promise<string>) | undefined;

const PATIENCE = 15_000;
const FIRST_DELAY = 100;
const LONGEST_DELAY = 5000;

export async function hello(token: Token): Promise<Hello> {
  return { type: "hello", token: (typeof token === "function" ? await token() : token) ?? null };
}

/** Open a websocket and sign in. Rejects with a QueryError if the broker turns the user away. */
export async function dial(url: string, token: Token): Promise<[WebSocket, Welcome]> {
  const greeting = JSON.stringify(await hello(token));
  const address = new URL(url);
  address.protocol = address.protocol.replace("http", "ws");
  if (address.pathname === "/") address.pathname = "/ws";
  const socket = new Socket(address, "nearmatch.v1");
  return new Promise((resolve, reject) => {
    const refuse = (error: Error) => {
      clearTimeout(timer);
      socket.close();
      reject(error);
    };
    const unreachable = () => refuse(new UnreachableError(`Cannot reach a broker at ${url}.`));
    const timer = setTimeout(unreachable, PATIENCE);
    socket.onerror = () => {};
    socket.onclose = unreachable;
    socket.onopen = () => socket.send(greeting);
    socket.onmessage = ({ data }) => {
      const reply = parse(data);
      if (reply?.type !== "welcome") {
        return reply?.type === "error" ? refuse(new QueryError(reply)) : unreachable();
      }
      clearTimeout(timer);
      resolve([socket, reply]);
    };
  });
}

/** Dial, and again for up to `patience` milliseconds while the broker cannot check the token. */
export async function dialUntilAdmitted(url: string, token: Token, patience = 60_000) {
  const deadline = Date.now() + patience;
  for (let attempt = 0; ; attempt++) {
    try {
      return await dial(url, token);
    } catch (error) {
      const isPutOff = error instanceof QueryError && error.code === "unavailable";
      if (!isPutOff || error.event.retry_after === null) throw error;
      const wait = 1000 * error.event.retry_after;
      const left = deadline - Date.now();
      if (wait >= left) throw error;
      await new Promise((wake) => setTimeout(wake, Math.min(wait + backOff(attempt), left)));
    }
  }
}

export function parse(frame: string): Reply | undefined {
  try {
    return JSON.parse(frame);
  } catch {
    return undefined;
  }
}

/** Random, so that clients who lost a broker together do not all return together. */
export function backOff(attempt: number): number {
  return Math.random() * Math.min(FIRST_DELAY * 2 ** attempt, LONGEST_DELAY);
}
