import type { Channel } from "./channel.js";
import { backOff, dial, hello, parse, type Token } from "./dial.js";
import { QueryError, UnreachableError } from "./errors.js";
import { withWholeFloats } from "./floats.js";
import type { Reply, Request, Welcome } from "./protocol.js";

/** After `lost`, the next operation tries again. */
export type ConnectionState = "open" | "reconnecting" | "lost" | "closed";

export interface LinkOptions {
  token?: Token;
  /** Milliseconds for which operations wait for a new connection: 60,000 unless set. */
  reconnect?: number;
  /** Give a whole float as `{ $type: "whole_float", value: "2.0" }`, and not as the number 2. */
  wholeFloats?: boolean;
  /** Is told each change, and the cause of a `lost`. */
  onState?: (state: ConnectionState, cause?: Error) => void;
}

/** Close codes after which the same frames would only meet the same end. */
const OUR_FAULT = [1002, 1007, 1009];
/** Milliseconds after which a connection counts as having worked, even if nothing came over it. */
const STEADY = 5000;
/** The part of a token's life after which a new one is fetched. */
const REFRESH_AT = 0.7;
/** On a larger frame the broker closes the connection, under every other operation too. */
export const MAX_FRAME_BYTES = 16 * 2 ** 20;
const LONGEST_TIMER = 2 ** 31 - 1;

/** The connection under a client: it carries the operations, and comes back when it is lost. */
export class Link {
  state: ConnectionState = "open";
  #socket: WebSocket | undefined;
  #channels = new Map<string, Channel>();
  /** They end with the connection for which they were set. */
  #timers = new Set<ReturnType<typeof setTimeout>>();
  #trouble: { since: number; attempts: number } | undefined;

  constructor(
    private readonly url: string,
    private readonly options: LinkOptions,
    socket: WebSocket,
    public welcome: Welcome,
  ) {
    this.#adopt(socket);
  }

  open(channel: Channel): void {
    if (this.state === "closed") {
      channel.fail(closed());
      return;
    }
    const frames = channel.opening().map((request) => JSON.stringify(request));
    if (frames.some((frame) => new Blob([frame]).size > MAX_FRAME_BYTES)) {
      channel.fail(tooLarge(channel.id));
      return;
    }
    this.#channels.set(channel.id, channel);
    for (const frame of frames) this.#socket?.send(frame);
    if (this.state === "lost") {
      this.#trouble = { since: Date.now(), attempts: 0 };
      this.#become("reconnecting");
      void this.#redial();
    }
  }

  /** Without a connection they are dropped: a channel's opening makes up for them. */
  send(requests: Request[]): void {
    for (const request of requests) this.#socket?.send(JSON.stringify(request));
  }

  forget(channel: Channel): void {
    this.#channels.delete(channel.id);
  }

  close(): void {
    this.#drop();
    this.#fail(closed());
    this.#become("closed");
  }

  get #patience(): number {
    return this.options.reconnect ?? 60_000;
  }

  #adopt(socket: WebSocket): void {
    const began = Date.now();
    this.#socket = socket;
    socket.onmessage = ({ data }) => {
      const reply = parse(data);
      this.#receive(reply && this.options.wholeFloats ? withWholeFloats(reply, data) : reply);
    };
    socket.onclose = ({ code }) => {
      const loss = new UnreachableError(`Lost the connection to the broker (${code}).`);
      this.#drop();
      if (!this.#trouble || Date.now() - began > STEADY) {
        this.#trouble = { since: Date.now(), attempts: 0 };
      }
      if (OUR_FAULT.includes(code)) this.#fail(loss);
      for (const channel of this.#live()) channel.interrupt(loss);
      this.#tryAgain(loss);
    };
    this.#planRefresh();
  }

  #tryAgain(cause: Error): void {
    const trouble = this.#trouble ?? { since: 0, attempts: 0 };
    const mayPass =
      cause instanceof UnreachableError || (cause instanceof QueryError && cause.event.retryable);
    if (mayPass && Date.now() - trouble.since < this.#patience) {
      this.#later(backOff(trouble.attempts++), () => this.#redial());
      this.#become("reconnecting");
    } else {
      this.#fail(cause);
      this.#become("lost", cause);
    }
  }

  async #redial(): Promise<void> {
    try {
      const [socket, welcome] = await dial(this.url, this.options.token);
      if (this.state === "closed") return socket.close();
      this.welcome = welcome;
      this.#adopt(socket);
    } catch (error) {
      if (this.state !== "closed") this.#tryAgain(error as Error);
      return;
    }
    this.send(this.#live().flatMap((channel) => channel.opening()));
    this.#become("open");
  }

  #receive(reply: Reply | undefined): void {
    if (reply?.type === "welcome") {
      this.welcome = reply;
      this.#planRefresh();
      return;
    }
    const channel = this.#channels.get(reply?.id ?? "");
    if (!reply || !channel || channel.hasEnded) return;
    if (reply.type === "error" && channel.shouldRetry(reply)) {
      channel.refusedSince ??= Date.now();
      if (Date.now() - channel.refusedSince < this.#patience) {
        this.#later(1000 * (reply.retry_after ?? 1) + backOff(0), () => this.#retry(channel));
        return;
      }
    }
    this.#trouble = undefined;
    channel.accept(reply);
    if (channel.hasEnded) this.forget(channel);
  }

  #retry(channel: Channel): void {
    if (!this.#channels.has(channel.id)) return;
    // The broker may be draining, and would wait for paused streams while another is ready.
    if (this.#live().every((other) => other.canMove)) this.#socket?.close();
    else this.send(channel.opening());
  }

  #planRefresh(): void {
    const { token } = this.options;
    if (typeof token !== "function" || !this.welcome.expires_in) return;
    this.#later(Math.max(1000 * this.welcome.expires_in * REFRESH_AT, 100), () =>
      // If this fails the broker hangs up, and the next connection meets the failure again.
      hello(token).then(
        (greeting) => this.send([greeting]),
        () => {},
      ),
    );
  }

  #later(delay: number, act: () => unknown): void {
    const timer = setTimeout(
      () => {
        this.#timers.delete(timer);
        act();
      },
      Math.min(delay, LONGEST_TIMER),
    );
    this.#timers.add(timer);
  }

  #drop(): void {
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
    if (this.#socket) {
      this.#socket.onclose = this.#socket.onmessage = null;
      this.#socket.close();
    }
    this.#socket = undefined;
  }

  #live(): Channel[] {
    return [...this.#channels.values()].filter((channel) => !channel.hasEnded);
  }

  #fail(error: Error): void {
    for (const channel of this.#channels.values()) channel.fail(error);
    this.#channels.clear();
  }

  #become(state: ConnectionState, cause?: Error): void {
    if (state === this.state) return;
    this.state = state;
    this.options.onState?.(state, cause);
  }
}

function closed(): UnreachableError {
  return new UnreachableError("The connection to the broker has been closed.");
}

function tooLarge(id: string): QueryError {
  const message = "The request, with its parameters, is too large for a broker to read.";
  const unknown = { retry_after: null, line: null, column: null, assessment: null };
  return new QueryError({
    type: "error",
    id,
    seq: 1,
    code: "too_large",
    message,
    retryable: false,
    ...unknown,
  });
}
