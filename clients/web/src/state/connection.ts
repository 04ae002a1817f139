import { effect, signal } from "@preact/signals";
import { type Broker, connect, type protocol, QueryError } from "nearmatch-client";
import { hideAddress } from "./address.js";
import { stored, storedForAll } from "./stored.js";
import { user } from "./user.js";

export type Standing = "connecting" | "connected" | "reconnecting" | "signed out";

const REDIAL = 2000;
const EXPIRY_CHECK = 1000;

export const broker = signal<Broker | undefined>(undefined);
export const standing = signal<Standing>("connecting");
/** Why there is no connection. */
export const trouble = signal("");
export const summary = signal<protocol.Summary | undefined>(undefined);
export const summaryTrouble = signal("");
/** Why the last token no longer counts. It outlasts the reload that follows. */
export const refusal = storedForAll("refusal", "", "sessionStorage");
const token = storedForAll("token", "", "sessionStorage");
/** How often the user has signed out in this browser. A tab that signed in before the last is out. */
const signOuts = stored("signOuts", 0);
const signOutsAtSignIn = stored("signOutsAtSignIn", 0, "sessionStorage");

export async function open(isSigningIn = false): Promise<void> {
  for (;;) {
    try {
      const url = new URL("ws", location.href).href;
      const options = {
        token: token.value || undefined,
        reconnect: Infinity,
        wholeFloats: true,
        onState,
      };
      return admit(await connect(url, options), isSigningIn);
    } catch (error) {
      if (error instanceof QueryError && !error.event.retryable) return leave(error.message);
      trouble.value = (error as Error).message;
      await new Promise((resolve) => setTimeout(resolve, REDIAL));
    }
  }
}

export function signIn(given: string): Promise<void> {
  token.value = given.trim();
  refusal.value = "";
  return open(true);
}

/** Sign the user out of every tab of this browser. */
export function signOut(): void {
  signOuts.value++;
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

function admit(connection: Broker, isSigningIn: boolean): void {
  user.value = connection.welcome.user ?? "";
  if (isSigningIn) signOutsAtSignIn.value = signOuts.value;
  const isSignedOut = () => signOuts.value > signOutsAtSignIn.value;
  effect(() => {
    if (isSignedOut()) leave("");
  });
  if (isSignedOut()) return;
  broker.value = connection;
  leaveAtExpiry(connection.welcome);
  onState("open");
}

/** The broker hangs up then too, but it may be out of reach. A timer alone would pause in sleep. */
function leaveAtExpiry({ expires_in }: protocol.Welcome): void {
  if (!expires_in) return;
  const expiry = Date.now() + 1000 * expires_in;
  const timer = setInterval(() => {
    if (Date.now() < expiry) return;
    clearInterval(timer);
    leave("The token has expired.");
  }, EXPIRY_CHECK);
}

function onState(state: Broker["state"], cause?: Error): void {
  if (!broker.value) return;
  if (state === "reconnecting") standing.value = "reconnecting";
  if (state === "lost") leave(cause?.message ?? "");
  if (state !== "open") return;
  if ((broker.value.welcome.user ?? "") !== user.value) {
    leave("");
    return;
  }
  standing.value = "connected";
  trouble.value = "";
  void refreshSummary();
}

/** Clear the screen and the address. The reload takes all that was the user's out of memory. */
function leave(cause: string): void {
  if (token.peek()) refusal.value = cause;
  token.value = trouble.value = "";
  broker.value = summary.value = undefined;
  standing.value = "signed out";
  hideAddress();
  if (user.peek() !== undefined) location.reload();
}
