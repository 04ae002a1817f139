/** tests/web/test_typescript.py starts the servers, and names them in the environment. */
import { execFile } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createConnection, createServer, type Socket } from "node:net";
import type { TestContext } from "node:test";
import { promisify } from "node:util";
import { WebSocket, WebSocketServer } from "ws";
import { type Answer, type ConnectOptions, connect } from "../src/index.js";

export function given(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set. Run these tests with \`make test\`.`);
  return value;
}

export async function write(cypher: string): Promise<void> {
  await promisify(execFile)(given("PYTHON"), ["-c", given("WRITER"), cypher]);
}

export async function connected(
  test: TestContext,
  url = given("BROKER"),
  how: ConnectOptions = {},
) {
  const broker = await connect(url, how);
  test.after(() => broker.close());
  return broker;
}

export async function firsts(answers: AsyncIterable<Answer>) {
  const found = [];
  for await (const { row } of answers) found.push(row[0]);
  return found;
}

/** A TCP relay to the broker, whose connections can be cut. While `isUp` is false, none is made. */
export async function relayed(test: TestContext) {
  const open = new Set<Socket>();
  const server = createServer((near) => {
    if (!relay.isUp) return void near.destroy();
    const far = createConnection(Number(new URL(given("BROKER")).port), "127.0.0.1");
    for (const end of [near, far]) open.add(end.on("error", () => {}).setNoDelay());
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const relay = {
    url: `ws://127.0.0.1:${(server.address() as AddressInfo).port}`,
    isUp: true,
    cut() {
      for (const end of open) end.destroy();
    },
  };
  test.after(() => {
    server.close();
    relay.cut();
  });
  return relay;
}

/** A relay that ends its first connection as soon as it has passed on an event of this type. */
export async function droppingAfter(test: TestContext, type: string) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  const relay = { url: `ws://127.0.0.1:${(server.address() as AddressInfo).port}`, drops: 0 };
  server.on("connection", (near) => {
    const far = new WebSocket(`${given("BROKER")}/ws`, near.protocol);
    const opened = once(far, "open");
    near.on("message", (frame) => opened.then(() => far.send(`${frame}`)));
    near.on("close", () => far.close());
    far.on("message", (frame) => {
      near.send(`${frame}`);
      if (relay.drops || JSON.parse(`${frame}`).type !== type) return;
      relay.drops++;
      near.close(1012);
    });
  });
  test.after(() => server.close());
  return relay;
}
