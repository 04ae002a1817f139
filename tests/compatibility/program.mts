// Uses every part of the TypeScript client. It is compiled and never run. Lines are only added.
import * as client from "nearmatch-client";

const options: client.ConnectOptions = {
  token: async () => "key",
  reconnect: 1000,
  onState: (state: client.ConnectionState, cause?: Error) => console.log(state, cause),
};
const broker: client.Broker = await client.connect("ws://localhost:8765", options);
const reading = { signal: AbortSignal.timeout(1), credit: 1 };
const asking: client.QueryOptions = { ...reading, params: { a: 1 }, language: "cypher", max_cost: 1 };
const further: client.ExtendOptions = { ...reading, rewrite: 1, max_rewrites: null };

const answers: client.Answers = broker.query("", asking);
for await (const answer of answers) {
  const { cost, row, rewrite }: client.Answer = answer;
  console.log(cost.toFixed(), row.map(client.show), client.describe(rewrite), rewrite.cypher);
}
for await (const event of broker.extend(answers, further).events()) event satisfies client.Event;
answers.cancel();
answers satisfies {
  columns: string[];
  rewrites: Map<number, client.protocol.Rewrite>;
  warnings: client.protocol.Notice[];
  complete: boolean;
  done: client.protocol.Done | undefined;
  token: string | null;
  seq: number;
};

const subscription: client.Subscription = broker.subscribe("", asking);
for await (const update of subscription) {
  const { added, removed, answers, complete, stalled }: client.Update = update;
  console.log([...added, ...removed, ...answers] satisfies client.Answer[], complete, stalled);
}
subscription.stream satisfies client.Answers;

for (const visit of await broker.history(1)) broker.reopen(visit, reading) satisfies client.Answers;
await broker.choose(answers, 1);
(await broker.why("", { params: {}, timeout: 1 })) satisfies client.protocol.Diagnosis;
(await broker.summary()) satisfies client.protocol.Summary;
(await broker.outline("")) satisfies client.protocol.Place[];
broker satisfies { welcome: client.protocol.Welcome; state: client.ConnectionState };
broker.close();

const value: client.Value = client.decode(client.encode(1n));
if (client.isTagged(value) && value.$type === "path") {
  const { nodes, relationships }: client.Path = value;
  console.log(nodes satisfies client.Node[], relationships satisfies client.Relationship[]);
}
client.quoteName("a b") satisfies string;

export function explain(error: unknown): string | undefined {
  if (error instanceof client.QueryError) return `${error.code} ${error.event.line}`;
  return error instanceof client.UnreachableError ? error.message : undefined;
}

const asked: client.TableOptions = { params: { a: 1 }, timeout: 1 };
const { columns, rows, assessment, fix }: client.Table = await broker.table("", asked);
console.log(columns, rows, client.headline(assessment), fix?.sure, client.isWholeFloat(value));
(await broker.table("", { when: "if_likely", keep_params: false })).fix?.applied satisfies
  | boolean
  | undefined;
console.log(assessment.headline, fix?.confidence, assessment.findings[0]?.fix?.cypher);
(await broker.check("")) satisfies client.protocol.Assessment;
broker.subscribe("", { keep_order: true } satisfies client.SubscribeOptions);

const documents: client.Documents = broker.documents;
const content: client.Content = { kind: "dashboard", title: "", parameters: [], cards: [] };
const { head } = await documents.create(content, client.randomId());
await documents.save((await documents.open(head.document)).head, content);
await documents.delete((await documents.share(head.document, "view")).head);
(await documents.list()) satisfies client.protocol.Library;
