import { signal } from "@preact/signals";
import { type Broker, connect, type protocol, QueryError } from "nearmatch-client";
import { stored } from "./stored.js";

export type Standing = "connecting" | "connected" | "reconnecting" | "signed out";

const REDIAL = 2000;

export const broker = signal<Broker | undefined>(undefined);
export const standing = signal<Standing>("connecting");
/** Why there is no connection. */
export const trouble = signal("");
export const summary = signal<protocol.Summary | undefined>(undefined);
export const summaryTrouble = signal("");
const token = stored("token", "", "sessionStorage");

export async function open(): Promise<void> {
  for (;;) {
    try {
      const url = new URL("ws", location.href).href;
      const options = {
        token: token.value || undefined,
        reconnect: Infinity,
        wholeFloats: true,
        onState,
      };
      broker.value = await connect(url, options);
      return onState("open");
    } catch (error) {
      if (error instanceof QueryError && !error.event.retryable) return turnAway(error);
      trouble.value = (error as Error).message;
      await new Promise((resolve) => setTimeout(resolve, REDIAL));
    }
  }
}

export function signIn(given: string): Promise<void> {
  token.value = given.trim();
  trouble.value = "";
  return open();
}

/** The reload takes every answer out of memory. */
export function signOut(): void {
  token.value = "";
  location.reload();
}

export function connected(): Promise<Broker> {
  return new Promise((resolve) => {
    const stop = broker.subscribe((ready) => {
      if (!ready) return;
      resolve(ready);
      queueMicrotask(() => stop());
    });
  });
}

export async function refreshSummary(): Promise<void> {
  summaryTrouble.value = "";
  try {
    summary.value = await (await connected()).summary();
  } catch (error) {
    summaryTrouble.value = (error as Error).message;
  }
}

function onState(state: Broker["state"], cause?: Error): void {
  if (state === "reconnecting") standing.value = "reconnecting";
  if (state === "lost") turnAway(cause);
  if (state !== "open") return;
  standing.value = "connected";
  trouble.value = "";
  void refreshSummary();
}

function turnAway(cause?: Error): void {
  trouble.value = token.value ? (cause?.message ?? "") : "";
  token.value = "";
  broker.value = undefined;
  standing.value = "signed out";
}
